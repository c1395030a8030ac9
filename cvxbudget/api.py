"""`build` and `solve` for Python programs."""

from __future__ import annotations

from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.errors import ConfigError
from cvxbudget.model.model import Model
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import solve_model, solve_problem


def build(problem: Problem) -> Model:
    """The CVXPY model. Append linear constraints to `model.constraints`, then `solve(model)`."""
    return Model(_checked(problem))


def solve(
    problem: Problem | Model,
    solver: str | None = None,
    *,
    time_limit: float | str | None = None,
    gap: float | None = None,
    threads: int | None = None,
) -> Result:
    """The best verified plan. An argument that is None leaves the config's setting in force."""
    if threads is not None and threads < 1:
        raise ConfigError("threads: give 1 or more.")
    run = Run.on(threads)
    own = problem.problem if isinstance(problem, Model) else _checked(problem)
    own = with_run_settings(own, solver=solver, time_limit=time_limit, gap=gap)
    is_model = isinstance(problem, Model)
    return (solve_model(problem, own, run) if is_model else solve_problem(own, run)).checked()  # type: ignore[arg-type]


def _checked(problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected what cvxbudget.load returns, not a {type(problem).__name__}")
    return problem
