"""Spending one budget as fully as can be, by meeting in the middle (Horowitz and Sahni).

Where each item is worth its cost, the LP bound is the budget itself and prunes nothing. But a plan
that spends all of it meets that bound, and with enough small items there nearly always is one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import INT64_ROOM, Array, magnitude
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.scaling import objective_step


class Filling(NamedTuple):
    """A valid point, and whether it is proven best."""

    x: Array
    is_best: bool


def fill_budget(program: Program, clock: Clock) -> Filling | None:
    """Return the fullest use of the budget that a few tries find, or None for other programs.

    The smallest items are searched exactly, and the others are taken greedily or at random.
    """
    if not _is_subset_sum(program):
        return None
    costs = program.entry
    budget = int(program.limits[0])
    by_cost = np.argsort(costs, kind="stable")
    small_totals = costs[by_cost[: tuning.SUBSET_SUM.most_items]].cumsum()
    first_size = _enough_items(small_totals)
    best = np.zeros(program.width)
    draw = np.random.default_rng(0)
    for attempt in range(tuning.SUBSET_SUM.tries):
        size = min(first_size + 2 * attempt, len(small_totals))
        large = by_cost[size:][::-1]
        x = _filled(costs, budget, by_cost[:size], draw.permutation(large) if attempt else large)
        best = max(best, x, key=program.value)
        if size == program.width or program.activity(best)[0] == budget:
            return Filling(best, is_best=True)
        if clock.over:
            break
    return Filling(best, is_best=False)


def _is_subset_sum(program: Program) -> bool:
    """Tell whether a program is one row over yes-or-no items, with an objective in proportion."""
    costs = program.entry
    if program.height != 1 or len(costs) != program.width or program.is_mixed or program.cones:
        return False
    if program.lower.any() or program.upper.max() > 1 or costs.min() <= 0:
        return False
    in_proportion = np.array_equal(program.objective // objective_step(program), costs)
    return in_proportion and magnitude(costs) * program.width < INT64_ROOM


def _enough_items(totals: Array) -> int:
    """Return how many of the smallest items have several subsets for each unit of their total."""
    subsets = 2.0 ** np.arange(1, len(totals) + 1)
    enough = np.flatnonzero(subsets >= tuning.SUBSET_SUM.sums_per_unit * totals)
    return int(enough[0]) + 1 if len(enough) else len(totals)


def _filled(costs: Array, budget: int, small: Array, large: Array) -> Array:
    """Return a point that takes large items in their order, and fills up with the small ones."""
    x = np.zeros(len(costs))
    room = budget
    reserve = costs[small].sum() // 2  # subset sums are densest at half their total
    for item in large.tolist():
        if costs[item] <= room - reserve:
            x[item] = 1
            room -= costs[item]
    x[small] = _fullest_subset(costs[small], room)
    return x


def _fullest_subset(costs: Array, room: int) -> Array:
    """Tell which costs make the largest sum within the room, from all the sums of each half."""
    even_sums = _subset_sums(costs[0::2])
    odd_sums = _subset_sums(costs[1::2])
    candidates = np.sort(even_sums[even_sums <= room])[::-1]
    rising = np.sort(odd_sums)
    partners = rising[np.searchsorted(rising, room - candidates, side="right") - 1]
    best = int((candidates + partners).argmax())
    taken = np.zeros(len(costs))
    taken[0::2] = _subset_with_sum(even_sums, candidates[best])
    taken[1::2] = _subset_with_sum(odd_sums, partners[best])
    return taken


def _subset_sums(costs: Array) -> Array:
    """Return the sum of every subset. A sum's position, in binary, says which items are in it."""
    sums = np.zeros(1, dtype=np.int64)
    for cost in costs.tolist():
        sums = np.concatenate([sums, sums + cost])
    return sums


def _subset_with_sum(sums: Array, wanted: int) -> Array:
    position = int((sums == wanted).argmax())
    items = len(sums).bit_length() - 1
    return (position >> np.arange(items)) & 1
