"""What damage costs: repairs, and travel until the repairs are done."""
