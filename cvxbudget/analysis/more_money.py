"""What a little more of every budget would buy."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial

from cvxbudget.analysis.probes import Probe, solve_probes
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.changes import scaled_budgets
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.solving.run import Run

RAISES = (5, 10, 25)  # percent
MOST_SECONDS = 3
SHARE_OF_TIME_LIMIT = 0.05
MOST_INVESTMENTS = 10_000  # beyond these, just building the models takes longer than that


def more_money(result: Result) -> list[tuple[int, Probe]]:
    """Return a probe for each raise, solved as far as a short time allows.

    There are none for a model of the user's own, whose constraints the problem does not hold.
    """
    problem = result.problem
    is_too_large = len(problem.sets.investments) > MOST_INVESTMENTS
    is_unwanted = result.is_of_own_model or result.stopped_by == Stop.INTERRUPT
    if result.verdict is None or is_too_large or is_unwanted:
        return []
    plans = result.verdict.plans[:1]
    # What a better plan gains on the same budgets is not bought by more money.
    percents = RAISES if result.status == Status.OPTIMAL else (0, *RAISES)
    probes = {one: Probe(result, partial(_raised, problem, one, plans)) for one in percents}
    seconds = min(MOST_SECONDS, problem.time_limit * SHARE_OF_TIME_LIMIT)
    run = Run.on(None).within(seconds)
    solve_probes(list(probes.values()), run, lambda: None, least=seconds / len(probes))
    same = probes.pop(0, None)
    if same and same.result and same.gain is not None and same.gain > 0:
        return [(percent, replace(probe, base=same.result)) for percent, probe in probes.items()]
    return list(probes.items())


def _raised(problem: Problem, percent: int, plans: list[Plan]) -> tuple[Problem, list[Plan]]:
    """Return the problem with more in each budget that is above 0, and plans to start from."""
    versions = problem.budget_versions
    cells = [at for at in problem.budget_cells if all(v.cells.at(0, *at) >= 0 for v in versions)]
    return scaled_budgets(problem, 1 + Fraction(percent, 100), cells), plans
