"""Road networks in other programs' formats. Each reader gives a table of links and of nodes."""
