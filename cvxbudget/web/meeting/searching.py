"""The search behind a click: a plan at once, better ones later, and each near the one before."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from cvxbudget.analysis.plans.nearest import change_count, least_changed
from cvxbudget.problem.baseline import near_answer
from cvxbudget.problem.basics.solvers import OwnMethod
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result, relative_gap
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.run import Run, SearchState
from cvxbudget.solving.solve import best_plan, solve_problem
from cvxbudget.web.meeting.answers import gap_words

QUICK_SECONDS = 0.4  # for a first answer, which the longer search starts from
SECONDS_PER_INVESTMENT = 5e-5  # more, to build a large model
LONGER = 8  # times as long, for a stage that seeks only the nearest of the best plans
PAUSE = 5  # times the quick stage, between better plans, so that the room can read each


@dataclass
class PageSearch:
    """Shows ever better answers. Of equally good plans, each is the nearest to the `earlier` one.

    `show` gets each answer and whether it is the last, and `tell` how the search stands.
    """

    problem: Problem
    earlier: Verdict | None
    run: Run
    show: Callable[[Result, bool], None]
    tell: Callable[[str], None]

    def __post_init__(self) -> None:
        problem = self.problem
        self._searched = problem
        # Under uncertainty a further goal would rule the quick search of rankings out.
        if self.earlier and not problem.scenarios:
            self._searched = near_answer(problem, self.earlier)
        self._best = _still_valid(self._searched, self.earlier)  # with its nearness as a score
        self._quick = QUICK_SECONDS + len(problem.sets.investments) * SECONDS_PER_INVESTMENT
        self._is_on_screen = False  # whether `_best` is
        self._next_look = 2 * self._quick  # when a stage is next asked for its plan so far

    def finish(self) -> None:
        """Search in ever longer stages, until the proof or the end of the clock."""
        clock = self.run.clock
        seconds = self._quick
        while True:
            is_short = seconds < clock.remaining / 2
            found = self._stage(seconds if is_short else None)
            result = _as_answer_to(self.problem, found, self._best)
            # Once the plan is proven best, only one stage more goes into proving it the nearest.
            is_proven = result.status == Status.OPTIMAL
            is_settled = found.status == Status.OPTIMAL or (is_proven and seconds > self._quick)
            if is_settled or not is_short or clock.over:
                self.show(result, True)
                return
            if self._best:
                self._show_meanwhile(result)
            if found.status == Status.INFEASIBLE:  # a whole solve says why
                self._searched = self.problem
                seconds = math.inf
            else:
                seconds = seconds * LONGER if is_proven else math.inf

    def _stage(self, seconds: float | None) -> Result:
        """Search for some seconds or else to the end, and keep what is found if it is better."""
        run = replace(self.run, progress=self._follow)
        starts = self._best.plans if self._best and not self.problem.scenarios else []
        if seconds:
            found = best_plan(self._searched, run.within(seconds), starts)
        else:
            found = solve_problem(self._searched, run, starts).checked()
        self._best = _better(self._best, found)
        if self.problem.scenarios and found.status == Status.OPTIMAL:
            self._move_nearer()
        return found

    def _move_nearer(self) -> None:
        """Swap a proven answer under uncertainty for an equal one with fewer changes."""
        earlier, best = self.earlier, self._best
        if earlier and best and change_count(self.problem, earlier, best):
            run = self.run.within(self._quick)
            self._best = least_changed(self.problem, earlier, best, run, loses_nothing=True).verdict

    def _follow(self, state: SearchState) -> None:
        """Show a better plan while a stage goes on, and tell how good the one on the screen is."""
        elapsed = self.run.clock.elapsed
        value = self._best.objective if self._best else None
        if elapsed > self._next_look and state.beats(value, self.problem.sign):
            self._take(state)
        words = f"Searching for {elapsed:.0f} s."
        if self._best and self._is_on_screen and state.bound is not None:
            words += f" {gap_words(relative_gap(self._best.objective, state.bound))}"
        self.tell(words)

    def _take(self, state: SearchState) -> None:
        verdict = state.verdict()
        self._put_off_looking()
        if verdict is None or (self._best and verdict.scores <= self._best.scores):
            return
        self._best = verdict
        own = judge(self.problem, verdict.plans)
        credit = OwnMethod.HEURISTICS
        self._show_meanwhile(
            Result.of(self.problem, own, proven=False, credit=credit, bound=state.bound)
        )

    def _show_meanwhile(self, result: Result) -> None:
        """Show a plan as it stands if the room takes it, which stops the search."""
        is_proven = result.status == Status.OPTIMAL
        self.show(result if is_proven else replace(result, stopped_by=Stop.CHOICE), False)
        self._is_on_screen = True
        self._put_off_looking()

    def _put_off_looking(self) -> None:
        self._next_look = self.run.clock.elapsed + PAUSE * self._quick


def _still_valid(problem: Problem, earlier: Verdict | None) -> Verdict | None:
    """Return the verdict on the earlier plans, less what is now excluded, if they are valid."""
    if earlier is None:
        return None
    is_allowed = ~problem.excluded[problem.sets.owner] | problem.do_nothing
    plans = [
        Plan.of(itertools.compress(plan.picks(), is_allowed[plan.option])) for plan in earlier.plans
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
