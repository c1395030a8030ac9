"""Exact presolve that keeps an optimum: bound propagation, dual fixing and redundant rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from cvxbudget.model.cones import FIXED
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, dot, integers, rationals
from cvxbudget.problem.basics.rounding import root_rounded_up
from cvxbudget.solving import tuning
from cvxbudget.solving.presolve.common_part import with_small_rows


@dataclass(frozen=True)
class Reduced:
    """A smaller program, and the way back (postsolve): its `kept` columns are added to `base`."""

    program: Program
    kept: Array
    base: Array

    def expand(self, x: Array) -> Array:
        """Return a point in the columns of the program that this came from."""
        whole = self.base.astype(np.int64).astype(object) if x.dtype == object else self.base.copy()
        whole[self.kept] += x
        return whole

    def expand_exactly(self, x: Array, whole: Program) -> Array:
        """Return a valid point in the columns of `whole`, in exact numbers if that is mixed."""
        if whole.is_mixed and x.dtype != object:  # presolve fixed every continuous column
            x = x.astype(np.int64).astype(object)
        return self.expand(x)

    def centred(self, centre: Array) -> Reduced:
        """Return the same points, with each column counted from a whole number of its own."""
        program = self.program
        shift = centre.astype(np.int64)
        shifted = replace(
            program,
            lower=program.lower - shift,
            upper=program.upper - shift,
            limits=rationals(program.limits - program.activity(shift)),
            offset=program.offset + dot(program.objective, shift),
            cones=tuple(cone.counted_from(shift) for cone in program.cones),
        )
        return Reduced(shifted, self.kept, self.expand(centre))


def untouched(program: Program) -> Reduced:
    """Return the program with every column and row, and only its rows' numbers made smaller."""
    return Reduced(
        with_small_rows(_divided(program)), np.arange(program.width), np.zeros(program.width)
    )


def tightened(program: Program) -> Reduced | None:
    """Return the program without the columns and rows that presolve settles.

    Return None if arithmetic alone shows that there is no valid point.
    """
    kept = np.arange(program.width)
    base = np.zeros(program.width)
    program = replace(program, labels=())
    for number in range(tuning.PRESOLVE.passes + 1):
        if (program.lower > program.upper).any():
            return None
        fixed = program.lower == program.upper
        base[kept[fixed]] = program.lower[fixed]
        kept = kept[~fixed]
        program = _with_settled_cones_as_rows(without_columns(program, fixed))

        activities = _Activities(program)
        if activities.break_a_row():
            return None
        if number < tuning.PRESOLVE.passes:  # the last pass only clears up
            program = _with_dual_fixing(activities.propagated(), activities)
        if not activities.can_bind.all():
            program = program.only_rows(activities.can_bind)
        if (program.lower < program.upper).all():
            break
    return Reduced(untouched(program).program, kept, base)


def without_columns(program: Program, fixed: Array) -> Program:
    """Return the program with these columns held at their lower bounds and taken out."""
    if not fixed.any():
        return program
    values = np.where(fixed, program.lower, 0).astype(np.int64)
    free = ~fixed
    entries = free[program.column]
    return replace(
        program,
        objective=integers(program.objective[free]),
        offset=program.offset + dot(program.objective, values),
        lower=program.lower[free],
        upper=program.upper[free],
        continuous=program.continuous[free],
        block=program.block[free],
        tie_key=None if program.tie_key is None else program.tie_key[free],
        row=program.row[entries],
        column=(np.cumsum(free) - 1)[program.column[entries]],
        entry=program.entry[entries],
        limits=rationals(program.limits - program.activity(values)),
        cones=tuple(cone.without(fixed, values) for cone in program.cones),
    )


def _with_settled_cones_as_rows(program: Program) -> Program:
    """Return the program with a row in place of each cone whose root no column can change."""
    for cone in [one for one in program.cones if not one.free.margins.any()]:
        terms = cone.terms
        weights = terms.weights[cone.columns != FIXED]
        limit = terms.room(cone.base) - root_rounded_up(terms.squared_margin(cone.base))
        if terms.admits(cone.base):  # the rounding must not undo an exact fit
            limit = max(limit, Fraction(0))
        program = replace(program, cones=tuple(one for one in program.cones if one is not cone))
        program = program.with_row(
            weights.numerators, limit * weights.denominator, cone.free.columns
        )
    return program


class _Activities:
    """The least and the most that the columns' bounds let each row's left side be."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.is_open_ended = ~np.isfinite(program.upper - program.lower)
        self.is_bounded_row = ~program.per_row(np.logical_or, self.is_open_ended[program.column])
        # These three run over the matrix's entries.
        self.low = np.where(self.is_open_ended, 0, program.lower).astype(np.int64)[program.column]
        self.high = np.where(self.is_open_ended, 0, program.upper).astype(np.int64)[program.column]
        self.is_positive = np.asarray(program.entry > 0, dtype=bool)

        least = program.row_sums(np.where(self.is_positive, self.low, self.high))
        most = program.row_sums(np.where(self.is_positive, self.high, self.low))
        self.room = program.limits - least
        self.can_bind = ~self.is_bounded_row | (most > program.limits)

    def break_a_row(self) -> bool:
        """Tell whether some row is over its limit even at its least."""
        return bool((self.is_bounded_row & (self.room < 0)).any())

    def propagated(self) -> Program:
        """Return the program with each column held to the steps that its rows have room for."""
        program = self.program
        # Bounds stay whole, so those of a continuous column are rounded outward.
        outward = np.where(program.continuous[program.column], -1, 1) if program.is_mixed else 1
        steps = outward * (outward * self.room[program.row] // np.abs(program.entry))
        cuts = self.is_bounded_row[program.row] & (steps < self.high - self.low)

        upper = program.upper.copy()
        caps = cuts & self.is_positive
        np.minimum.at(upper, program.column[caps], (self.low[caps] + steps[caps]).astype(float))
        lower = program.lower.copy()
        lifts = cuts & ~self.is_positive
        np.maximum.at(lower, program.column[lifts], (self.high[lifts] - steps[lifts]).astype(float))
        return replace(program, lower=lower, upper=upper)


def _with_dual_fixing(program: Program, activities: _Activities) -> Program:
    """Fix the columns for which one bound is never worse than the other.

    One that only ever uses up room and earns nothing stays at its lower bound. One that earns and
    only ever frees room goes to its upper bound.
    """
    matters = activities.can_bind[program.row]
    frees_room = np.zeros(program.width, dtype=bool)
    frees_room[program.column[matters & ~activities.is_positive]] = True
    takes_room = np.zeros(program.width, dtype=bool)
    takes_room[program.column[matters & activities.is_positive]] = True
    for cone in program.cones:
        free = cone.free
        has_margin = free.margins != 0
        may_hedge = has_margin & (cone.terms.floats[1] < 0).any()  # an inflow offsets a cost
        frees_room[free.columns[(free.weights < 0) | may_hedge]] = True
        takes_room[free.columns[(free.weights > 0) | has_margin]] = True

    is_useless = ~activities.is_open_ended & ~frees_room & (program.objective <= 0)
    if program.tie_key is not None:  # a later goal may want one that is worth 0
        is_useless &= (program.objective < 0) | (program.tie_key <= 0)
    is_harmless = ~activities.is_open_ended & ~takes_room & (program.objective > 0)
    upper = np.where(is_useless, np.minimum(program.upper, program.lower), program.upper)
    lower = np.where(is_harmless, np.maximum(program.lower, upper), program.lower)
    return replace(program, lower=lower, upper=upper)


def _divided(program: Program) -> Program:
    """Divide each row of whole columns by its common divisor, which may round its limit down."""
    divisors = program.per_row(np.gcd, np.abs(program.entry))
    divisors = np.where(program.mixed_rows | (divisors == 0), 1, divisors)
    entry = integers(program.entry // divisors[program.row])
    limits = np.where(program.mixed_rows, program.limits, program.limits // divisors)
    return replace(program, entry=entry, limits=rationals(limits))
