"""Cones in the tree, as rows whose room shrinks with the variance that a node has taken on.

A cone's root is √((1 − ρ) Q + ρ S²), where Q is the sum of the squared margins and S is their sum.
For any α² + β² = 1 that is at least α √((1 − ρ) Q) + β √ρ S. If no valid plan has a Q above M, then
√Q rises at least at the slope σ = 1 / (2 √M), so √Q ≥ σ Q + (√q − σ q) for a node that has q
already. The first term makes a row, and the second, its *bend*, comes off the node's room. At a
leaf the two are exact. The tree decides the large items first, so they nearly are long before that.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvxbudget.model.cones import FreeCone
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.heuristics.moves import Moves
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN

SAFETY = 1 + 1e-9  # on M, and against the weight of a bend


class Bend(NamedTuple):
    """What one cone takes off its rows. The first of them is Q ≤ M, which tells a node's q."""

    rows: slice
    most: float  # M
    weights: Array  # of √Q in each row

    def at(self, state: Array, unit: Array) -> Array:
        """Return the room that the bend takes, over (node, row of this cone)."""
        first = self.rows.start
        taken_on = (self.most - state[:, first] * unit[first]).clip(0, self.most)
        bend = np.sqrt(taken_on) - taken_on / (2 * math.sqrt(self.most))
        return bend[:, None] * (self.weights / unit[self.rows] / SAFETY)


def with_cone_rows(
    program: Program, moves: Moves, limits: Array, near: Array
) -> tuple[Moves, Array, list[Bend]]:
    """Return the moves and limits with rows for each cone, which are tightest around a point."""
    bends = []
    for cone in (one.free for one in program.cones):
        of_columns = np.zeros((2, program.width))
        of_columns[:, cone.columns] = cone.weights, cone.margins
        means, margins = of_columns[:, moves.column] * moves.count
        squares, base_square = _squares(cone, program, moves)
        most = SAFETY * (base_square + _most_squares(moves, squares, means, cone)) + 1e-9

        point = near[cone.columns]
        apart = math.sqrt(1 - cone.correlation)
        together = math.sqrt(cone.correlation)
        square = cone.square(point) + (cone.sums(point) ** 2).sum()
        angle = math.atan2(apart * math.sqrt(square), together * cone.total(point))
        angles = np.unique((angle + np.array(tuning.CONES.tree_angles)).clip(0, math.pi))
        on_root = apart * np.sin(angles)
        on_total = together * np.cos(angles)
        on_square = on_root / (2 * math.sqrt(most))

        use = means[:, None] + margins[:, None] * on_total + squares[:, None] * on_square
        room = cone.room - cone.base_total * on_total - base_square * on_square
        room += ROUNDING_MARGIN * cone.size(np.maximum(program.upper, -program.lower)[cone.columns])
        rows = slice(len(limits), len(limits) + 1 + len(angles))
        bends.append(Bend(rows, most, np.append(0, on_root)))
        moves = replace(moves, use=np.column_stack([moves.use, squares, use]))
        limits = np.concatenate([limits, [most * SAFETY - base_square], room])
    return moves, limits, bends


def _squares(cone: FreeCone, program: Program, moves: Moves) -> tuple[Array, float]:
    """Return no more than what each move adds to Q, and what Q is without any.

    The square of a count's sum is taken without its cross terms, if none of those is negative.
    """
    summed = cone.columns[cone.summed]
    is_signed = (cone.margins[cone.summed] < 0) | (program.lower[summed] < 0)
    is_kept = np.bincount(cone.sum_of, is_signed, len(cone.base_sums)) == 0
    additive, margin, base = np.zeros((3, program.width))
    additive[cone.columns] = cone.squares
    margin[summed] = cone.margins[cone.summed] * is_kept[cone.sum_of]
    base[summed] = cone.base_sums[cone.sum_of]
    added = margin[moves.column] * moves.count
    squares = additive[moves.column] * moves.count + added * (added + 2 * base[moves.column])
    return squares, cone.base_square + (cone.base_sums[is_kept] ** 2).sum()


def _most_squares(moves: Moves, squares: Array, means: Array, cone: FreeCone) -> float:
    """Return a Lagrangian bound on what moves can add to Q, whose means fit in the cone's room."""
    ratios = squares[means > 0] / means[means > 0]
    prices = np.quantile(np.append(0, ratios).clip(min=0), np.linspace(0, 1, 17))
    profits = moves.per_item(np.maximum, squares[:, None] - means[:, None] * prices)
    return max(float((profits.sum(axis=0) + prices * max(cone.room, 0)).min()), 0.0)
