"""The Pareto front by the ε-constraint method, always working on the widest gap that is left.

So whenever it is stopped, the points that it has are efficient and well spread. Gaps that have
become narrow are closed in one tree each, by `gap_tree`.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from cvxbudget.model.model import Built
from cvxbudget.model.program import Program
from cvxbudget.model.scenarios.extensive_form import formulate
from cvxbudget.problem.basics.solvers import AUTO
from cvxbudget.problem.basics.status import Stop
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.solving import tuning
from cvxbudget.solving.front.gap_tree import Point, points_between
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search
from cvxbudget.solving.threads import in_parallel, watched
from cvxbudget.solving.ties.choice import tie_goals
from cvxbudget.solving.tree.search import suits_branching
from cvxbudget.solving.work_queue import WorkQueue

END_SHARE = 0.4  # of the time that is left, for the solve of one end of the front
INNER_SHARE = 0.3  # and for that of any other point
NARROWING = 0.7  # once a tree fails on a gap, trees get only gaps this much narrower


class Gap(NamedTuple):
    """The stretch between two efficient points, where more may lie."""

    left: Point  # the better on the first goal
    right: Point
    below: Fraction  # no point in the gap has a second score of this or more
    was_missed: bool  # a look in its upper half found nothing
    width: float  # as a share of the whole front's


class FrontSearch:
    """Trades the problem's first two levels off. With `wanted`, it stops at so many points.

    `found` is told how many points there are so far.
    """

    def __init__(
        self, problem: Problem, run: Run, wanted: int | None, found: Callable[[int], None]
    ) -> None:
        self.problem = problem
        self.run = run
        self.found = found
        self.formulation, self.program, goals = Built.of(formulate(problem))
        first, second, *later = goals
        if self._is_continuous(second):  # the goal that is stepped along needs whole steps
            first, second = second, first
        self.goals = [first, second, *later]
        self.is_finite = not self._is_continuous(second)
        self.wanted = wanted or (None if self.is_finite else tuning.FRONT.sampled_points)

        self.points: dict[tuple[Fraction, Fraction], Point] = {}  # by their scores
        self.unproven: list[Point] = []
        self.complete = False
        self._gaps = WorkQueue[Gap](run.clock, self._has_enough)
        self._spans = Fraction(0), Fraction(0)  # of the whole front, on each goal
        self._all_proven = False  # every solve so far is
        self._lock = threading.Lock()
        is_linear = not any(goal.over or goal.parts for goal in (first, second))
        has_trees = is_linear and problem.solver == AUTO and suits_branching(self.program)
        uses_trees = has_trees and not (wanted or problem.scenarios)
        self._tree_width = tuning.FRONT.tree_width if uses_trees else 0.0

    def _is_continuous(self, goal: Goal) -> bool:
        return any(self.program.continuous[total.collected[0]].any() for total in goal.totals)

    def _has_enough(self) -> bool:
        return self.wanted is not None and len(self.points) + len(self.unproven) >= self.wanted

    def finish(self) -> list[Result]:
        """Search, and return the points that were found, the best on the first level first."""
        watched(self._search, self.run.clock)
        with self._lock:
            proven = list(self.points.values())
            unproven = [one for one in self.unproven if not any(p.covers(one) for p in proven)]
        results = [self._result(point, is_proven=True) for point in proven]
        results += [self._result(point, is_proven=False) for point in unproven]
        return sorted(
            results, key=lambda one: one.verdict.scores if one.verdict else (), reverse=True
        )

    def _search(self) -> None:
        (left, left_is_proven), (right, right_is_proven) = self._ends()
        ends_are_proven = left_is_proven and right_is_proven
        if not (left and right):
            self.complete = ends_are_proven
            return
        self._spans = left.first - right.first, right.second - left.second
        self._all_proven = ends_are_proven and (self.is_finite or not self._spans[1])
        self._open(left, right, below=right.second)
        # With a number of points, their order decides which are found, so one thread takes it.
        self._gaps.run(self._close, workers=1 if self.wanted else self.run.threads)
        self.complete = self._all_proven and self._gaps.is_empty and not self.run.clock.over

    def _ends(self) -> list[tuple[Point | None, bool]]:
        """Return the best point on the first goal, and that on the second."""

        def best_by(goals: list[Goal]) -> tuple[Point | None, bool]:
            return self._best(self.program, goals, [], END_SHARE)

        first, second, *later = self.goals
        orders = [first, second, *later], [second, first, *later]
        return in_parallel(best_by, orders, self.run.threads, self.run.clock)

    def _best(
        self, program: Program, goals: list[Goal], starts: list[Point], share: float
    ) -> tuple[Point | None, bool]:
        """Record and return the lexicographic optimum, and say whether it is proven."""
        clock = self.run.clock.child(self.run.clock.remaining * share)
        run = Run(clock, self.run.threads if self.wanted else 1)
        built = Built(self.formulation, program, goals)
        search = Search(self.problem, run, built, points=[one.x for one in starts]).finish()
        if search.x is None:
            return None, search.proven
        point = Point.scored(search.x, self.goals, search.credit)
        with self._lock:
            if search.proven:
                self.points.setdefault(point.scores, point)
            elif not any(other.covers(point) for other in self.unproven):
                self.unproven = [*(one for one in self.unproven if not point.covers(one)), point]
        self.found(len(self.points))
        return point, search.proven

    def _open(self, left: Point, right: Point, below: Fraction, was_missed: bool = False) -> None:
        """Queue a gap, unless it has no room for a point."""
        if below > left.second and left.first > right.first and min(self._spans) > 0:
            of_first = (left.first - right.first) / self._spans[0]
            of_second = (below - left.second) / self._spans[1]
            width = float(of_first + of_second) / 2
            self._gaps.put(Gap(left, right, below, was_missed, width), priority=-width)

    def _close(self, gap: Gap) -> None:
        if gap.width > self._tree_width or not self._close_in_tree(gap):
            self._split(gap)

    def _split(self, gap: Gap) -> None:
        """Look for a point in the gap's upper half or, if that was empty before, for the next."""
        left = gap.left
        right = gap.right
        seeks_next = self.is_finite and gap.was_missed
        floor = left.second if seeks_next else (left.second + gap.below) / 2
        program = self.program
        for surplus in self.goals[1].surpluses(floor):
            one_step = Fraction(1, surplus.denominator)
            program = program.requiring(surplus - one_step if seeks_next else surplus)

        point, is_proven = self._best(program, self.goals, [right], INNER_SHARE)
        if not is_proven:
            self._all_proven = False
        is_wide = floor - left.second > self._spans[1] * tuning.FRONT.finest_gap
        if point and point.second < right.second and point.first > right.first:
            self._open(left, point, floor)  # which is closed, if the point is the very next
            self._open(point, right, gap.below)
        elif is_proven and not seeks_next and (self.is_finite or is_wide):
            self._open(left, right, floor, was_missed=True)

    def _close_in_tree(self, gap: Gap) -> bool:
        """List all of a gap's points in one tree, and tell whether that tree was finished."""
        goals = [*self.goals, *tie_goals(self.formulation)]
        found = points_between(self.program, goals, gap.left, gap.right, self.run.clock)
        with self._lock:
            if found is None:
                self._tree_width = min(self._tree_width, gap.width * NARROWING)
            for point in found or ():
                self.points.setdefault(point.scores, point)
        self.found(len(self.points))
        return found is not None

    def _result(self, point: Point, is_proven: bool) -> Result:
        return Result.of(
            self.problem,
            judge(self.problem, self.formulation.plans(point.x)),
            proven=is_proven,
            credit=point.credit,
            stopped_by=self.run.clock.reason or Stop.TIME_LIMIT,
        )
