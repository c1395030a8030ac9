"""The 0/1 knapsack with one row, by dynamic programming on an expanding core (Pisinger, 1997).

Most lists have one budget and no rules, and their optimum differs from the greedy plan in a few
items near its end. This finds it in milliseconds, which no solver's set-up allows. Sums are exact,
and floats only decide, with a margin, which partial plans are hopeless.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import INT64_ROOM, Array, magnitude, widened
from cvxbudget.solving import tuning
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN


class _Step(NamedTuple):
    """How each state came about when one item was decided."""

    item: int
    parent: Array
    is_flipped: Array


def optima_of_one_budget(program: Program) -> list[Array] | None:
    """Return an optimal point or, if the program has a `tie_key`, all of them.

    Return None if the program is of another kind, or if it takes more work than is allowed.
    """
    if not _is_a_plain_knapsack(program):
        return None
    ratios = program.objective / program.entry
    order = np.argsort(-ratios, kind="stable")
    costs = program.entry[order]
    spent = widened(costs, len(costs)).cumsum()
    first_out = int(np.searchsorted(spent, program.limits[0], side="right"))
    if not 0 < first_out < program.width:
        return None
    room = int(program.limits[0]) - int(spent[first_out - 1])
    core = _Core(program.objective[order], costs, first_out, room, program.tie_key is not None)
    if not core.expand():
        return None
    flips = core.best_flips()
    if flips is None:
        return None
    points = np.zeros(flips.shape)
    points[:, order] = flips ^ (np.arange(program.width) < first_out)
    return list(points)


def _is_a_plain_knapsack(program: Program) -> bool:
    """Tell whether every column is 0 or 1, loses nothing and draws on the only row."""
    if program.height != 1 or program.is_mixed or len(program.entry) != program.width:
        return False
    if program.cones:
        return False
    largest = max(magnitude(program.objective), magnitude(program.entry))
    return bool(
        object not in (program.objective.dtype, program.entry.dtype)
        and largest * (tuning.ONE_BUDGET.most_steps + 1) < INT64_ROOM
        and np.array_equal(program.column, np.arange(program.width))
        and ((program.lower == 0) & (program.upper == 1)).all()
        and ((program.objective >= 0) & (program.entry > 0)).all()
    )


class _Core:
    """The partial plans that may lead to an optimum, as changes to the greedy plan.

    The items are sorted by value per cost, and the greedy plan takes those before `first_out`.
    """

    def __init__(
        self, values: Array, costs: Array, first_out: int, room: int, lists_ties: bool
    ) -> None:
        self.values = values
        self.costs = costs
        self.ratios = values / costs
        self.first_out = first_out
        self.lists_ties = lists_ties
        self.gain = np.zeros(1, dtype=np.int64)  # of each state, over the greedy plan
        self.room = np.array([room])  # of each state; below 0 it has yet to drop something
        self.best = 0  # the largest gain of a state that fits
        self.steps: list[_Step] = []
        self.margin = ROUNDING_MARGIN * float(values.max()) * tuning.ONE_BUDGET.most_steps

    def expand(self) -> bool:
        """Decide the items from the greedy plan's end outward, and tell whether that finished."""
        rate = self.ratios[self.first_out]
        linear_bound = float(rate * self.room[0])
        reduced_costs = np.abs(self.values - rate * self.costs).tolist()
        to_add = range(self.first_out, len(self.values))
        to_drop = range(self.first_out - 1, -1, -1)
        next_in, next_out = self.first_out, self.first_out - 1
        work = 0
        for item in itertools.chain.from_iterable(itertools.zip_longest(to_add, to_drop)):
            if item is None:
                continue
            next_in = max(next_in, item + 1)
            next_out = min(next_out, item - 1)
            if linear_bound - reduced_costs[item] + self.margin < self.best:
                continue
            work += len(self.gain)
            limits = tuning.ONE_BUDGET
            if work > limits.most_states or len(self.steps) == limits.most_steps:
                return False
            self._decide(item, next_in, next_out)
        return True

    def _decide(self, item: int, next_in: int, next_out: int) -> None:
        """Double the states by changing one item, and keep those that may still be best."""
        sign = 1 if item >= self.first_out else -1
        gain = np.concatenate([self.gain, self.gain + sign * self.values[item]])
        room = np.concatenate([self.room, self.room - sign * self.costs[item]])
        fits = room >= 0
        self.best = int(gain.max(where=fits, initial=self.best))

        # Room is filled at the best rate that is left, and an overrun is mended at the worst.
        filling = self.ratios[next_in] if next_in < len(self.ratios) else 0.0
        mending = self.ratios[next_out] if next_out >= 0 else np.inf
        bound = gain + room * np.where(fits, filling, mending)
        hopeful = np.flatnonzero(bound + self.margin + ROUNDING_MARGIN * np.abs(gain) >= self.best)

        # A state is dominated by one with at least its room and more gain.
        by_room = hopeful[np.lexsort((-gain[hopeful], -room[hopeful]))]
        gains = gain[by_room]
        best_before = np.maximum.accumulate(np.concatenate([[-INT64_ROOM], gains[:-1]]))
        kept = by_room[gains >= best_before if self.lists_ties else gains > best_before]
        is_flipped, parent = np.divmod(kept, len(self.gain))
        self.steps.append(_Step(item, parent, is_flipped))
        self.gain = gain[kept]
        self.room = room[kept]

    def best_flips(self) -> Array | None:
        """Return the changed items over (optimum, item), or None if too many tie to be listed."""
        states = np.flatnonzero((self.room >= 0) & (self.gain == self.best))
        if len(states) > tuning.TREE.most_ties:
            return None
        flips = np.zeros((len(states), len(self.values)), dtype=bool)
        for item, parent, is_flipped in reversed(self.steps):
            flips[:, item] = is_flipped[states]
            states = parent[states]
        return flips
