"""Sampling methods and the exceedance curves that their samples give."""
