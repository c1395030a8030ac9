"""Exact reductions, which keep the optimum."""
