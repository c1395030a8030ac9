"""Lagrangian bounds for a whole level of the tree, from the duals of a few of its nodes.

The LP of a node differs from that of another at its level only in the rows' limits. So the duals
of one give a true bound for all, in one matrix product. The tree solves the LPs of a few nodes at
each level, for as long as their duals prune enough of the others, as in Benders decomposition.
"""

from __future__ import annotations

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.tree.levels import Levels
from cvxbudget.solving.tree.node_lp import NodeLp


class _Pool(NamedTuple):
    """Some bounds for the nodes of one level, each of which is weights·state + constant."""

    weights: Array  # over (bound, part of the state): the rows' prices, and then 1 for the value
    constants: Array  # the most profit that the undecided items can make at those prices

    def at(self, places: Array | slice) -> _Pool:
        """Return the bounds at these places."""
        return _Pool(self.weights[places], self.constants[places])

    def joined(self, *others: _Pool) -> _Pool:
        """Return these bounds and then those of other pools."""
        return _Pool(*map(np.concatenate, zip(self, *others)))

    def bounds(self, state: Array) -> Array:
        """Return the bounds over (bound, node)."""
        bounds = self.weights @ state.T
        bounds += self.constants[:, None]
        return bounds

    def lower(self, state: Array, bound: Array, target: float) -> None:
        """Lower nodes' bounds in place. Most miss the target early, and skip the later bounds."""
        cells = tuning.PRICES.block_cells
        start = 0
        count = max(tuning.PRICES.first_group, cells // len(bound))
        while start < len(self.constants):
            group = self.at(slice(start, start + count))
            alive = np.flatnonzero(bound >= target)
            block_size = cells // len(group.constants) + 1
            for at in range(0, len(alive), block_size):
                block = alive[at : at + block_size]
                least = group.bounds(state.take(block, axis=0)).min(axis=0)
                bound[block] = np.minimum(bound[block], least)
            start += count
            count *= 4


class Prices:
    """A pool of bounds for each level, those that prune most coming first. Threads may share it."""

    def __init__(self, levels: Levels, root_duals: Array, clock: Clock) -> None:
        self.levels = levels
        self.clock = clock
        self.pools = {0: self._bound_at(0, root_duals)}
        self.seen = np.zeros(levels.depth + 1)  # how many nodes each level has had
        self.seen_when_renewed = np.zeros(levels.depth + 1)
        # The share of a level's nodes that one more LP is expected to prune.
        self.lp_yield = np.zeros(levels.depth + 1)
        self._last_yield = tuning.PRICES.first_yield
        affordable = tuning.PRICES.pool_cells // (levels.depth * len(levels.margins))
        self.most_bounds = min(tuning.PRICES.most_bounds, affordable + 1)
        self._draw = np.random.default_rng(0)
        self._renewing = threading.Lock()

    @cached_property
    def _lp(self) -> NodeLp:
        return NodeLp(self.levels, self.clock)

    def _bound_at(self, level: int, duals: Array) -> _Pool:
        """Return the bound that some prices give at a level, with a margin for rounding."""
        levels = self.levels
        weights = np.append(duals, 1)
        best_profits = levels.moves.per_item(np.maximum, levels.profits(duals))
        constant = best_profits[level:].sum() + weights @ levels.margins
        return _Pool(weights[None], np.array([constant]))

    def _inherited(self, level: int) -> _Pool:
        """Return the pool of the level above, without the profit of the item that it decides."""
        above = self.pools[level - 1]
        profits = above.weights @ self.levels.steps[self.levels.moves.of_item(level - 1)].T
        return _Pool(above.weights, above.constants - profits.max(axis=1))

    def of_children(self, level: int, state: Array) -> Array:
        """Return a quick bound over (move, node), for the children of a level's nodes."""
        if not self.seen_when_renewed[level + 1]:
            self.pools[level + 1] = self._inherited(level + 1)
        pool = self.pools[level + 1].at(slice(tuning.PRICES.quick_bounds))
        of_moves = pool.weights @ self.levels.steps[self.levels.moves.of_item(level)].T
        return (pool.bounds(state)[:, None, :] + of_moves[:, :, None]).min(axis=0)

    def lower(self, level: int, state: Array, bound: Array, target: float, width: int) -> None:
        """Lower the bounds of one or more nodes in place, of which `width` are expanded next.

        Each time that the level has seen twice as many nodes, its pool is renewed from these.
        """
        self.seen[level] += len(bound)
        is_due = self.seen[level] > 2 * self.seen_when_renewed[level] + tuning.PRICES.few_nodes
        if not (is_due and level < self.levels.depth and self._renewing.acquire(blocking=False)):
            self.pools[level].lower(state, bound, target)
            return
        try:
            pool = self._tightest(level, state[:: 1 + len(state) // tuning.PRICES.sample])
            pool.lower(state, bound, target)
            if len(bound) > width:  # to put a node off is as good as to prune it, for now
                target = max(target, np.partition(bound, -width)[-width])
            self.pools[level] = pool.joined(*self._learnt(level, state, bound, target))
            self.seen_when_renewed[level] = self.seen[level]
        finally:
            self._renewing.release()

    def _tightest(self, level: int, sample: Array) -> _Pool:
        """Return the known bounds that are the lowest for any of some nodes, the oftenest first."""
        pool = self.pools[level]
        if self.seen_when_renewed[level]:
            pool = pool.joined(self._inherited(level))
        lowest = (sample @ pool.weights.T + pool.constants).argmin(axis=1)
        wins = np.bincount(lowest)
        ranking = np.argsort(-wins, kind="stable")
        return pool.at(ranking[: min(np.count_nonzero(wins), self.most_bounds)])

    def _learnt(self, level: int, state: Array, bound: Array, target: float) -> list[_Pool]:
        """Solve the LPs of random nodes while that pays, and return the bounds that pruned any."""
        settings = tuning.PRICES
        alive = np.flatnonzero(bound >= target)
        nodes_to_come = self.seen[level] * len(alive) / len(bound)
        if not self.seen_when_renewed[level]:  # a level is much like the one above
            self.lp_yield[level] = min(self._last_yield + settings.new_yield, settings.first_yield)
        columns = self.levels.moves.starts[-1] - self.levels.moves.starts[level]
        price = settings.lp_price * max(columns / settings.lp_columns, 1)
        learnt = []
        for _ in range(self.most_bounds // 2):
            pays = self.lp_yield[level] * nodes_to_come >= price
            if not (pays and len(alive)) or self.clock.over:
                break
            node = alive[self._draw.integers(len(alive))]
            new = self._bound_at(level, self._lp.duals(level, state[node, :-1]))
            np.minimum(bound, new.bounds(state)[0], out=bound)
            left = alive[bound[alive] >= target]
            pruned_share = 1 - len(left) / len(alive)
            self.lp_yield[level] += settings.yield_weight * (pruned_share - self.lp_yield[level])
            if pruned_share:
                learnt.append(new)
            alive = left
        self._last_yield = self.lp_yield[level]
        return learnt
