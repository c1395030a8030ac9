"""One scenario's best plans in order of value, listed as far as they are asked for."""

from __future__ import annotations

import math

import numpy as np

from cvxbudget.model.program import Value
from cvxbudget.problem.basics.exact import EXACT_IN_FLOATS, Array, magnitude, widened
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.heuristics.moves import Moves
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure


class Shortlist:
    """A beam search that knows what it has dropped.

    Every plan that is worth more than `ceiling` is listed, and any other is worth at most that. A
    partial plan's bound is the least of several Lagrangian bounds, one for each set of duals.
    """

    def __init__(self, structure: Structure, clock: Clock) -> None:
        self.program = structure.program
        self.moves = moves = Moves.of(structure)
        self.use, least_use = moves.above_least(moves.use)
        self.room = structure.limits - least_use
        objective = widened(self.program.objective, int(self.program.upper.sum()))
        self.worth = objective[moves.column] * moves.count.astype(np.int64)  # of each move, exactly

        duals = self._dual_sets(structure, clock)
        # Over (move, set of duals): how far the move lowers that set's bound.
        self.loss, least_loss = moves.above_least(moves.use @ duals.T - moves.value[:, None])
        self.bounds = duals @ structure.limits - least_loss
        largest_sum = np.abs(self.bounds).max() + self.loss.max(axis=1).sum()
        self.margin = ROUNDING_MARGIN * float(largest_sum)
        # The items that can lose most are decided first.
        self.order = np.argsort(-moves.per_item(np.maximum, self.loss.mean(axis=1)), kind="stable")

        self.width = 0  # of the last beam
        self.ceiling: Value = math.floor(self.bounds.min() + self.margin)
        self.values: list[int] = []  # of the listed plans, falling
        self.taken = np.zeros((0, moves.items), dtype=np.int32)  # their moves

    def _dual_sets(self, structure: Structure, clock: Clock) -> Array:
        """Return duals over (set, coupling row). Where all plans fit in a beam, zeros will do."""
        log_of_plans = np.log(np.diff(self.moves.starts)).sum()
        has_many_plans = log_of_plans > math.log(tuning.RANKINGS.first_width * 2)
        if has_many_plans and (relaxed := relax(structure, clock)):
            return _around(relaxed.duals.values)
        return np.zeros((1, len(self.room)))

    @staticmethod
    def suits(structure: Structure) -> bool:
        """Tell whether a program is small and whole, with rows whose sums floats hold exactly."""
        program = structure.program
        has_few_items = len(structure.starts) <= tuning.RANKINGS.most_items
        if not (has_few_items and Moves.size(structure) <= tuning.RANKINGS.most_cells):
            return False
        if program.is_mixed or program.offset or program.cones:
            return False
        return 2 * magnitude(program.entry) * int(program.upper.sum()) < EXACT_IN_FLOATS

    def extend(self) -> None:
        """List more plans, by a wider beam. Those that are listed already keep their places."""
        self.width = self.width * tuning.RANKINGS.growth or tuning.RANKINGS.first_width
        taken, best_dropped = self._beam()
        ceiling: Value = -math.inf
        if best_dropped > -math.inf:
            ceiling = min(self.ceiling, math.floor(best_dropped + self.margin))
        values = self.worth[taken].sum(axis=1)
        new = np.flatnonzero((values > ceiling) & (values <= self.ceiling))
        new = new[np.argsort(-values[new], kind="stable")]
        self.taken = np.concatenate([self.taken, taken[new]])
        self.values += values[new].tolist()
        self.ceiling = ceiling

    def _beam(self) -> tuple[Array, float]:
        """Return the moves of the plans that a beam ends with, and the best bound that it drops."""
        room = self.room[:, None]  # over (row, partial plan)
        bounds = self.bounds[:, None]  # over (set of duals, partial plan)
        best_dropped = -math.inf
        steps = []
        for item in self.order:
            own = self.moves.of_item(item)
            # Both over (move, partial plan), flattened.
            fits = (room[:, None, :] >= self.use[own].T[:, :, None]).all(axis=0).ravel()
            bounds_after = bounds[:, None, :] - self.loss[own].T[:, :, None]
            score = bounds_after.min(axis=0, initial=math.inf).ravel()
            kept = np.flatnonzero(fits)
            if len(kept) > self.width:
                first_out = np.partition(score[kept], -self.width - 1)[-self.width - 1]
                best_dropped = max(best_dropped, first_out)
            kept = kept[score[kept] > best_dropped]
            move, parent = np.divmod(kept, max(room.shape[1], 1))
            move += own.start
            room = room.take(parent, axis=1) - self.use.T.take(move, axis=1)
            bounds = bounds.take(parent, axis=1) - self.loss.T.take(move, axis=1)
            steps.append((parent, move))
        return _traced(steps, np.arange(room.shape[1])), best_dropped

    def point(self, place: int) -> Array:
        """Return the plan at a place in the list, as a value for each column."""
        return self.moves.points(self.taken[place : place + 1], self.program.width)[0]


def _traced(steps: list[tuple[Array, Array]], ends: Array) -> Array:
    """Return, over (plan, step), the moves that led a beam to some of its last partial plans.

    Each step has the parent and the move of every partial plan that it kept.
    """
    taken = np.empty((len(steps), len(ends)), dtype=np.int32)
    plans = ends
    for level in reversed(range(len(steps))):
        parent, move = steps[level]
        taken[level] = move[plans]
        plans = parent[plans]
    return taken.T


def _around(duals: Array) -> Array:
    """Return many sets of duals, since the whole plan's best are poor for most partial plans."""
    scales = np.geomspace(0.25, 4, tuning.RANKINGS.dual_sets - 2)[:, None]
    varied = duals * scales
    if np.count_nonzero(duals) > 1:
        varied *= np.exp(np.random.default_rng(0).normal(0, 0.4, varied.shape))
    return np.vstack([0 * duals, duals, varied])
