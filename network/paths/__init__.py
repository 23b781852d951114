"""Shortest paths on damaged roads, with no congestion: routes, and the metrics built on them."""
