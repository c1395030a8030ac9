"""A first plan in milliseconds: round the relaxation down, mend it, and fill what is left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.cones.cuts import along_tangents
from cvxbudget.solving.relaxation.duals import Duals
from cvxbudget.solving.relaxation.lp import Relaxation, relax
from cvxbudget.solving.relaxation.structure import Structure


def rounded(relaxation: Relaxation, clock: Clock) -> Array | None:
    """Return a whole point near the LP's that fits in floats. The caller checks it exactly."""
    if relaxation.cuts:
        return rounded_into_cones(relaxation.uncut, relaxation.x, clock)
    structure = relaxation.duals.structure
    x = np.floor(relaxation.x + 1e-6).clip(structure.program.lower, structure.program.upper)
    undecided = structure.needed & (structure.per_item(np.add, x) == 0)
    x[structure.first_best(relaxation.x)[undecided]] = 1

    greedy = _Greedy(relaxation.duals, x)
    affordable_moves = tuning.ROUNDING.work // max(greedy.use.size, 1)
    for _ in range(min(tuning.ROUNDING.moves, affordable_moves)):
        if clock.over or not greedy.step():
            break
    return greedy.x if (greedy.room >= 0).all() else None


def rounded_into_cones(program: Program, near: Array, clock: Clock) -> Array | None:
    """Round along the cones' tangents at a point, with those of each miss added in turn."""
    linear = along_tangents(program, near)
    for _ in range(tuning.CONES.repairs):
        relaxation = relax(Structure(linear), clock)
        x = rounded(relaxation, clock) if relaxation else None
        if x is None or not (broken := program.broken_cones(x)):
            return x
        linear = along_tangents(replace(linear, cones=tuple(broken)), x)
    return None


class _Greedy:
    """Adds, drops or swaps one unit at a time, among the items nearest the LP's margin.

    Its arrays run over those items' columns, and one more that stands for taking nothing.
    """

    def __init__(self, duals: Duals, x: Array) -> None:
        self.structure = structure = duals.structure
        self.x = x
        self.room = structure.limits - structure.rows @ x
        count = min(tuning.ROUNDING.candidates, tuning.ROUNDING.cells // max(len(self.room), 1))
        self.items = np.sort(np.argsort(duals.regret, kind="stable")[:count])
        self.columns = np.flatnonzero(np.isin(structure.item, self.items))
        self.nothing = len(self.columns)
        self.item = np.searchsorted(self.items, structure.item[self.columns])  # among `items`
        use = structure.by_column[:, self.columns].T.toarray()
        self.use = np.vstack([use, np.zeros(len(self.room))])  # over (column, row)
        self.value = np.append(structure.objective[self.columns], 0)
        self.reduced_cost = np.append(duals.reduced_cost[self.columns], 0)
        self.row_unit = 1 / np.maximum(np.abs(self.use).max(axis=0), 1)

    def _moves(self) -> tuple[Array, Array]:
        """Return, for each possible move, the column that enters and the one that leaves."""
        structure = self.structure
        item_of_column = self.items[self.item]
        counts = self.x[self.columns]
        # In an item of several columns, the one that is taken has to leave for another to enter.
        is_held = (structure.sizes[item_of_column] > 1) & (counts > 0)
        held = np.full(len(self.items), self.nothing)
        held[self.item[is_held]] = np.flatnonzero(is_held)
        rising = np.flatnonzero(counts < structure.program.upper[self.columns])
        may_fall = counts > structure.program.lower[self.columns]
        falling = np.flatnonzero(may_fall & ~structure.needed[item_of_column])
        enters = np.concatenate([rising, np.full(len(falling), self.nothing)])
        leaves = np.concatenate([held[self.item[rising]], falling])
        return enters, leaves

    def step(self) -> bool:
        """Make the best move, and tell whether there was any.

        While a row is overrun, that is the one that loses least for what it mends. After that it is
        the one that fits and departs least from the LP for what it gains.
        """
        enters, leaves = self._moves()
        room_after = self.room - self.use[enters] + self.use[leaves]
        gain = self.value[enters] - self.value[leaves]
        if (self.room < 0).any():
            relief = (room_after.clip(max=0) - self.room.clip(max=0)) @ self.row_unit
            is_usable = relief > 1e-12
            regret = np.maximum(-gain, 1e-9) / np.maximum(relief, 1e-12)
        else:
            is_usable = (room_after >= 0).all(axis=1) & (gain > 0)
            departure = self.reduced_cost[enters] - self.reduced_cost[leaves]
            regret = departure / np.maximum(gain, 1e-9)
        if not is_usable.any():
            return False
        move = np.flatnonzero(is_usable)[regret[is_usable].argmin()]
        self.room = room_after[move]
        for column, change in ((enters[move], 1), (leaves[move], -1)):
            if column != self.nothing:
                self.x[self.columns[column]] += change
        return True
