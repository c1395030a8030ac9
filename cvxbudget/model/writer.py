"""Collects named columns and labelled rows, and makes a Program of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cvxbudget.model.cones import Cone, ConeTerms
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import (
    Array,
    Exact,
    Rational,
    dot,
    integers,
    magnitude,
    rationals,
)
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.rules.base import Bound

# An amount's column counts in a unit this many times smaller than the largest weight beside it,
# so that its rows are balanced and a solver's tolerance on its bounds is far below a cent.
UNITS_PER_WEIGHT = 2**10
MOST_UNITS = 2**40
CONTINUOUS_MARGIN = Fraction(1, 10**6)  # no row can say "above 0" of a continuous amount


class ProgramWriter:
    """Rows are written under a heading: the label of their CVXPY constraint, and their own name.

    It starts with the columns that are given to it, each from 0 to its upper bound.
    """

    def __init__(self, upper: Array, continuous: Array, block: Array) -> None:
        self.width = self.given_columns = len(upper)
        self.lower = np.zeros(self.width)
        self.upper = upper.astype(float)
        self.continuous = continuous
        self.block = block
        self.column_names: list[str] = []  # of the columns added after the given ones
        self.row_names: list[str] = []
        self.row_scales: list[int] = []  # a row is the user's own times this; below 0 for a ≥ row
        self.limits: list[Rational] = []  # as given, before any are rounded down to whole numbers
        # Each amount that stands for a maximum, and the expressions that it is at least.
        self.maxima: list[tuple[Expression, list[Expression]]] = []
        self.cones: list[Cone] = []
        self.subject = ""
        self._next_block = int(block.max(initial=-1)) + 1
        self._label_starts: list[tuple[str, int]] = []
        self._entries: list[tuple[Array, Array, Array]] = []
        self._switches: list[tuple[int, Expression]] = []

    def heading(self, label: str, subject: str) -> None:
        """Put the next rows in the constraint `label`, and name them `subject` in exports."""
        self.subject = subject
        if not self._label_starts or self._label_starts[-1][0] != label:
            self._label_starts.append((label, len(self.limits)))

    def new_column(
        self, name: str, upper: float = 1, *, continuous: bool = False, block: int | None = None
    ) -> Array:
        """Add a column from 0 to `upper`, and return an array of its one position.

        It is a block of its own, unless it joins that of an investment.
        """
        column = self.width
        if column == len(self.upper):
            self._make_room()
        self.upper[column] = upper
        self.continuous[column] = continuous
        self.block[column] = self._next_block if block is None else block
        self.column_names.append(f"{self.subject}.{name}")
        self.width += 1
        self._next_block += 1
        return np.array([column])

    def _make_room(self) -> None:
        """Double the columns' arrays, so that many additions take linear time in all."""

        def doubled(array: Array) -> Array:
            return np.concatenate([array, np.zeros(len(array) + 8, array.dtype)])

        self.lower = doubled(self.lower)
        self.upper = doubled(self.upper)
        self.continuous = doubled(self.continuous)
        self.block = doubled(self.block)

    def switch(self, on_if_positive: Expression, block: int | None = None) -> Expression:
        """Return a new 0/1 column, which the caller's rows must define.

        The argument only says how to set it where a search starts from a known plan.
        """
        column = self.new_column("on", block=block)
        self._switches.append((int(column[0]), on_if_positive))
        return Expression.of(column)

    def switch_requiring(self, surpluses: Sequence[Expression]) -> Expression:
        """Return a new 0/1 column that can be on only where all the expressions are 0 or more."""
        switch = Expression.of(self.new_column("on"))
        for surplus in surpluses:
            lowest = min(self.range_of(surplus)[0], Fraction())
            self.bound(surplus + switch * lowest, low=lowest)
        return switch

    def set_switches(self, x: Array) -> Array:
        """Set each switch of a point as the columns before it imply, and return the point."""
        for column, cause in self._switches:
            x[column] = int(cause.at(x) > 0)
        return x

    def range_of(self, expression: Expression) -> tuple[Fraction, Fraction]:
        """Return the least and the most that the columns' bounds let an expression be."""
        columns, weights = expression.collected
        upper = self.upper[columns].astype(np.int64)
        low = Fraction(dot(np.minimum(weights.numerators, 0), upper), weights.denominator)
        high = Fraction(dot(np.maximum(weights.numerators, 0), upper), weights.denominator)
        return low + expression.constant, high + expression.constant

    def amount(self, name: str, most: Rational, beside: Sequence[Expression]) -> Expression:
        """Return a new continuous amount, from 0 to `most` or a little more.

        It is of the kind of the expressions `beside` it. Its denominator is theirs, which shows
        that it is as whole as they are at an optimum.
        """
        if most <= 0:
            return Expression()
        denominator = math.lcm(*(expression.denominator for expression in beside))
        all_weights = (expression.collected[1] for expression in beside)
        largest_weight = max(
            magnitude(weights.numerators) * denominator // weights.denominator
            for weights in all_weights
        )
        smallest_unit = math.ceil(most * denominator) // MOST_UNITS
        wanted_unit = max(largest_weight // UNITS_PER_WEIGHT, smallest_unit, 1)
        unit = 2 ** (wanted_unit.bit_length() - 1)  # a power of two rounds nothing in floats
        units = math.ceil(Fraction(most * denominator, unit))
        column = self.new_column(name, units, continuous=True)
        return Expression.of(column, Exact(integers([unit]), denominator))

    def excess(self, expression: Expression, most: Fraction | None = None) -> Expression:
        """Return a new amount that is max(0, expression) wherever less of it is better.

        It is at least 0 and at least the expression, which is held to `most` if that is given.
        """
        high = self.range_of(expression)[1]
        excess = self.amount("excess", high if most is None else min(high, most), [expression])
        self.bound(expression - excess, high=0)
        if most is not None and most < high:
            self.bound(expression, high=most)
        self.maxima.append((excess, [expression, Expression()]))
        return excess

    def least(self, expressions: Sequence[Expression]) -> Expression:
        """Return a new amount that is the least of the expressions wherever more is better."""
        lows, highs = zip(*map(self.range_of, expressions))
        least = self.amount("least", min(highs) - min(lows), expressions) + min(lows)
        for expression in expressions:
            self.bound(least - expression, high=0)
        return least

    def restated(self, name: str, expression: Expression) -> Expression:
        """Return a continuous column with a short denominator, which is at least the expression.

        Where less is better it equals the expression, and so can stand for it in later rows without
        multiplying its long fractions further.
        """
        low, high = self.range_of(expression)
        unit = Fraction(2) ** math.floor(math.log2((high - low) / UNITS_PER_WEIGHT or 1))
        first = math.floor(low / unit)
        last = math.floor(high / unit) + 1
        column = self.new_column(name, last - first, continuous=True)
        restated = Expression.of(column, Exact.of([unit])) + first * unit
        self.bound(expression - restated, high=0)
        self.maxima.append((restated, [expression]))
        return restated

    def hold_at_maximum(self, amount: Expression, candidates: Sequence[Expression]) -> None:
        """Make an amount that is at least each candidate equal to the largest of them."""
        switches = [self.switch_requiring([one - amount]) for one in candidates[1:]]
        slack = candidates[0] - amount
        lowest = min(self.range_of(slack)[0], Fraction())
        self.bound(slack - Expression.sum(switches) * lowest, low=0)

    def bound(self, expression: Expression, low: Bound = None, high: Bound = None) -> None:
        """Require low ≤ expression ≤ high."""
        columns, weights = expression.collected
        for sign, end in ((1, high), (-1, low)):
            if end is None:
                continue
            scale = sign * weights.denominator
            limit = (end - expression.constant) * scale
            row = np.zeros_like(columns)
            self.add_rows(row, columns, sign * weights.numerators, [limit], [self.subject], scale)

    def cone(self, columns: Array, terms: ConeTerms) -> None:
        """Require a cone, whose entries are these columns."""
        label = self._label_starts[-1][0]
        self.cones.append(Cone(terms, columns, np.zeros_like(columns), label, self.subject))

    def positive(self, expression: Expression) -> None:
        """Require the expression to be above 0: by one step, or less if it is continuous."""
        step = Fraction(1, expression.denominator)
        is_continuous = self.continuous[expression.collected[0]].any()
        self.bound(expression, low=step * CONTINUOUS_MARGIN if is_continuous else step)

    def add_rows(
        self,
        row: Array,
        column: Array,
        entry: Array,
        limits: Sequence[Rational],
        names: list[str],
        scale: int = 1,
    ) -> None:
        """Add many ≤ rows in coordinate form, numbered from 0. Each is the user's times `scale`."""
        self._entries.append((row + len(self.limits), column, entry))
        self.limits += limits
        self.row_names += names
        self.row_scales += [scale] * len(limits)

    def include(self, other: ProgramWriter, start: int, prefix: str) -> None:
        """Add all the rows of another writer, whose columns begin here at `start`."""
        first_row = len(self.limits)
        for row, column, entry in other._entries:
            self._entries.append((row + first_row, column + start, entry))
        for label, label_start in other._label_starts:
            self._label_starts.append((f"{prefix}: {label}", label_start + first_row))
        self.limits += other.limits
        self.row_names += [f"{prefix}.{name}" for name in other.row_names]
        self.row_scales += other.row_scales
        for cone in other.cones:
            names = {"label": f"{prefix}: {cone.label}", "name": f"{prefix}.{cone.name}"}
            self.cones.append(Cone(cone.terms, cone.columns + start, cone.base, **names))

    def constraints(self, tolerance: float) -> Program:
        """Return the rows and columns so far, with an objective of 0."""
        nothing = np.zeros(0, dtype=np.int64)
        without_rows = Program(
            objective=np.zeros(self.width, dtype=np.int64),
            lower=self.lower[: self.width],
            upper=self.upper[: self.width],
            continuous=self.continuous[: self.width],
            block=self.block[: self.width],
            row=nothing,
            column=nothing,
            entry=nothing,
            limits=nothing,
            tolerance=tolerance,
            cones=tuple(self.cones),
        )
        row, column, entry = map(np.concatenate, zip((nothing, nothing, nothing), *self._entries))
        program = without_rows.with_rows(row, column, entry, self._whole_limits(row, column))
        return replace(program, labels=self._labels())

    def _whole_limits(self, row: Array, column: Array) -> Array:
        """Return the limits, with those of rows over whole columns rounded down."""
        limits = rationals(self.limits)
        if limits.dtype != object:
            return limits
        is_mixed = np.zeros(len(limits), dtype=bool)
        is_mixed[row[self.continuous[column]]] = True
        return rationals(np.where(is_mixed, limits, limits // 1))

    def _labels(self) -> tuple[tuple[str, int], ...]:
        """Return each family that has any rows, with the row at which it ends."""
        starts = [*self._label_starts, ("", len(self.limits))]
        spans = itertools.pairwise(starts)
        return tuple((label, end) for (label, start), (_, end) in spans if start < end)
