"""Reads, merges and validates configs. Every mistake keeps its file and line."""
