"""Exact reductions that keep an optimum: implied bounds, fixed columns, idle rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array, dot, integers
from cvxbudget.solving.common_part import with_small_rows

PASSES = 3


@dataclass(frozen=True)
class Reduced:
    """A smaller program, and the way back to the columns that it came from."""

    program: Program
    kept: Array
    base: Array

    def expand(self, x: Array) -> Array:
        whole = self.base.copy()
        whole[self.kept] = x
        return whole


def tightened(program: Program) -> Reduced | None:
    """None if arithmetic alone shows that there is no valid point."""
    kept, base = np.arange(program.width), np.zeros(program.width)
    for number in range(PASSES + 1):
        if (program.lower > program.upper).any():
            return None
        fixed = (program.lower == program.upper) & ~program.continuous
        base[kept[fixed]] = program.lower[fixed]
        kept, program = kept[~fixed], _without_columns(program, fixed)
        narrower = _propagated(program, narrow=number < PASSES)
        if narrower is None:
            return None
        settled = not ((narrower.lower >= narrower.upper) & ~narrower.continuous).any()
        program = narrower
        if settled:
            break
    return Reduced(with_small_rows(_divided(program)), kept, base)


def _without_columns(program: Program, fixed: Array) -> Program:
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
        row=program.row[entries],
        column=(np.cumsum(free) - 1)[program.column[entries]],
        entry=program.entry[entries],
        limits=integers(program.limits - program.activity(values)),
    )


def _propagated(program: Program, narrow: bool) -> Program | None:
    open_ended = program.continuous | ~np.isfinite(program.upper - program.lower)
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
        steps = room[program.row] // np.abs(program.entry)
        cut = plain_rows[program.row] & (steps < high - low)
        up, down = cut & rising, cut & ~rising
        np.minimum.at(new_upper, program.column[up], (low[up] + steps[up]).astype(float))
        np.maximum.at(new_lower, program.column[down], (high[down] - steps[down]).astype(float))
        # A column that only ever uses up room and earns nothing stays at its lower bound.
        live = needed[program.row]
        frees_room, takes_room = (np.zeros(program.width, dtype=bool) for _ in range(2))
        frees_room[program.column[live & ~rising]] = True
        takes_room[program.column[live & rising]] = True
        useless = ~open_ended & ~frees_room & (program.objective <= 0)
        harmless = ~open_ended & ~takes_room & (program.objective > 0)
        new_upper[useless] = np.minimum(new_upper, new_lower)[useless]
        new_lower[harmless] = np.maximum(new_lower, new_upper)[harmless]
    narrower = replace(program, lower=new_lower, upper=new_upper)
    return narrower if needed.all() else narrower.only_rows(needed)


def _divided(program: Program) -> Program:
    divisors = program.per_row(np.gcd, np.abs(program.entry))
    divisors = np.where(program.mixed_rows | (divisors == 0), 1, divisors)
    entry = integers(program.entry // divisors[program.row])
    return replace(program, entry=entry, limits=integers(program.limits // divisors))
