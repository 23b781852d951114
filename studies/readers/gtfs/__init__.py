"""Transit lines from a GTFS feed."""
