"""Tours: whether to go, where and how, in balance with the traffic that they cause."""
