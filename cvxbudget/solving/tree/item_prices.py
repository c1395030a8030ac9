"""The multipliers that make the knapsacks' bound least, by Dantzig-Wolfe column generation.

They only steer, since any multipliers give a true bound. So the knapsacks are solved on a grid.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from highspy import Highs

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.relaxation.duals import assumed_gap
from cvxbudget.solving.relaxation.lp import solved_duals
from cvxbudget.solving.tree.levels import Levels

PRIMAL_SIMPLEX = 4  # HiGHS's number for it; new columns leave the basis feasible
LEFT_OUT_PRICE = 10  # times the largest value, for an item that no column of the master has yet


class Multipliers(NamedTuple):
    """A price for each item, and one for each row, which is 0 where that is a knapsack."""

    of_items: Array
    of_rows: Array


class ColumnGeneration:
    """The master LP takes one move of each item and at most one packing of each knapsack.

    Its rows are the items, the rows of the levels, and the knapsacks, in that order.
    """

    def __init__(self, levels: Levels, rows: list[int]) -> None:
        self.levels = levels
        moves = levels.moves
        shares = moves.use[:, rows] / np.maximum(levels.room[rows], 1e-9)
        self.knapsack = np.where(shares.any(axis=1), shares.argmax(axis=1), -1)  # of each move
        self.cells = (shares.max(axis=1).clip(max=2) * tuning.KNAPSACKS.grid).astype(np.int64)
        self.knapsacks = len(rows)
        self.side_use = moves.use.copy()
        self.side_use[:, rows] = 0
        self.scale = max(np.abs(moves.value).mean(), 1.0)

        self.master = Highs()
        self.master.silent()
        self.master.setOptionValue("threads", 1)
        self.master.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        upper = np.concatenate([np.ones(levels.depth), levels.room, np.ones(len(rows))])
        lower = np.where(np.arange(len(upper)) < levels.depth, 1, -np.inf)
        no_entries = np.zeros(0, dtype=np.int32)
        self.master.addRows(len(upper), lower, upper, 0, no_entries, no_entries, np.zeros(0))
        left_out = LEFT_OUT_PRICE * (np.abs(moves.value).max() / self.scale + 1)
        for item in range(levels.depth):
            self.master.addCol(left_out, 0, np.inf, 1, np.array([item], dtype=np.int32), np.ones(1))
        for move in np.flatnonzero(self.knapsack < 0).tolist():
            self._add_column([move], knapsack=-1)

    def _add_column(self, moves: list[int], knapsack: int) -> None:
        """Add a packing of a knapsack to the master, or with -1 a move that draws on none."""
        levels = self.levels
        of_items = np.bincount(levels.level_of[moves], minlength=levels.depth)
        of_knapsacks = np.arange(self.knapsacks) == knapsack
        column = np.concatenate([of_items, self.side_use[moves].sum(axis=0), of_knapsacks])
        rows = np.flatnonzero(column).astype(np.int32)
        cost = -levels.moves.value[moves].sum() / self.scale
        self.master.addCol(cost, 0, np.inf, len(rows), rows, column[rows])

    def run(self, trial: Multipliers, lp_bound: float, target: float, clock: Clock) -> Multipliers:
        """Return the best multipliers that are found from these, which give the LP's bound."""
        settings = tuning.KNAPSACKS
        depth = self.levels.depth
        best, least_bound = self._priced(trial)
        for _ in range(settings.rounds):
            duals = solved_duals(self.master, clock)
            if duals is None:
                break
            reached = -self.master.getObjectiveValue() * self.scale
            gap = assumed_gap(lp_bound, max(target, reached))
            if least_bound < max(target, reached + settings.precision * gap):
                break
            # The master's duals swing widely, so the next trial stays near the best (Wentges).
            of_items, of_rows, _ = np.split(duals * self.scale, [depth, -self.knapsacks])
            pairs = zip(best, (of_items, of_rows.clip(min=0) * self.side_use.any(axis=0)))
            trial = Multipliers(*(old + settings.step * (new - old) for old, new in pairs))
            trial, bound = self._priced(trial)
            if bound < least_bound:
                best, least_bound = trial, bound
        return best

    def _priced(self, trial: Multipliers) -> tuple[Multipliers, float]:
        """Give the master each knapsack's best packing, and return the multipliers and their bound.

        An item's price is first raised to what it can make outside the knapsacks.
        """
        levels = self.levels
        profits = levels.profits(trial.of_rows)
        outside = levels.moves.per_item(np.maximum, np.where(self.knapsack < 0, profits, -np.inf))
        of_items = np.maximum(trial.of_items, outside)
        surplus = profits - of_items[levels.level_of]
        is_useful = (surplus > 0) & (self.cells <= tuning.KNAPSACKS.grid)
        bound = of_items.sum() + trial.of_rows @ levels.room
        for knapsack in range(self.knapsacks):
            packing = self._packed(np.flatnonzero(is_useful & (self.knapsack == knapsack)), surplus)
            self._add_column(packing, knapsack)
            bound += surplus[packing].sum()
        return Multipliers(of_items, trial.of_rows), bound

    def _packed(self, moves: Array, surplus: Array) -> list[int]:
        """Return the best of some moves that fit together, by dynamic programming on the grid."""
        room = tuning.KNAPSACKS.grid
        offers = zip(moves.tolist(), self.cells[moves].tolist(), surplus[moves].tolist())
        by_item = itertools.groupby(offers, lambda offer: self.levels.level_of[offer[0]])
        best = np.zeros(room + 1)  # within each number of cells
        stages = []
        for _, group in by_item:
            own = list(group)
            before, best = best, best.copy()
            for _, cells, gain in own:
                np.maximum(best[cells:], before[: room + 1 - cells] + gain, out=best[cells:])
            stages.append((own, before, best))
        packing = []
        for own, before, after in reversed(stages):
            for move, cells, gain in own:
                if cells <= room and before[room] < after[room] == before[room - cells] + gain:
                    packing.append(move)
                    room -= cells
                    break
        return packing
