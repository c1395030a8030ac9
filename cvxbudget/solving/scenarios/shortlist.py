"""One scenario's best plans in order of value, listed as far as they are asked for."""

from __future__ import annotations

import math

import numpy as np

from cvxbudget.model.program import Value
from cvxbudget.problem.basics.exact import EXACT_IN_FLOATS, Array, magnitude, widened
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.heuristics.moves import Moves, traced
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure


class Shortlist:
    """Every plan worth more than `ceiling` is listed. Any other is worth at most that."""

    def __init__(self, structure: Structure, clock: Clock) -> None:
        self.program, self.moves = structure.program, Moves.of(structure)
        moves = self.moves
        self.use, least = moves.above_least(moves.use)
        self.room = structure.limits - least
        self.worth = widened(self.program.objective, int(self.program.upper.sum()))[moves.column]
        self.worth = self.worth * moves.count.astype(np.int64)
        prices = np.zeros((1, len(self.room)))
        if np.log(np.diff(moves.starts)).sum() > math.log(tuning.RANKINGS.first_width * 2) and (
            relaxed := relax(structure, clock)
        ):
            prices = _around(relaxed[0].values)
        # Each set of prices bounds a partial plan: the whole bound, less what its moves lose.
        self.loss, best = moves.above_least(moves.use @ prices.T - moves.value[:, None])
        self.bounds = prices @ structure.limits - best
        self.margin = ROUNDING_MARGIN * float(
            np.abs(self.bounds).max() + self.loss.max(axis=1).sum()
        )
        self.order = np.argsort(-moves.per_item(np.maximum, self.loss.mean(axis=1)), kind="stable")
        self.width = 0
        self.values: list[int] = []
        self.ceiling: Value = math.floor(self.bounds.min() + self.margin)
        self.taken = np.zeros((0, moves.items), dtype=np.int32)

    @staticmethod
    def suits(structure: Structure) -> bool:
        """Small, and with rows whose sums floats hold exactly."""
        program = structure.program
        small = (
            len(structure.starts) <= tuning.RANKINGS.most_items
            and Moves.size(structure) <= tuning.RANKINGS.most_cells
        )
        return (
            small
            and not (program.is_mixed or program.offset)
            and 2 * magnitude(program.entry) * int(program.upper.sum()) < EXACT_IN_FLOATS
        )

    def extend(self) -> None:
        """List more plans. Those already listed keep their places."""
        self.width = self.width * tuning.RANKINGS.growth or tuning.RANKINGS.first_width
        room, bounds = self.room[:, None], self.bounds[:, None]
        steps, dropped = [], -math.inf
        for item in self.order:
            own = self.moves.of_item(item)
            fits = (room[:, None, :] >= self.use[own].T[:, :, None]).all(axis=0)
            score = (bounds[:, None, :] - self.loss[own].T[:, :, None]).min(
                axis=0, initial=math.inf
            )
            kept, score = np.flatnonzero(fits), score.ravel()
            if len(kept) > self.width:
                edge = np.partition(score[kept], -self.width - 1)[-self.width - 1]
                dropped = max(dropped, edge)
            kept = kept[score[kept] > dropped]
            move, parent = np.divmod(kept, max(room.shape[1], 1))
            move += own.start
            room = room.take(parent, axis=1) - self.use.T.take(move, axis=1)
            bounds = bounds.take(parent, axis=1) - self.loss.T.take(move, axis=1)
            steps.append((parent, move))
        taken = traced(steps, np.arange(room.shape[1]))
        values = self.worth[taken].sum(axis=1)
        ceiling = (
            min(self.ceiling, math.floor(dropped + self.margin)) if dropped > -math.inf else dropped
        )
        new = np.flatnonzero((values > ceiling) & (values <= self.ceiling))
        new = new[np.argsort(-values[new], kind="stable")]
        self.taken = np.concatenate([self.taken, taken[new]])
        self.values += values[new].tolist()
        self.ceiling = ceiling

    def point(self, place: int) -> Array:
        """The plan at a place in the list, as columns."""
        return self.moves.points(self.taken[place : place + 1], self.program.width)[0]


def _around(prices: Array) -> Array:
    """The best prices for the whole plan are poor ones for most partial plans, so try many."""
    draw = np.random.default_rng(0)
    scales = np.geomspace(0.25, 4, tuning.RANKINGS.dual_sets - 2)[:, None]
    spread = (
        np.exp(draw.normal(0, 0.4, (len(scales), len(prices))))
        if np.count_nonzero(prices) > 1
        else 1
    )
    return np.vstack([0 * prices, prices, prices * scales * spread])
