"""All the efficient points between two known ones, from a single branch and bound.

The tree maximises the weighted sum on which the two points tie. Any further efficient point beats a
*local nadir*, a corner of the staircase of the points found so far. So the target is the lowest
weighted sum of a corner, and it rises as the staircase fills.
"""

from __future__ import annotations

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import Credit, OwnMethod
from cvxbudget.problem.objectives import Goal
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.presolve.tighten import Reduced, tightened
from cvxbudget.solving.relaxation.lp import narrowed_to
from cvxbudget.solving.ties.choice import best_of
from cvxbudget.solving.tree.search import Tree, fits_a_tree


class Point(NamedTuple):
    """A plan's scores on the two goals, and its columns."""

    first: Fraction
    second: Fraction
    x: Array
    credit: Credit | None  # who found or proved it

    @staticmethod
    def scored(x: Array, goals: list[Goal], credit: Credit | None) -> Point:
        """Return the point with its scores on the first two goals."""
        return Point(goals[0].score(x), goals[1].score(x), x, credit)

    @property
    def scores(self) -> tuple[Fraction, Fraction]:
        """Both scores, by which efficient points are told apart."""
        return self.first, self.second

    def covers(self, other: Point) -> bool:
        """Tell whether it is at least as good on both goals."""
        return self.first >= other.first and self.second >= other.second


def points_between(
    program: Program, goals: list[Goal], left: Point, right: Point, clock: Clock
) -> list[Point] | None:
    """Return the efficient points strictly between two, or None if the tree grew too large.

    The goals after the first two choose among points with the same scores.
    """
    # Both scores are counted from the gap's nadir, which is the worse of each at its two ends.
    first = goals[0].gain - right.first
    second = goals[1].gain - left.second
    program = program.maximising(
        first * (right.second - left.second) + second * (left.first - right.first)
    )
    for surplus in (first, second):
        program = program.requiring(surplus - Fraction(1, surplus.denominator))
    part = tightened(narrowed_to(program, 0, clock))
    if part is None:
        return None if clock.over else []
    staircase = _Staircase(part, goals, left, right)
    if not part.program.width:
        staircase.examine(np.zeros(0))
        return staircase.points
    if fits_a_tree(part.program) and Tree(part.program, staircase, clock.child()).run(
        tuning.FRONT.tree_nodes
    ):
        return staircase.points
    return None


class _Staircase:
    """The tree's referee. It keeps the points that none of the others beats."""

    def __init__(self, part: Reduced, goals: list[Goal], left: Point, right: Point) -> None:
        self.part = part
        self.goals = goals
        self.left = left
        self.right = right
        self.points: list[Point] = []  # from left to right
        self.target = self._target_at_lowest_corner()

    def _weighted_sum(self, first: Fraction, second: Fraction) -> Fraction:
        """Return the tree's objective at two scores."""
        left = self.left
        right = self.right
        of_first = (first - right.first) * (right.second - left.second)
        return of_first + (second - left.second) * (left.first - right.first)

    def _target_at_lowest_corner(self) -> float:
        steps = itertools.pairwise([self.left, *self.points, self.right])
        lowest = min(self._weighted_sum(after.first, before.second) for before, after in steps)
        return float(lowest / self.part.program.unit - self.part.program.offset)

    def examine(self, x: Array) -> None:
        credit = OwnMethod.BRANCH_AND_BOUND if self.part.program.width else OwnMethod.PRESOLVE
        point = Point.scored(self.part.expand(x), self.goals, credit)
        if any(self._makes_needless(other, point) for other in self.points):
            return
        if self.part.program.admits(x):
            kept = [other for other in self.points if not point.covers(other)]
            self.points = sorted([*kept, point], key=lambda one: one.second)
            self.target = self._target_at_lowest_corner()

    def _makes_needless(self, known: Point, new: Point) -> bool:
        """Tell whether a point beats a new one, or ties with it and is no worse on later goals."""
        if known.scores == new.scores:
            return best_of([known.x, new.x], self.goals[2:]) is known.x
        return known.covers(new)
