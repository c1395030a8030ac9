"""Linear rows that stand in for a cone near a point.

A *cut* is met by every valid point. The cone's root is a norm, and so at least its own tangent
plane. Within it, the root of a sum over yes-or-no columns is submodular, and so at least its
extended polymatroid inequality (Atamtürk and Narayanan, 2008), which is far tighter than a tangent
of the continuous relaxation. At a whole point the cut is exact.

A *tangent* follows the cone more closely around its point, and may cut off valid points. It is for
heuristics alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cvxbudget.model.cones import FLOAT_ERROR, Cone, FreeCone
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact, Rational, integers

WHOLE_BITS = 30  # of a row's largest entry, over whole columns
MIXED_BITS = 44  # and where a continuous column has to be told from the next millionth
LONG_BITS = (60, 120, 240)  # for a point that misses the cone by less than floats can see
LONG_DIGITS = 100


class Row(NamedTuple):
    """weights·x ≤ limit over some columns, in the arithmetic of the cone that it is from."""

    columns: Array
    weights: Array
    limit: Any

    def excess(self, x: Array) -> float:
        """Return by how much a point breaks it, as a share of its largest weight."""
        return float((self.weights @ x[self.columns] - self.limit) / self.largest)

    @property
    def largest(self) -> Any:
        """The size of its largest weight, or 1 if it has none."""
        return np.abs(self.weights).max(initial=0) or 1


class Separator:
    """Makes the cuts of one cone within a program's bounds.

    `promise` is higher for a column that is likelier to be taken. A cut is exact for the plans
    that take the columns in that order, after those that its own point takes.
    """

    def __init__(self, cone: FreeCone, program: Program, promise: Array) -> None:
        self.cone = cone
        self.lower = program.lower[cone.columns].astype(np.int64)
        upper = program.upper[cone.columns].astype(np.int64)
        additive = np.flatnonzero((cone.squares != 0) & (upper > self.lower))
        by_promise = np.argsort(-promise[cone.columns[additive]], kind="stable")
        self.additive = additive[by_promise]
        self.ranges = (upper - self.lower)[self.additive]
        self.least_square = cone.square(self.lower)
        self.size = cone.size(np.maximum(upper, -self.lower))

    def cut(self, x: Array, error: Any = FLOAT_ERROR) -> Row:
        """Return the cut that a point comes nearest to breaking, or breaks most."""
        cone = self.cone
        point = x[cone.columns]
        slopes = self._polymatroid_slopes(point)
        intercept = np.sqrt(self.least_square) - slopes @ self.lower
        row = _linearised(cone, point, slopes, intercept)
        return row._replace(limit=row.limit + error * self.size)

    def _polymatroid_slopes(self, point: Array) -> Array:
        """Return what each additive column adds to the root of the square, if taken in turn."""
        cone = self.cone
        filled = (point - self.lower)[self.additive] / self.ranges
        order = np.argsort(-filled.round(6), kind="stable")
        in_turn = self.additive[order]
        steps = cone.squares[in_turn] * self.ranges[order]
        roots = np.sqrt(np.append(self.least_square, steps).cumsum())
        slopes = np.zeros_like(cone.weights)
        slopes[in_turn] = cone.squares[in_turn] / (roots[1:] + roots[:-1])
        return slopes


def tangent(cone: FreeCone, x: Array) -> Row:
    """Return the cone's first-order expansion at a point."""
    point = x[cone.columns].astype(float)
    # From nothing, the root rises as it would with one middling investment.
    root = math.sqrt(cone.square(point) or cone.squares.mean())
    slopes = cone.squares / (2 * root or 1)
    return _linearised(cone, point, slopes, root / 2 + cone.base_square / (2 * root or 1))


def _linearised(cone: FreeCone, point: Array, slopes: Array, intercept: Any) -> Row:
    """Return the norm's tangent plane, with slopes·x + intercept for the root of the square."""
    root = max(slopes @ point + intercept, 0 * cone.room)
    sums = cone.sums(point)
    total = cone.total(point)
    norm = cone.norm(root**2, sums, total) or 1
    on_root = (1 - cone.correlation) * root / norm
    on_sums = (1 - cone.correlation) * sums / norm
    on_total = cone.correlation * total / norm

    weights = cone.weights + on_root * slopes + on_total * cone.margins
    weights[cone.summed] += on_sums[cone.sum_of] * cone.margins[cone.summed]
    constant = on_root * intercept + on_sums @ cone.base_sums + on_total * cone.base_total
    return Row(cone.columns, weights, cone.room - constant)


class Cuts:
    """The cuts of all of a program's cones. A column's promise is its value for its weight."""

    def __init__(self, program: Program) -> None:
        weight = np.zeros(program.width)
        for free in (cone.free for cone in program.cones):
            weight[free.columns] += np.abs(free.weights) / (abs(free.room) or 1)
        promise = program.objective.astype(float) / np.maximum(weight, FLOAT_ERROR)
        self.separators = [Separator(cone.free, program, promise) for cone in program.cones]

    def at(self, x: Array) -> list[Row]:
        """Return the cut of each cone at a point."""
        return [separator.cut(x) for separator in self.separators]

    def broken_by(self, x: Array, least_excess: float) -> list[Row]:
        """Return those that a point breaks by more than a share of their largest weight."""
        return [cut for cut in self.at(x) if cut.excess(x) > least_excess]


def along_tangents(program: Program, x: Array) -> Program:
    """Return a linear program that is much like this one around a point."""
    if not program.cones:
        return program
    tangents = [tangent(cone.free, x) for cone in program.cones]
    return with_rows(replace(program, cones=()), tangents)


def with_rows(program: Program, rows: Iterable[Row], bits: int | None = None) -> Program:
    """Return the program with the rows in whole numbers, rounded so as to admit no less."""
    columns, entries, limits = [], [], []
    for row in rows:
        is_mixed = program.continuous[row.columns].any()
        own_bits = bits or (MIXED_BITS if is_mixed else WHOLE_BITS)
        scale = type(row.limit)(2) ** (own_bits - math.frexp(row.largest)[1])
        scaled = row.weights * scale
        whole = integers(list(map(math.floor, scaled))) if bits else np.floor(scaled)
        # Rounding down raises the left side only where a column is below 0.
        negative_part = program.lower[row.columns].clip(max=0).astype(np.int64)
        limit = Fraction(row.limit * scale) - int(negative_part.sum())
        columns.append(row.columns)
        entries.append(integers(whole))
        limits.append(math.ceil(limit) if is_mixed else math.floor(limit))
    if not limits:
        return program
    row_of = np.repeat(np.arange(len(limits)), list(map(len, columns)))
    all_columns = np.concatenate(columns)
    return program.with_rows(row_of, all_columns, np.concatenate(entries), integers(limits))


def with_long_cut(program: Program, cone: Cone, x: Array) -> Program | None:
    """Return the program with a cut that a whole point breaks, however narrowly it misses a cone.

    Return None if even the longest does not tell the point from the cone's edge.
    """

    def decimal(number: Rational) -> Decimal:
        return Decimal(number.numerator) / number.denominator

    def decimals(numbers: Exact) -> Array:
        return numbers.numerators.astype(object) / Decimal(numbers.denominator)

    with localcontext(prec=LONG_DIGITS):
        precise = cone.folded(decimals(cone.terms.weights), decimals(cone.terms.margins), decimal)
        error = Decimal(10) ** (10 - LONG_DIGITS)
        cut = Separator(precise, program, x).cut(x.astype(np.int64), error)
        for bits in LONG_BITS:
            with_cut = with_rows(program, [cut], bits)
            if with_cut.broken_rows(x)[-1]:
                return with_cut
    return None
