"""Spending one budget as fully as can be, by meeting in the middle (Horowitz and Sahni).

Where each item is worth its cost, the LP bound is the budget itself and prunes nothing. But a plan
that spends all of it meets that bound, and with enough small items there nearly always is one.
"""

from __future__ import annotations

from functools import reduce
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
    """None unless the program is one row over yes-or-no items, with an objective in proportion."""
    costs, count = program.entry, program.width
    is_one_row = program.height == 1 and len(costs) == count and not program.is_mixed
    if not is_one_row or program.lower.any() or program.upper.max() > 1 or costs.min() <= 0:
        return None
    in_proportion = np.array_equal(program.objective // objective_step(program), costs)
    if not in_proportion or magnitude(costs) * count >= INT64_ROOM:
        return None
    budget, order, settings = (
        int(program.limits[0]),
        np.argsort(costs, kind="stable"),
        tuning.SUBSET_SUM,
    )
    sums = costs[order[: settings.most_items]].cumsum()
    enough = np.flatnonzero(2.0 ** np.arange(1, len(sums) + 1) >= settings.sums_per_unit * sums)
    size = int(enough[0]) + 1 if len(enough) else len(sums)
    best, draw = np.zeros(count), np.random.default_rng(0)
    for attempt in range(settings.tries):
        size = min(size + 2 * bool(attempt), len(sums))
        small, large = order[:size], order[size:][::-1]
        x, room = np.zeros(count), budget
        # Subset sums are densest at half their total, so the large items leave that much.
        for item in (draw.permutation(large) if attempt else large).tolist():
            if costs[item] <= room - sums[size - 1] // 2:
                x[item], room = 1, room - costs[item]
        x[small] = _fullest_subset(costs[small], room)
        best = max(best, x, key=program.value)
        if size == count or program.activity(best)[0] == budget:
            return Filling(best, True)
        if clock.over:
            break
    return Filling(best, False)


def _fullest_subset(costs: Array, room: int) -> Array:
    """Which costs make the largest sum within the room, from all the sums of each half."""
    halves = costs[0::2], costs[1::2]
    first, second = (
        reduce(_with_and_without, half.tolist(), np.zeros(1, np.int64)) for half in halves
    )
    rising, falling = np.sort(second), np.sort(first[first <= room])[::-1]
    partners = rising[np.searchsorted(rising, room - falling, side="right") - 1]
    at, taken = int((falling + partners).argmax()), np.zeros(len(costs))
    for start, (sums, wanted) in enumerate(((first, falling[at]), (second, partners[at]))):
        # A sum's position, in binary, says which items are in it.
        taken[start::2] = (int((sums == wanted).argmax()) >> np.arange(len(halves[start]))) & 1
    return taken


def _with_and_without(sums: Array, cost: int) -> Array:
    return np.concatenate([sums, sums + cost])
