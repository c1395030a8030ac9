"""An integer program in whole numbers: maximise objective·x subject to rows ≤ limits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cvxbudget.problem.exact import Array, dot, integers, magnitude, widened

MIXED_ROW_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Program:
    """Entries are sorted by row. The user's objective is (objective·x + offset) × unit.

    Columns of the same `block` belong to one investment. Only risk measures and a user's own
    CVXPY variables are `continuous`; all the rest is checked without rounding.
    """

    objective: Array
    lower: Array
    upper: Array
    continuous: Array
    block: Array
    row: Array
    column: Array
    entry: Array
    limits: Array
    offset: int = 0
    unit: Fraction = Fraction(1)

    @property
    def width(self) -> int:
        return len(self.objective)

    @property
    def height(self) -> int:
        return len(self.limits)

    @cached_property
    def row_starts(self) -> Array:
        return np.searchsorted(self.row, np.arange(self.height + 1))

    @cached_property
    def matrix(self) -> Any:
        parts = (self.entry.astype(float), self.column, self.row_starts)
        return sparse.csr_array(parts, shape=(self.height, self.width))

    @cached_property
    def mixed_rows(self) -> Array:
        return self.per_row(np.logical_or, self.continuous[self.column])

    @cached_property
    def exact_objective(self) -> bool:
        return not (self.objective[self.continuous] != 0).any()

    @cached_property
    def largest_entries(self) -> Array:
        return self.per_row(np.maximum, np.abs(self.entry))

    def per_row(self, combine: np.ufunc, values: Array) -> Array:
        """Reduce one value for each entry to one for each row; an empty row gives 0."""
        filled = np.flatnonzero(np.diff(self.row_starts))
        result = np.zeros(self.height, dtype=values.dtype)
        result[filled] = combine.reduceat(values, self.row_starts[filled])
        return result

    def row_sums(self, factors: Array) -> Array:
        """Each row's sum of entry × factor, exactly."""
        room = 2 * magnitude(factors) * int(np.diff(self.row_starts).max(initial=1))
        return self.per_row(np.add, widened(self.entry, room) * factors)

    def activity(self, x: Array) -> Array:
        return self.row_sums(x.astype(np.int64)[self.column])

    def broken_rows(self, x: Array) -> Array:
        broken = np.asarray(self.activity(x) > self.limits, dtype=bool)
        if self.continuous.any():
            excess = self.matrix @ x - self.limits.astype(float)
            allowed = MIXED_ROW_TOLERANCE * self.largest_entries.astype(float)
            broken = np.where(self.mixed_rows, excess > allowed, broken)
        return broken

    def admits(self, x: Array) -> bool:
        inside = (x >= self.lower).all() and (x <= self.upper).all()
        return bool(inside) and not self.broken_rows(x).any()

    def value(self, x: Array) -> Any:
        """An int, or a float where continuous columns count."""
        if self.exact_objective:
            return dot(self.objective, x.astype(np.int64)) + self.offset
        return float(self.objective.astype(float) @ x) + self.offset

    def with_rows(self, row: Array, column: Array, entry: Array, limits: Array) -> Program:
        """More rows, numbered from 0."""
        order = np.argsort(row, kind="stable")
        order = order[np.asarray(entry[order] != 0, dtype=bool)]
        return replace(
            self,
            row=np.concatenate([self.row, row[order] + self.height]),
            column=np.concatenate([self.column, column[order]]),
            entry=np.concatenate([self.entry, integers(entry[order])]),
            limits=np.concatenate([self.limits, integers(limits)]),
        )

    def with_row(self, weights: Array, limit: int) -> Program:
        columns = np.flatnonzero(weights)
        return self.with_rows(np.zeros_like(columns), columns, weights[columns], integers([limit]))

    def at_least(self, value: int) -> Program:
        return self.with_row(-self.objective, self.offset - value)

    def with_columns(self, lower: Array, upper: Array, continuous: Array | bool = False) -> Program:
        count = len(lower)
        return replace(
            self,
            objective=np.concatenate([self.objective, np.zeros(count, dtype=np.int64)]),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            continuous=np.concatenate([self.continuous, np.broadcast_to(continuous, count)]),
            block=np.concatenate([self.block, self.block.max(initial=-1) + 1 + np.arange(count)]),
        )

    def only_rows(self, kept: Array) -> Program:
        entries = kept[self.row]
        return replace(
            self,
            row=(np.cumsum(kept) - 1)[self.row[entries]],
            column=self.column[entries],
            entry=self.entry[entries],
            limits=self.limits[kept],
        )
