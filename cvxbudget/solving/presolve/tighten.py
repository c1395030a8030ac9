"""Exact presolve that keeps an optimum: bound propagation, dual fixing and redundant rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, dot, integers, rationals
from cvxbudget.solving import tuning
from cvxbudget.solving.presolve.common_part import with_small_rows


@dataclass(frozen=True)
class Reduced:
    """A smaller program, and the way back (postsolve): a point's columns are added to `base`."""

    program: Program
    kept: Array
    base: Array

    def expand(self, x: Array) -> Array:
        """The point in the columns of the program that this came from."""
        whole = self.base.astype(np.int64).astype(object) if x.dtype == object else self.base.copy()
        whole[self.kept] += x
        return whole

    def centred(self, centre: Array) -> Reduced:
        """The same points, with each column counted from a whole number of its own."""
        program, shift = self.program, centre.astype(np.int64)
        shifted = replace(
            program,
            lower=program.lower - shift,
            upper=program.upper - shift,
            limits=rationals(program.limits - program.activity(shift)),
            offset=program.offset + dot(program.objective, shift),
        )
        return Reduced(shifted, self.kept, self.expand(centre))


def untouched(program: Program) -> Reduced:
    """With every column and row kept, and only each row's numbers made as small as they can be."""
    return Reduced(
        with_small_rows(_divided(program)), np.arange(program.width), np.zeros(program.width)
    )


def tightened(program: Program) -> Reduced | None:
    """None if arithmetic alone shows that there is no valid point."""
    kept, base = np.arange(program.width), np.zeros(program.width)
    program = replace(program, labels=())
    for number in range(tuning.PRESOLVE.passes + 1):
        if (program.lower > program.upper).any():
            return None
        fixed = program.lower == program.upper
        base[kept[fixed]] = program.lower[fixed]
        kept, program = kept[~fixed], without_columns(program, fixed)
        narrower = _propagated(program, narrow=number < tuning.PRESOLVE.passes)
        if narrower is None:
            return None
        program = narrower
        if (program.lower < program.upper).all():
            break
    return Reduced(untouched(program).program, kept, base)


def without_columns(program: Program, fixed: Array) -> Program:
    """With these columns held at their lower bounds and taken out."""
    if not fixed.any():
        return program
    values, free = np.where(fixed, program.lower, 0).astype(np.int64), ~fixed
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
    )


def _propagated(program: Program, narrow: bool) -> Program | None:
    open_ended = ~np.isfinite(program.upper - program.lower)
    plain_rows = ~program.per_row(np.logical_or, open_ended[program.column])
    lower, upper = (
        np.where(open_ended, 0, end).astype(np.int64) for end in (program.lower, program.upper)
    )
    rising = np.asarray(program.entry > 0, dtype=bool)
    low, high = lower[program.column], upper[program.column]
    room = program.limits - program.row_sums(np.where(rising, low, high))
    if (plain_rows & (room < 0)).any():
        return None
    needed = ~plain_rows | (program.row_sums(np.where(rising, high, low)) > program.limits)
    new_lower, new_upper = program.lower.copy(), program.upper.copy()
    if narrow:
        # Bounds stay whole, so those of a continuous column are rounded outward.
        outward = np.where(program.continuous[program.column], -1, 1) if program.is_mixed else 1
        steps = outward * (outward * room[program.row] // np.abs(program.entry))
        cut = plain_rows[program.row] & (steps < high - low)
        up, down = cut & rising, cut & ~rising
        np.minimum.at(new_upper, program.column[up], (low[up] + steps[up]).astype(float))
        np.maximum.at(new_lower, program.column[down], (high[down] - steps[down]).astype(float))
        # Dual fixing: a column that only ever uses up room and earns nothing stays at its lower
        # bound, and one that earns and only ever frees room goes to its upper bound.
        live = needed[program.row]
        frees_room, takes_room = (np.zeros(program.width, dtype=bool) for _ in range(2))
        frees_room[program.column[live & ~rising]] = True
        takes_room[program.column[live & rising]] = True
        useless = ~open_ended & ~frees_room & (program.objective <= 0)
        if program.tie_key is not None:
            useless &= (program.objective < 0) | (program.tie_key == 0)
        harmless = ~open_ended & ~takes_room & (program.objective > 0)
        new_upper[useless] = np.minimum(new_upper, new_lower)[useless]
        new_lower[harmless] = np.maximum(new_lower, new_upper)[harmless]
    narrower = replace(program, lower=new_lower, upper=new_upper)
    return narrower if needed.all() else narrower.only_rows(needed)


def _divided(program: Program) -> Program:
    """Each row of whole columns over its common divisor, which may round its limit down."""
    divisors = program.per_row(np.gcd, np.abs(program.entry))
    divisors = np.where(program.mixed_rows | (divisors == 0), 1, divisors)
    entry = integers(program.entry // divisors[program.row])
    limits = np.where(program.mixed_rows, program.limits, program.limits // divisors)
    return replace(program, entry=entry, limits=rationals(limits))
