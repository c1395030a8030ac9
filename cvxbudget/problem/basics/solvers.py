"""The names that `solver` takes. Reading a config imports no solver, so they are listed here."""

from __future__ import annotations

from enum import StrEnum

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


class OwnMethod(StrEnum):
    """A way to find or prove a plan without a backend. Each value is the text that results hold."""

    PRESOLVE = "presolve"
    SUBSET_SUM = "subset_sum"
    DYNAMIC_PROGRAMMING = "dynamic_programming"
    BRANCH_AND_BOUND = "branch_and_bound"
    RANKING_SEARCH = "ranking_search"
    HEURISTICS = "heuristics"
    GIVEN_PLAN = "given_plan"  # the search began with it, as from a lock, and found none better


Credit = str  # who found or proved a plan: a backend's name, or an OwnMethod


def backend_name(solver: str) -> str:
    """Return the backend that a setting of `solver` starts with."""
    return "highs" if solver == AUTO else solver
