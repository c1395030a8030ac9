"""The `auto` solver: reductions and heuristics around the backends."""
