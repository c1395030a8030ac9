"""The search behind a click: a plan at once, better ones later, and each near the one before."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from cvxbudget.problem.baseline import Baseline, near
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import best_plan, solve_problem

QUICK_SECONDS = 0.4  # for a first answer, which the longer searches start from
SECONDS_PER_INVESTMENT = 5e-5  # more, to build a large model
SECOND_STAGE = 8  # times as long; the third has the rest of the time limit


class Stage(NamedTuple):
    """What is known after one stretch of the search."""

    result: Result
    is_last: bool


def stages(problem: Problem, before: Result | None, run: Run) -> Iterator[Stage]:
    """Yield ever better answers. Of equally good plans, each is the nearest to that `before`."""
    searched = problem
    if before and before.audit:
        searched = near(problem, Baseline.of(before.audit.ledger), None)
    best = _still_valid(searched, before)
    quick = QUICK_SECONDS + len(problem.sets.investments) * SECONDS_PER_INVESTMENT
    seconds = quick
    while True:
        is_short = seconds < run.clock.remaining / 2
        starts = best.plans if best and not problem.scenarios else []
        if is_short:
            found = best_plan(searched, run.within(seconds), starts)
        else:
            found = solve_problem(searched, run, starts).checked()
        best = _better(best, found)
        result = _as_answer_to(problem, found, best)
        # Once the plan is proven best, only one stage more goes into proving it the nearest.
        is_settled = found.status == Status.OPTIMAL or (
            result.status == Status.OPTIMAL and seconds > quick
        )
        if is_settled or not is_short:
            yield Stage(result, is_last=True)
            return
        if best:
            yield Stage(
                replace(result, stopped_by=result.stopped_by and Stop.CHOICE), is_last=False
            )
        if found.status == Status.INFEASIBLE:  # a whole solve says why
            searched, seconds = problem, math.inf
        else:
            seconds = seconds * SECOND_STAGE if seconds == quick or not best else math.inf


def _still_valid(problem: Problem, before: Result | None) -> Verdict | None:
    """Return the verdict on the earlier plans, less what is now excluded, if they are valid."""
    if not (before and before.verdict):
        return None
    is_allowed = ~problem.excluded[problem.sets.owner] | problem.do_nothing
    plans = [
        Plan.of(itertools.compress(plan.picks(), is_allowed[plan.option]))
        for plan in before.verdict.plans
    ]
    verdict = judge(problem, plans)
    return None if verdict.breaches else verdict


def _better(known: Verdict | None, found: Result) -> Verdict | None:
    """Return the plan to show. The screen changes only for a better one."""
    if known is None or found.verdict is None:
        return known or found.verdict
    # A proven plan may give up some of a priority within its tolerance, and yet be the answer.
    is_proven_other = found.status == Status.OPTIMAL and found.verdict.scores != known.scores
    return found.verdict if is_proven_other or found.verdict.scores > known.scores else known


def _as_answer_to(problem: Problem, found: Result, best: Verdict | None) -> Result:
    """Return the best plan as a result of the problem itself, which knows nothing of nearness."""
    if best is None:
        return replace(found, problem=problem)
    verdict = judge(problem, best.plans)
    # A search that has proven the only priority may still be open on the nearness that follows it.
    lacks_only_nearness = (
        len(problem.levels) == 1
        and bool(found.problem.tie_breakers)
        and verdict.objective == found.exact_bound
    )
    return Result.of(
        problem,
        verdict,
        proven=found.status == Status.OPTIMAL or lacks_only_nearness,
        credit=found.credit,
        bound=found.exact_bound,
        stopped_by=found.stopped_by,
        floors=found.floors,
        foresight=found.foresight,
    )


def in_place_of(best: Result, plans: list[Plan]) -> Result:
    """Return other plans of a problem as a result. They are optimal only if they are as good."""
    verdict = judge(best.problem, plans)
    is_as_good = best.verdict is not None and verdict.scores == best.verdict.scores
    return Result.of(
        best.problem,
        verdict,
        proven=is_as_good and best.status == Status.OPTIMAL,
        credit=best.credit,
        bound=best.exact_bound,
        stopped_by=Stop.CHOICE,
        floors=best.floors,
    )
