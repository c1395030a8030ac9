"""The best plans, best first. Each one found is cut off before the next solve."""

from __future__ import annotations

import logging
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.model.remaining import RemainingPlans
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_dict import FORMAT_VERSION
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search
from cvxbudget.solving.solve import solve_problem

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alternatives:
    """The best plans in order. `first` is the first solve's result, even if that has no plan."""

    first: Result
    plans: list[Result]
    proven: int  # this many are proven to be in their place
    exhausted: bool  # there is no further plan
    wanted: int = 0

    @property
    def is_cut_short(self) -> bool:
        """Tell whether the search ended before it had all the plans that were asked for."""
        return 0 < len(self.plans) < self.wanted and not self.exhausted

    def difference(self, plan: Result) -> Difference:
        """Return what changes from the best plan to this one."""
        return Difference.between(funded(self.plans[0]), funded(plan))

    def to_dict(self) -> Json:
        """Return the plans as `alternatives --format json` gives them."""
        plans = [
            plan.to_dict() | self.difference(plan).to_dict() | {"rank_proven": rank < self.proven}
            for rank, plan in enumerate(self.plans)
        ]
        data = {"version": FORMAT_VERSION, "plans": plans, "exhausted": self.exhausted}
        return data if plans else self.first.to_dict() | data


def alternatives(problem: Problem, wanted: int, run: Run, done: Callable[[], None]) -> Alternatives:
    """Return up to `wanted` distinct plans, the best first. `done` is called after each solve."""
    run = run.within(problem.time_limit)

    def share(found: int) -> Run:
        """Half of what is left at most, so that one hard proof does not take it all."""
        return run.within(run.clock.remaining / min(wanted - found, 2))

    first = solve_problem(problem, share(0)).checked()
    if first.verdict is None:
        return Alternatives(first, [], 0, first.status == Status.INFEASIBLE)
    remaining = RemainingPlans(problem)
    plans = [first]
    proven = int(first.status == Status.OPTIMAL)
    exhausted = False
    verdict: Verdict | None = first.verdict
    while verdict and len(plans) < wanted and not run.clock.over:
        done()
        remaining.cut_off(verdict, was_best=proven == len(plans))
        search = Search(problem, share(len(plans)), remaining.built()).finish()
        result = search.result()
        verdict = result.verdict
        exhausted = result.status == Status.INFEASIBLE
        if verdict:
            proven += search.proven and proven == len(plans)
            plans.append(_runner_up(result, verdict, first))
    tolerance = remaining.whole.goals[0].tolerance + 2 * Fraction(problem.tolerance)
    if (refuted := _first_refuted(plans, proven, tolerance)) is not None:
        log.warning("A solver ruled out a valid plan, so rank %d is not proven.", refuted + 1)
        proven = refuted
        exhausted = False
    plans[proven:] = sorted(plans[proven:], key=_scores, reverse=True)
    return Alternatives(first, plans, proven, exhausted, wanted)


def _scores(plan: Result) -> tuple[Fraction, ...]:
    return plan.verdict.scores if plan.verdict else ()


def _runner_up(found: Result, verdict: Verdict, best: Result) -> Result:
    """Return the best of the remaining plans as an answer to the whole problem.

    Only a tie with the proven best is optimal, and the rest stand against the best's bound.
    """
    is_tied = bool(best.floors) and all(map(operator.ge, verdict.scores, best.floors))
    return Result.of(
        found.problem,
        verdict,
        proven=is_tied,
        credit=found.credit,
        bound=best.exact_bound,
        stopped_by=found.stopped_by,
        floors=best.floors,
    )


def _first_refuted(plans: list[Result], proven: int, tolerance: Fraction) -> int | None:
    """Return the position of the first proven plan that a later one beats on the first priority."""
    scores = [_scores(plan)[0] for plan in plans]
    for rank in range(proven):
        best = max(scores[rank:])
        if scores[rank] < best - tolerance * abs(best):
            return rank
    return None
