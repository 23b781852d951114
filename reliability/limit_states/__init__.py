"""Limit states: the interface that the methods use, and its implementations."""
