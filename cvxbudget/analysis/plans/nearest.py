"""The valid plans that are nearest to an earlier answer.

Under uncertainty each future is held against its own earlier plan, and changes count by their mean.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from cvxbudget.model.model import Built
from cvxbudget.model.scenarios.distinct import distinct_scenarios
from cvxbudget.model.scenarios.extensive_form import ExtensiveForm, formulate
from cvxbudget.problem.baseline import Baseline, near_answer
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.risk.base import mean_of
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search
from cvxbudget.solving.ties.swaps import keeping


class Nearest(NamedTuple):
    """An answer, and whether it is proven that none has fewer changes."""

    verdict: Verdict
    is_proven: bool


def change_count(problem: Problem, earlier: Verdict, later: Verdict) -> Fraction:
    """Return how many investments a later answer does in another way than an earlier one."""
    chances = [scenario.probability for scenario in problem.scenarios] or [Fraction(1)]
    counts = (
        len(Baseline.of(old.ledger).changed(new.ledger))
        for old, new in zip(earlier.audits, later.audits, strict=True)
    )
    return sum((chance * count for chance, count in zip(chances, counts)), Fraction(0))


def least_changed(
    problem: Problem, earlier: Verdict, valid: Verdict, run: Run, *, loses_nothing: bool = False
) -> Nearest:
    """Return the best answer of those with the fewest changes, or the `valid` one if none is found.

    If it `loses_nothing`, only answers that are as good as the valid one count.
    """

    def build() -> Built:
        built = _changes_first(problem, earlier)
        changes, *own = built.goals
        as_good = keeping(built.program, own, valid.scores) if loses_nothing else None
        return built._replace(program=as_good, goals=[changes]) if as_good else built

    known = [one for one in (valid, judge(problem, earlier.plans)) if not one.breaches]
    starts = [one.plans[0] for one in known]  # which the extensive form cannot use
    search = Search(problem, run, build, starts).finish()
    found = search.result().verdict
    candidates = [one for one in [*known, found] if one]
    if loses_nothing:
        candidates = [one for one in candidates if one.scores >= valid.scores]
    nearest = max(candidates, key=lambda one: (-change_count(problem, earlier, one), one.scores))
    # Futures with the same numbers share a plan in the model, though their earlier ones may differ.
    is_whole = not problem.scenarios or (
        len(distinct_scenarios(problem).firsts) == len(problem.scenarios)
    )
    return Nearest(nearest, search.is_first_goal_proven and is_whole)


def _changes_first(problem: Problem, earlier: Verdict) -> Built:
    """Return the model whose first goal is the fewest changes, with the config's own after it."""
    formulation = formulate(near_answer(problem, earlier))
    *own, changes = formulation.goals
    if isinstance(formulation, ExtensiveForm):  # a risk measure would overlook some futures
        changes = Goal(mean_of(formulation.gains(len(own)), formulation.distribution), -1)
    return Built(formulation, formulation.program(), [changes, *own])
