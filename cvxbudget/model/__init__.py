"""The one formulation: exact sparse rows, and their CVXPY form."""
