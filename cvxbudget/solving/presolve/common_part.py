"""Numbers that are huge multiples of one unit plus small remainders, made small without loss.

If the remainders can never add up to one unit, sums compare by their multiples first and by
their remainders second. Any smaller unit that still outweighs the remainders keeps that order.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import (
    EXACT_IN_FLOATS,
    Array,
    dot,
    integers,
    magnitude,
    rationals,
)

WIDE = 2**16
LEAST_SAVING = 16
SAMPLE, MOST_ROWS = 8, 500


class Split(NamedTuple):
    """Weights as multiples of `unit` plus remainders, rewritten with a smaller unit."""

    unit: int
    weights: Array  # with the smaller unit, which is most - least + 1
    least: int  # the range of the remainders' sum
    most: int


def split_weights(weights: Array, lower: Array, upper: Array) -> Split | None:
    """None unless some unit is far larger than the remainders can sum to within the bounds."""
    largest = magnitude(weights)
    if largest < WIDE or not np.isfinite(upper - lower).all():
        return None
    sizes, sample = np.abs(weights), weights[:SAMPLE].tolist()
    units = [
        int(sizes[sizes > largest // WIDE].min()),
        *(10**p for p in range(len(str(largest)), 4, -1)),
    ]
    for unit in units:
        if any(LEAST_SAVING * min(one % unit, -one % unit) > unit for one in sample):
            continue
        # In floats first, since on a long row the exact test is slow and nearly always fails.
        floats = weights.astype(float)
        if (
            largest < EXACT_IN_FLOATS
            and np.abs(floats - np.rint(floats / unit) * unit) @ (upper - lower) > unit
        ):
            continue
        multiples = (weights.astype(object) + unit // 2) // unit
        rests = weights - multiples * unit
        ends = np.where(rests > 0, [lower, upper], [upper, lower]).astype(np.int64)
        least, most = (dot(rests, end) for end in ends)
        if LEAST_SAVING * (most - least + 1) <= unit and multiples.any():
            return Split(unit, integers(multiples * (most - least + 1) + rests), least, most)
    return None


def with_small_rows(program: Program) -> Program:
    """The same whole points."""
    wide = np.flatnonzero((program.largest_entries >= WIDE) & ~program.mixed_rows)
    entry, limits = program.entry, program.limits
    for row in wide[:MOST_ROWS]:
        own = slice(*program.row_starts[row : row + 2])
        columns = program.column[own]
        if split := split_weights(
            program.entry[own], program.lower[columns], program.upper[columns]
        ):
            if entry is program.entry:
                entry, limits = entry.copy(), limits.copy()
            whole, rest = divmod(int(limits[row]) - split.least, split.unit)
            spread = split.most - split.least
            entry[own], limits[row] = (
                split.weights,
                whole * (spread + 1) + min(rest, spread) + split.least,
            )
    if entry is program.entry:
        return program
    return replace(program, entry=integers(entry), limits=rationals(limits))


def with_small_objective(program: Program) -> Program | None:
    """A program that orders its points the same way, though it values them differently."""
    if program.is_mixed or program.tolerance:
        return None
    split = split_weights(program.objective, program.lower, program.upper)
    return replace(program, objective=split.weights, offset=0) if split else None
