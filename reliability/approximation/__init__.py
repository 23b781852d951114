"""Design-point methods: FORM, SORM and system FORM."""
