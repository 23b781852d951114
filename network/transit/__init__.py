"""Transit lines, their times, and the structures that they depend on."""
