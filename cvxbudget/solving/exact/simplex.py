"""The simplex method in rational arithmetic, to finish what a floating-point solver began.

From the solver's basis it seldom needs a pivot, so each step simply solves with the basis anew.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from cvxbudget.problem.basics.exact import Rational

Sparse = dict[int, Rational]
End = Rational | None  # a bound; None is infinite


class Vertex(NamedTuple):
    """An optimal point and the rows' duals; or no point, and Farkas' multipliers."""

    x: list[Rational] | None
    multipliers: Sparse  # by row, each 0 or more


@dataclass
class LinearProgram:
    """Maximise costs·x subject to columns·x ≤ limits. A slack for each row follows the columns."""

    costs: list[Rational]
    columns: list[Sparse]
    limits: list[Rational]
    lower: Sequence[End]
    upper: Sequence[End]

    def __post_init__(self) -> None:
        height, self.width = len(self.limits), len(self.costs)
        self.costs = [*self.costs, *[0] * height]
        slacks: list[Sparse] = [{row: 1} for row in range(height)]
        self.columns = self.columns + slacks
        self.lower, self.upper = [*self.lower, *[0] * height], [*self.upper, *[None] * height]

    def solve(self, basis: list[int], at_upper: set[int], most_pivots: int) -> Vertex | None:
        """From a basis and the other columns that sit at their upper bounds. None if it gave up.

        Dual simplex steps reach a feasible vertex and primal ones the best. Ties go to the lowest
        index (Bland's rule).
        """
        for _ in range(most_pivots):
            x = self._point(basis, at_upper)
            if x is None:  # singular, in exact arithmetic
                basis = list(range(self.width, len(self.costs)))
                continue
            duals = self._row_solve(basis, {at: self.costs[at] for at in basis})
            outside = sorted(set(range(len(x))) - set(basis))
            profit = {at: self.costs[at] - self._dot(duals, at) for at in outside}
            if broken := [at for at in sorted(basis) if self._overshoot(at, x[at])]:
                leaving, sign = broken[0], self._overshoot(broken[0], x[broken[0]])
                ray = self._row_solve(basis, {leaving: -sign})
                # Raising a column by 1 brings the leaving one this much nearer to its bound.
                relief = {at: -self._dot(ray, at) for at in outside}
                helpful = [at for at in outside if self._can_move(at, x[at], relief[at])]
                if not helpful:
                    return Vertex(None, ray)
                entering = min(helpful, key=lambda at: max(-Fraction(profit[at]) / relief[at], 0))
            elif gains := [at for at in outside if self._can_move(at, x[at], profit[at])]:
                entering = gains[0]
                if not (block := self._first_block(basis, x, entering, profit[entering] > 0)):
                    return None  # unbounded
                leaving, sign = block
            else:
                return Vertex(x[: self.width], duals)
            at_upper = at_upper - {entering, leaving} | ({leaving} if sign > 0 else set())
            basis = [entering if at == leaving else at for at in basis]
        return None

    def _overshoot(self, column: int, value: Rational) -> int:
        """1 above the upper bound, -1 below the lower, and else 0."""
        low, high = self.lower[column], self.upper[column]
        return (high is not None and value > high) - (low is not None and value < low)

    def _can_move(self, column: int, value: Rational, direction: Rational) -> bool:
        return bool(direction) and value != (self.upper if direction > 0 else self.lower)[column]

    def _dot(self, by_row: Sparse, column: int) -> Rational:
        return sum(
            by_row[row] * entry for row, entry in self.columns[column].items() if row in by_row
        )

    def _point(self, basis: list[int], at_upper: set[int]) -> list[Rational] | None:
        x: list[Rational] = [
            (high if at in at_upper or low is None else low) or 0
            for at, (low, high) in enumerate(zip(self.lower, self.upper))
        ]
        room = dict(enumerate(self.limits))
        for at in set(range(len(x))) - set(basis):
            for row, entry in self.columns[at].items() if x[at] else ():
                room[row] -= entry * x[at]
        if (basic := self._column_solve(basis, room)) is None:
            return None
        for at in basis:
            x[at] = basic.get(at, 0)
        return x

    def _column_solve(self, basis: list[int], by_row: Sparse) -> Sparse | None:
        rows: list[Sparse] = [{} for _ in self.limits]
        for at in basis:
            for row, entry in self.columns[at].items():
                rows[row][at] = entry
        return solve_sparse(rows, [by_row.get(row, 0) for row in range(len(rows))])

    def _row_solve(self, basis: list[int], by_column: Sparse) -> Sparse:
        equations = [dict(self.columns[at]) for at in basis]
        return solve_sparse(equations, [by_column.get(at, 0) for at in basis]) or {}

    def _first_block(
        self, basis: list[int], x: list[Rational], entering: int, rises: bool
    ) -> tuple[int, int] | None:
        """The ratio test: the column that first meets a bound, and 1 if that is its upper one."""
        falls = self._column_solve(basis, self.columns[entering]) or {}
        rates = {at: -rate for at, rate in falls.items()} | {entering: 1}
        blocks = []
        for at, rate in rates.items():
            rate = rate if rises else -rate
            if (end := (self.upper if rate > 0 else self.lower)[at]) is not None:
                blocks.append((Fraction(end - x[at]) / rate, at, 1 if rate > 0 else -1))
        return min(blocks)[1:] if blocks else None


def solve_sparse(equations: list[Sparse], sides: list[Rational]) -> Sparse | None:
    """Gaussian elimination on a square system, which it consumes. None if it is singular.

    The shortest equation goes first, which keeps a nearly triangular system sparse.
    """
    users: dict[int, set[int]] = defaultdict(set)
    for number, equation in enumerate(equations):
        for unknown in equation:
            users[unknown].add(number)
    waiting = sorted((len(equation), number) for number, equation in enumerate(equations))
    pivots: dict[int, int] = {}
    while waiting:
        length, number = heapq.heappop(waiting)
        equation = equations[number]
        if number in pivots or length != len(equation):
            continue
        if not equation:
            return None
        pivot = pivots[number] = min(equation, key=lambda unknown: len(users[unknown]))
        for unknown in equation:
            users[unknown].discard(number)
        for other in users.pop(pivot):
            target = equations[other]
            factor = _quotient(target.pop(pivot), equation[pivot])
            sides[other] -= factor * sides[number]
            for unknown, entry in equation.items():
                if unknown == pivot:
                    continue
                target[unknown] = target.get(unknown, 0) - factor * entry
                users[unknown].add(other)
                if not target[unknown]:
                    del target[unknown]
                    users[unknown].discard(other)
            heapq.heappush(waiting, (len(target), other))
    solution: Sparse = {}
    for number, pivot in reversed(pivots.items()):
        known = sum(
            entry * solution[at] for at, entry in equations[number].items() if at in solution
        )
        if rest := sides[number] - known:
            solution[pivot] = _quotient(rest, equations[number][pivot])
    return solution


def _quotient(top: Rational, bottom: Rational) -> Rational:
    """An int where it can be, since those are many times faster than Fractions."""
    return top * bottom if bottom in (1, -1) else Fraction(top) / bottom
