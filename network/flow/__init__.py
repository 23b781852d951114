"""Maximum flow: exact graph reduction, a compiled kernel, and the metric."""
