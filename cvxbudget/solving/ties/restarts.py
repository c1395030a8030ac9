"""A local search that moves each choice to the start that breaks ties best.

Where money is to spare, thousands of projects may each be late for no reason. One pass mends them
all, which the exact search among ties cannot do in a model of that size.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact, Rational, integers
from cvxbudget.problem.objectives import Goal
from cvxbudget.solving import tuning
from cvxbudget.solving.cones.cuts import along_tangents
from cvxbudget.solving.ties.swaps import fitting, room_left


def restarted(program: Program, x: Array, ways: Array, goals: Sequence[Goal]) -> Array:
    """Return the point after each change of start that keeps every row and serves the goals.

    Columns that have the same number in `ways` differ only in their start.
    """
    rank = _ranks(goals, program.width)
    point = None
    for _ in range(tuning.TIES.restart_passes):
        moves = list(_promising(program, x, ways, rank))
        if not moves:
            break
        point = point or _ExactPoint(program, x)
        made = [point.move(leaving, entering) for leaving, entering in moves]
        x = point.x
        if not any(made):
            break
    return x


def _ranks(goals: Sequence[Goal], width: int) -> Array:
    """Return each column's place by the goals in turn. Lower is better, and equals share one."""
    rank = np.zeros(width, dtype=np.int64)
    for goal in goals:
        columns, weights = goal.gain.collected
        losses = np.zeros(width, dtype=weights.numerators.dtype)
        losses[columns] = -weights.numerators
        rank = rank * width + np.unique(integers(losses), return_inverse=True)[1]
    return rank


def _promising(program: Program, x: Array, ways: Array, rank: Array) -> Iterator[tuple[int, int]]:
    """Yield each (leaving, entering) that is better and fits in floats, the best starts first."""
    point = x.astype(float)
    by_way = np.argsort(ways, kind="stable")
    taken = np.flatnonzero((point > 0) & (ways >= 0))
    first = np.searchsorted(ways[by_way], ways[taken], side="left")
    sizes = np.searchsorted(ways[by_way], ways[taken], side="right") - first
    position, step = np.nonzero(np.arange(sizes.max(initial=0)) < sizes[:, None])
    leaving = taken[position]
    entering = by_way[first[position] + step]
    better = np.flatnonzero(rank[entering] < rank[leaving])
    if not len(better):
        return
    better = better[np.lexsort((rank[entering[better]], leaving[better]))]
    leaving, entering = leaving[better], entering[better]
    program = along_tangents(program, point)
    matrix = program.matrix.tocsc()
    changes = ((matrix[:, entering] - matrix[:, leaving]) * point[leaving].clip(max=1)).tocsc()
    fits = fitting(changes, room_left(program.limits, matrix, point).clip(min=0))
    yield from zip(leaving[fits].tolist(), entering[fits].tolist())


class _ExactPoint:
    """A point and the exact slack of each row, so that a move is checked by its own entries."""

    def __init__(self, program: Program, x: Array) -> None:
        self.x = x.copy()
        self.program = program
        point = Exact.from_array(x)
        used = program.row_sums(point.numerators[program.column]).astype(object)
        if point.denominator > 1:
            used = used * Fraction(1, point.denominator)
        self.slack = (program.limits.astype(object) - used).tolist()
        by_column = np.argsort(program.column, kind="stable")
        self.firsts = np.searchsorted(program.column[by_column], np.arange(program.width + 1))
        self.rows = program.row[by_column]
        self.entries = program.entry[by_column]

    def _column(self, column: int) -> dict[int, int]:
        own = slice(self.firsts[column], self.firsts[column + 1])
        return dict(zip(self.rows[own].tolist(), self.entries[own].tolist()))

    def move(self, leaving: int, entering: int) -> bool:
        """Move all of a column's count to another, or else one unit, and tell whether it could."""
        count = self.x[leaving] if self.x.dtype == object else int(self.x[leaving])
        if not count:
            return False
        changes = self._column(entering)
        for row, entry in self._column(leaving).items():
            changes[row] = changes.get(row, 0) - entry
        for step in (count, min(count, 1)):
            has_room = self.x[entering] + step <= self.program.upper[entering]
            if not (has_room and all(step * by <= self.slack[row] for row, by in changes.items())):
                continue
            self._shift(leaving, entering, step)
            if not self.program.broken_cones(self.x):
                for row, by in changes.items():
                    self.slack[row] -= step * by
                return True
            self._shift(entering, leaving, step)
        return False

    def _shift(self, leaving: int, entering: int, step: Rational) -> None:
        self.x[leaving] -= step
        self.x[entering] += step
