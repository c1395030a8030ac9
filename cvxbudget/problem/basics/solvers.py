"""The names that `solver` takes. Reading a config imports no solver, so they are listed here."""

from __future__ import annotations

AUTO = "auto"
OWN_BACKENDS = ("highs", "scip", "glpk")
# CVXPY's other integer solvers. A test holds this list against the installed CVXPY.
OTHER_SOLVERS = (
    "cbc",
    "copt",
    "cplex",
    "cuopt",
    "ecos_bb",
    "gurobi",
    "knitro",
    "mosek",
    "scipy",
    "xpress",
)
SOLVER_NAMES = (AUTO, *OWN_BACKENDS, *OTHER_SOLVERS)
ALIASES = {"glpk_mi": "glpk"}


def backend_name(solver: str) -> str:
    """The backend to use, and to report, where `auto` makes no choice of its own."""
    return "highs" if solver == AUTO else solver
