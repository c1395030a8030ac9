"""A mixed-integer program in exact numbers: maximise objective·x subject to rows ≤ limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeGuard

import numpy as np
from scipy import sparse

from cvxbudget.model.cones import Cone
from cvxbudget.problem.basics.exact import (
    Array,
    Exact,
    Rational,
    dot,
    integers,
    joined,
    magnitude,
    rationals,
    widened,
)
from cvxbudget.problem.basics.expression import Expression

Value = Rational | float  # of a point, in the program's unit; a float only for -inf, "none yet"


def has_point(value: Value) -> TypeGuard[Rational]:
    """Tell whether a value is that of a point, and not the -inf that stands for none yet."""
    return not isinstance(value, float)


@dataclass(frozen=True, eq=False)
class Program:
    """The matrix is in coordinate form, sorted by row. All its numbers are whole, of any size.

    The user's objective is (objective·x + offset) × unit. Bounds are whole or infinite floats. A
    row is *mixed* if it has a continuous column, and only then may its limit be a Fraction.

    A point is an array of floats, of which the whole columns are exactly whole. If the program has
    continuous columns, only a point of dtype object, with ints and Fractions, is exact.
    """

    objective: Array
    lower: Array
    upper: Array
    continuous: Array
    block: Array  # the columns of one investment share a number
    row: Array
    column: Array
    entry: Array
    limits: Array
    offset: int = 0
    unit: Fraction = Fraction(1)
    # The relative gap that counts as optimal. At 0 the optimal value is whole, whatever the
    # columns.
    tolerance: float = 0.0
    # If ties matter: a number for each column that differs where later goals tell two apart, and
    # is above 0 wherever they may want it. Presolve keeps every optimum that they could prefer.
    tie_key: Array | None = None
    labels: tuple[tuple[str, int], ...] = ()  # each family of rows, and the row at which it ends
    # The budgets that hold at a confidence. The rows alone are then a relaxation.
    cones: tuple[Cone, ...] = ()

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.objective)

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.limits)

    @property
    def free_columns(self) -> int:
        """The number of columns that their bounds do not fix."""
        return int((self.lower < self.upper).sum())

    @cached_property
    def row_starts(self) -> Array:
        """Where each row's entries start, and their number at the end, as in CSR."""
        return np.searchsorted(self.row, np.arange(self.height + 1))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The matrix in floats, which is only for bounds and heuristics."""
        parts = (self.entry.astype(float), self.column, self.row_starts)
        return sparse.csr_array(parts, shape=(self.height, self.width))

    @cached_property
    def is_mixed(self) -> bool:
        """Whether any column is continuous."""
        return bool(self.continuous.any())

    @cached_property
    def is_bounded(self) -> bool:
        """Whether every column has both bounds, which dual bounds and heuristics need."""
        return bool(np.isfinite(self.upper - self.lower).all())

    def entries_of(self, row: int) -> slice:
        """Return where a row lies in `column` and `entry`."""
        return slice(self.row_starts[row], self.row_starts[row + 1])

    @cached_property
    def mixed_rows(self) -> Array:
        """Whether each row has a continuous column."""
        return self.per_row(np.logical_or, self.continuous[self.column])

    @cached_property
    def largest_entries(self) -> Array:
        """The size of the largest entry in each row."""
        return self.per_row(np.maximum, np.abs(self.entry))

    def per_row(self, combine: np.ufunc, values: Array) -> Array:
        """Reduce one value for each entry to one for each row; an empty row gives 0."""
        filled = np.flatnonzero(np.diff(self.row_starts))
        result = np.zeros(self.height, dtype=values.dtype)
        result[filled] = combine.reduceat(values, self.row_starts[filled])
        return result

    def row_sums(self, factors: Array) -> Array:
        """Return each row's sum of entry × factor, exactly. There is a factor for each entry."""
        room = 2 * magnitude(factors) * int(np.diff(self.row_starts).max(initial=1))
        return self.per_row(np.add, widened(self.entry, room) * factors)

    def activity(self, x: Array) -> Array:
        """Return each row's left side at a point of whole numbers."""
        return self.row_sums(x.astype(np.int64)[self.column])

    def broken_rows(self, x: Array) -> Array:
        """Tell, exactly, which rows an exact point breaks."""
        point = Exact.from_array(x)
        sums = self.row_sums(point.numerators[self.column])
        limits = self.limits if point.denominator == 1 else self.limits.astype(object)
        return np.asarray(sums > limits * point.denominator, dtype=bool)

    def broken_cones(self, x: Array) -> list[Cone]:
        """Return the cones that an exact point lies outside."""
        return [cone for cone in self.cones if not cone.admits(x)]

    def admits(self, x: Array) -> bool:
        """Tell whether an exact point meets every bound, row and cone."""
        inside = (x >= self.lower).all() and (x <= self.upper).all()
        return bool(inside) and not self.broken_rows(x).any() and not self.broken_cones(x)

    def value(self, x: Array) -> Rational:
        """Return objective·x + offset at an exact point."""
        point = Exact.from_array(x)
        numerator = dot(self.objective, point.numerators)
        if point.denominator == 1:
            return numerator + self.offset
        return Fraction(numerator, point.denominator) + self.offset

    def next_above(self, value: Value) -> Value:
        """Return the least value that counts as better than this one."""
        if not has_point(value):
            return value
        if not self.tolerance:
            return math.floor(value) + 1
        return value + Fraction(self.tolerance * max(abs(float(value)), 1e-3))

    def with_rows(self, row: Array, column: Array, entry: Array, limits: Array) -> Program:
        """Return the program with more rows, which are given in coordinate form from row 0."""
        order = np.argsort(row, kind="stable")
        order = order[np.asarray(entry[order] != 0, dtype=bool)]
        return replace(
            self,
            row=np.concatenate([self.row, row[order] + self.height]),
            column=np.concatenate([self.column, column[order]]),
            entry=np.concatenate([self.entry, integers(entry[order])]),
            limits=np.concatenate([self.limits, rationals(limits)]),
        )

    def with_row(self, weights: Array, limit: Rational, columns: Array | None = None) -> Program:
        """Return the program with one more row. Its weights are for `columns`, or else for all."""
        used = np.flatnonzero(weights)
        columns = used if columns is None else columns[used]
        limit = limit if self.continuous[columns].any() else math.floor(limit)
        return self.with_rows(np.zeros_like(used), columns, weights[used], rationals([limit]))

    def at_least(self, value: Rational) -> Program:
        """Return the program with a row that keeps only the points worth this much."""
        return self.with_row(-self.objective, self.offset - value)

    def requiring(self, surplus: Expression) -> Program:
        """Return the program with a row that keeps an expression at 0 or more."""
        columns, weights = surplus.collected
        return self.with_row(-weights.numerators, surplus.constant * weights.denominator, columns)

    def maximising(self, gain: Expression, sign: int = 1) -> Program:
        """Return the program with another objective. The user's own value is sign × gain."""
        columns, weights = gain.collected
        with_constant = joined([weights, Exact.of([gain.constant])])
        # With continuous columns, the full denominator is what keeps the optimal value whole.
        if not self.continuous[columns].any():
            with_constant = with_constant.reduced()
        objective = np.zeros(self.width, dtype=with_constant.numerators.dtype)
        objective[columns] = with_constant.numerators[:-1]
        offset = int(with_constant.numerators[-1])
        unit = Fraction(sign, with_constant.denominator)
        return replace(self, objective=integers(objective), offset=offset, unit=unit)

    def with_columns(self, lower: Array, upper: Array, continuous: Array | bool = False) -> Program:
        """Return the program with more columns, which are in no row and not in the objective."""
        count = len(lower)
        return replace(
            self,
            objective=np.concatenate([self.objective, np.zeros(count, dtype=np.int64)]),
            tie_key=None if self.tie_key is None else np.append(self.tie_key, np.zeros(count)),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            continuous=np.concatenate([self.continuous, np.broadcast_to(continuous, count)]),
            block=np.concatenate([self.block, self.block.max(initial=-1) + 1 + np.arange(count)]),
        )

    def only_rows(self, kept: Array) -> Program:
        """Return the program with only the rows that a mask keeps."""
        entries = kept[self.row]
        return replace(
            self,
            row=(np.cumsum(kept) - 1)[self.row[entries]],
            column=self.column[entries],
            entry=self.entry[entries],
            limits=self.limits[kept],
            labels=(),
        )
