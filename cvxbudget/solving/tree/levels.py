"""A program as a sequence of decisions, one item at each level of the tree."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.heuristics.moves import Moves
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN, assumed_gap

TRIFLE = 10_000  # times the margin for rounding, so that it outweighs only noise


class Nodes(NamedTuple):
    """Partial plans that have decided the same items. Each array has a row for each of them."""

    state: Array  # the room that is left in each row, and then the value so far
    choices: Array  # the number of the move that was taken at each level
    bound: Array  # on the value of any plan that completes it

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.bound)

    def at(self, places: Array) -> Nodes:
        """Return the nodes at these places."""
        return Nodes(*(part.take(places, axis=0) for part in self))


@dataclass(frozen=True)
class Levels:
    """The moves of each level, in floats. Values leave out the program's offset.

    A move's use is counted from the least of its item, so it is never negative, and a node whose
    room is below 0 has no completion. The room has a margin for rounding, so no valid plan is
    lost, and one that is a hair over may get through.
    """

    moves: Moves
    room: Array  # at the root
    unit: Array  # of each row, which is its largest use

    @staticmethod
    def of(moves: Moves, limits: Array) -> Levels:
        """Return a level for each item, in the program's own order."""
        use, least_use = moves.above_least(moves.use)
        term_sizes = moves.per_item(np.maximum, np.abs(moves.use)).sum(axis=0) + np.abs(limits)
        room = limits - least_use + ROUNDING_MARGIN * term_sizes
        unit = np.where(use.any(axis=0), use.max(axis=0), 1)
        return Levels(replace(moves, use=use / unit), room / unit, unit)

    def by_urgency(self, duals: Array, target: float) -> Levels:
        """Return the levels with the large and clear items first.

        Once those are placed, the small ones fill what is left almost as the LP does, so its bound
        is tight where the tree would be widest.
        """
        moves = self.moves
        profit = self.profits(duals)
        best_profit = moves.per_item(np.maximum, profit)
        gap = assumed_gap(best_profit.sum() + duals @ self.room, target)
        loss = best_profit[self.level_of] - profit
        regret = loss[np.lexsort((loss, self.level_of))[moves.starts[:-1] + 1]]
        in_play = (loss <= gap) | (regret > gap)[self.level_of]
        size = moves.per_item(np.maximum, moves.use @ duals * in_play)
        urgency = size * (regret / gap + tuning.TREE.least_regret) ** (1 / tuning.TREE.size_power)
        return replace(self, moves=moves.in_order(np.argsort(-urgency, kind="stable")))

    @property
    def depth(self) -> int:
        """The number of levels. Nodes that have passed them all are leaves."""
        return self.moves.items

    @cached_property
    def steps(self) -> Array:
        """What each move adds to a node's state."""
        return np.column_stack([-self.moves.use, self.moves.value])

    @cached_property
    def level_of(self) -> Array:
        """The level of each move."""
        return np.repeat(np.arange(self.depth), np.diff(self.moves.starts))

    @cached_property
    def margins(self) -> Array:
        """More than rounding can change each part of a state, or a sum over the levels, by."""
        term_sizes = self.moves.per_item(np.maximum, np.abs(self.steps)).sum(axis=0)
        term_sizes[:-1] += np.abs(self.room)
        return ROUNDING_MARGIN * term_sizes * (1 + self.depth / 1000)

    def profits(self, duals: Array) -> Array:
        """Return each move's value less the price of what it uses."""
        return self.moves.value - self.moves.use @ duals

    def root(self) -> Nodes:
        """Return the node that has decided nothing."""
        choice_type = np.min_scalar_type(np.diff(self.moves.starts).max())
        choices = np.zeros((1, self.depth), dtype=choice_type)
        return Nodes(np.append(self.room, 0)[None], choices, np.array([np.inf]))

    def fits(self, level: int, state: Array) -> Array:
        """Tell, over (move, node), whether a level's move fits in a node's room."""
        use = self.moves.use[self.moves.of_item(level)]
        drawn_on = np.flatnonzero(use.any(axis=0))
        return np.logical_and.reduce(state.T[drawn_on, None, :] >= use.T[drawn_on, :, None])

    @cached_property
    def _even_room(self) -> Array:
        """The room at each level, if every item took its share of the root's."""
        to_come = from_each_level(self.moves.per_item(np.maximum, self.moves.use))
        return self.room * to_come / np.maximum(to_come[0], 1)

    def promise(self, level: int, nodes: Nodes) -> Array:
        """Return some nodes' bounds, less a trifle for those whose room is unevenly spent.

        Where value is cost, all bounds are equal, and even room has the most ways to be filled.
        """
        unevenness = nodes.state[:, :-1] - self._even_room[level]
        distance = np.einsum("ij,ij->i", unevenness, unevenness)
        return nodes.bound - TRIFLE * self.margins[-1] * distance / (distance.max() + 1e-9)

    def point(self, choices: Array, width: int) -> Array:
        """Return a leaf as a value for each of the program's columns."""
        return self.moves.points((self.moves.starts[:-1] + choices)[None], width)[0]


def from_each_level(amounts: Array) -> Array:
    """Return the sum of the levels' amounts from each level on, and 0 for the leaves."""
    return np.concatenate([amounts[::-1].cumsum(axis=0)[::-1], 0 * amounts[:1]])
