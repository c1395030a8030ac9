"""Reduce, scale, hand to a backend, and verify."""
