"""Prices at which very many items about fill the rows, found without an LP.

The Lagrangian bound is made smooth by letting each item share itself among its near-best columns.
The prices only steer: any prices give a true bound.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.relaxation.structure import Structure


def balanced_duals(structure: Structure, start: Array, reach: Array, clock: Clock) -> Array:
    """`reach` is the size of each item, in the objective's unit."""
    program, item, rows = structure.program, structure.item, structure.rows
    blur = tuning.RELAXATION.blur * (reach + 1)
    spans = (program.upper - program.lower)[structure.starts]
    room = structure.limits - rows @ program.lower
    total = float(spans @ (reach + 1))
    unit = total / np.maximum(abs(rows) @ (program.upper - program.lower), 1)
    skipping = np.where(structure.needed, -np.inf, 0)
    column_blur = blur[item]

    def bound_and_slope(scaled: Array) -> tuple[float, Array]:
        prices = scaled * unit
        profit = (structure.objective - prices @ rows) / column_blur
        top = np.maximum(structure.per_item(np.maximum, profit), skipping)
        odds = np.exp((profit - top[item]).clip(min=-50))
        sums = np.bincount(item, odds) + np.exp((skipping - top).clip(min=-50))
        bound = prices @ room + (spans * blur) @ (top + np.log(sums))
        return bound / total, (room - rows @ (odds * (spans / sums)[item])) * unit / total

    def stop_at_the_deadline(_: Array) -> None:
        if clock.over:
            raise StopIteration

    found = minimize(
        bound_and_slope,
        start / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, None)] * len(start),
        callback=stop_at_the_deadline,
        options={"maxfun": tuning.RELAXATION.smoothing_evaluations, "ftol": 1e-8},
    )
    return found.x * unit if np.isfinite(found.x).all() else start
