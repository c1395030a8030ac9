"""The LP of the items that a node has yet to decide."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from cvxbudget.model.builder import StandardForm
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.backends.highs import load_into_highs
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.relaxation.lp import solved_duals
from cvxbudget.solving.tree.levels import Levels, from_each_level


class NodeLp:
    """One HiGHS model for all nodes, so that each solve starts from the last basis.

    An item takes its first move unless it takes a column, which is any other. Rows may be overrun
    at a high price, so a node without a completion gets duals that show it.
    """

    def __init__(self, levels: Levels, clock: Clock) -> None:
        self.clock = clock
        moves = levels.moves
        first = moves.starts[:-1]
        others = np.delete(np.arange(len(moves.value)), first)
        self.level = levels.level_of[others]  # of each column
        self.first_use = from_each_level(moves.use[first])

        gains = moves.value[others] - moves.value[first[self.level]]
        self.scale = max(np.abs(gains).mean(), 1.0)
        overrun_price = tuning.TREE.overrun_price * max(np.abs(gains).max(), 1.0)
        rows = len(levels.room)
        use = (moves.use[others] - moves.use[first[self.level]]).T
        has_several = np.flatnonzero(np.diff(moves.starts) > 2)
        ones = np.ones(len(others)), (self.level, np.arange(len(others)))
        at_most_one = sparse.csr_array(ones, shape=(levels.depth, len(others) + rows))
        with_overruns = [sparse.csr_array(use), -sparse.eye_array(rows, format="csr")]
        blocks = [sparse.hstack(with_overruns, format="csr"), at_most_one[has_several]]
        form = StandardForm(
            objective=np.append(gains, np.full(rows, -overrun_price)) / self.scale,
            matrix=sparse.vstack(blocks, format="csr"),
            limits=np.ones(rows + len(has_several)),
            lower=np.zeros(len(others) + rows),
            upper=np.append(np.ones(len(others)), np.full(rows, np.inf)),
            continuous=np.ones(len(others) + rows, dtype=bool),
        )
        self.highs = load_into_highs(form, integral=False)

    def duals(self, level: int, room: Array) -> Array:
        """Return a price for each row, at a node with this room. All are 0 if the LP fails."""
        columns = np.arange(len(self.level), dtype=np.int32)
        is_open = (self.level >= level).astype(float)
        self.highs.changeColsBounds(len(columns), columns, 0 * is_open, is_open)
        rows = np.arange(len(room), dtype=np.int32)
        limits = room - self.first_use[level]
        self.highs.changeRowsBounds(len(rows), rows, np.full(len(rows), -np.inf), limits)
        duals = solved_duals(self.highs, self.clock)
        return 0 * room if duals is None else duals[rows].clip(min=0) * self.scale
