"""Bounds that know that items are whole, by Lagrangian decomposition into knapsacks.

Each item is paid a price, and what a move makes beyond that goes to the knapsack that it draws on.
Each knapsack then chooses among the undecided items on its own. Where few items fit in a budget,
that is far tighter than the LP (Posta, Ferland and Michelon, 2012). Where many do, it tells at the
last levels which rooms can no longer be filled.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.tree.item_prices import ColumnGeneration, Multipliers
from cvxbudget.solving.tree.levels import Levels, from_each_level

TIED_WITHIN = 1e-5  # of a mean value; the LP cannot choose between moves whose profits are so near


def knapsack_bounds(
    structure: Structure, levels: Levels, duals: Array, target: float, clock: Clock
) -> list[Knapsacks]:
    """Return the decompositions that suit a program, given the duals of its LP."""
    settings = tuning.KNAPSACKS
    moves = levels.moves
    rows = _disjoint_rows(structure, duals)
    has_few_plans = np.log2(np.diff(moves.starts)).sum() <= settings.least_bits
    if has_few_plans or not 0 < levels.depth * len(rows) <= settings.most_fronts:
        return []
    profits = levels.profits(duals)
    of_items = moves.per_item(np.maximum, profits)
    of_other_rows = duals.copy()
    of_other_rows[rows] = 0
    multipliers = Multipliers(of_items, of_other_rows)
    is_lumpy = levels.depth <= settings.lumpy_items * len(rows)
    if is_lumpy and of_other_rows @ levels.room <= settings.side_share * (duals @ levels.room):
        lp_bound = of_items.sum() + duals @ levels.room
        spell = clock.child(settings.time_share * clock.remaining)
        multipliers = ColumnGeneration(levels, rows).run(multipliers, lp_bound, target, spell)
    each_row = Knapsacks(levels, np.eye(len(duals))[rows], multipliers)

    # Where the LP cannot choose between budgets, what counts is which items fit in their sum.
    is_best = of_items[levels.level_of] - profits < TIED_WITHIN * np.abs(moves.value).mean()
    undecided = np.count_nonzero(np.bincount(levels.level_of, is_best) > 1)
    if len(rows) > 1 and undecided > 2 * np.count_nonzero(duals):
        return [Knapsacks(levels, duals[None], Multipliers(of_items, 0 * duals)), each_row]
    return [each_row]


def _disjoint_rows(structure: Structure, duals: Array) -> list[int]:
    """Return rows of amounts that share no column. Those that bind come first, and then the short.

    So they are the years if each cost falls in one, and the districts under a single budget.
    """
    matrix = structure.rows
    is_taken = np.zeros(structure.program.width, dtype=bool)
    of_amounts = np.flatnonzero(structure.program.largest_entries[structure.coupling] > 1)
    rows = []
    for row in of_amounts[np.lexsort((np.diff(matrix.indptr)[of_amounts], duals[of_amounts] == 0))]:
        columns = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
        if not is_taken[columns].any():
            is_taken[columns] = True
            rows.append(int(row))
    return rows


class _Front(NamedTuple):
    """The packings of a knapsack that no lighter one is as good as. Both arrays rise."""

    weights: Array  # the first is 0
    profits: Array

    def with_item(self, weights: Array, profits: Array, capacity: float) -> _Front:
        """Return the front with one more item, which has these moves (Nemhauser and Ullmann)."""
        weights = (weights[:, None] + self.weights).ravel()
        profits = (profits[:, None] + self.profits).ravel()
        order = np.argsort(weights, kind="stable")
        weights = weights[order]
        fitting = np.searchsorted(weights, capacity, side="right")
        best_so_far = np.maximum.accumulate(profits[order[:fitting]])
        rises = _starts_of_runs(best_so_far)
        return _Front(weights[rises], best_so_far[rises])._shortened()

    def _shortened(self) -> _Front:
        """Merge neighbours into one that has their least weight and their most profit."""
        most = tuning.KNAPSACKS.most_packings
        if len(self.weights) <= most or not self.weights[-1]:
            return self
        firsts = _starts_of_runs(np.floor(self.weights * (most / self.weights[-1])))
        return _Front(self.weights[firsts], np.maximum.reduceat(self.profits, firsts))


def _starts_of_runs(rising: Array) -> Array:
    return np.flatnonzero(np.append(True, rising[1:] > rising[:-1]))


class Knapsacks:
    """One decomposition. `mixes` is over (knapsack, row): a knapsack is a weighted sum of rows.

    Any multipliers give a true bound, if an item in no knapsack is paid its best profit.
    """

    def __init__(self, levels: Levels, mixes: Array, multipliers: Multipliers) -> None:
        self.levels = levels
        self.mixes = np.pad(mixes, ((0, 0), (0, 1)))  # over the parts of a state
        self.weights = np.append(multipliers.of_rows, 1)
        margin = self.weights @ levels.margins + ROUNDING_MARGIN * abs(multipliers.of_items).sum()
        self.constants = from_each_level(multipliers.of_items) + margin * (1 + len(mixes))

        # A move that draws on no knapsack counts in those that its item's other moves draw on.
        weights = levels.moves.use @ mixes.T
        draws = weights > 0
        item_draws = levels.moves.per_item(np.logical_or, draws)[levels.level_of]
        counts_in = np.where(draws.any(axis=1, keepdims=True), draws, item_draws)
        surplus = levels.profits(multipliers.of_rows) - multipliers.of_items[levels.level_of]
        profits = counts_in * (surplus / np.maximum(counts_in.sum(axis=1), 1))[:, None]
        capacities = (mixes @ levels.room).clip(min=0)
        self.fronts = list(map(self._fronts, weights.T, profits.T, capacities))

    def _fronts(self, weights: Array, profits: Array, capacity: float) -> list[_Front]:
        """Return one knapsack's front of the items from each level on."""
        levels = self.levels
        moves = levels.moves
        without = moves.per_item(np.maximum, np.where(weights == 0, profits, -np.inf))
        is_useful = profits > without[levels.level_of]
        matters = moves.per_item(np.logical_or, is_useful) | (without != 0)
        fronts = [_Front(np.zeros(1), np.zeros(1))]
        for level in reversed(range(levels.depth)):
            front = fronts[-1]
            if matters[level]:
                own = moves.starts[level] + np.flatnonzero(is_useful[moves.of_item(level)])
                own_weights = np.append(0, weights[own])
                own_profits = np.append(without[level], profits[own])
                front = front.with_item(own_weights, own_profits, capacity)
            fronts.append(front)
        return fronts[::-1]

    def bounds(self, level: int, state: Array) -> Array:
        """Return the bound of each of a level's nodes."""
        bounds = state @ self.weights + self.constants[level]
        for fronts, capacities in zip(self.fronts, self.mixes @ state.T):
            weights, profits = fronts[level]
            bounds += profits.take(
                np.searchsorted(weights, capacities, side="right") - 1, mode="clip"
            )
        return bounds
