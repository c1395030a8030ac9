"""The integer solvers, each behind CVXPY's solver interface. `catalogue` finds one by its name."""
