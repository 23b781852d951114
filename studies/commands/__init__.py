"""The work of the subcommands other than ``run``."""
