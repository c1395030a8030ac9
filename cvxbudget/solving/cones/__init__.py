"""Budgets that hold at a confidence: the rows by which linear solvers come to respect a cone."""
