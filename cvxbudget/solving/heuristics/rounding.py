"""A first plan in milliseconds: round the relaxation down, mend it, and fill what is left."""

from __future__ import annotations

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.relaxation.duals import Duals


def rounded(duals: Duals, fractional: Array, clock: Clock) -> Array | None:
    """A point that fits in floating point. The caller checks it exactly."""
    structure, program = duals.structure, duals.structure.program
    x = np.floor(fractional + 1e-6).clip(program.lower, program.upper)
    undecided = structure.needed & (structure.per_item(np.add, x) == 0)
    x[structure.first_best(fractional)[undecided]] = 1
    room = structure.limits - structure.rows @ x
    count = min(tuning.ROUNDING.candidates, tuning.ROUNDING.cells // max(len(room), 1))
    items = np.sort(np.argsort(duals.regret, kind="stable")[:count])
    columns = np.flatnonzero(np.isin(structure.item, items))
    # A last column of zeros stands for taking nothing.
    weights = np.vstack([structure.by_column[:, columns].T.toarray(), np.zeros(len(room))])
    values, reduced_cost = (
        np.append(structure.objective[columns], 0),
        np.append(duals.reduced_cost[columns], 0),
    )
    item, nothing = np.searchsorted(items, structure.item[columns]), len(columns)
    grouped, unit = structure.sizes[items][item] > 1, 1 / np.maximum(np.abs(weights).max(axis=0), 1)
    for _ in range(min(tuning.ROUNDING.moves, tuning.ROUNDING.work // max(weights.size, 1))):
        own = x[columns]
        held = np.full(len(items), nothing)
        held[item[grouped & (own > 0)]] = np.flatnonzero(grouped & (own > 0))
        rising = np.flatnonzero(own < program.upper[columns])
        falling = np.flatnonzero((own > program.lower[columns]) & ~structure.needed[items][item])
        enters = np.concatenate([rising, np.full(len(falling), nothing)])
        leaves = np.concatenate([held[item[rising]], falling])
        after, gain = room - weights[enters] + weights[leaves], values[enters] - values[leaves]
        if (room < 0).any():
            relief = (after.clip(max=0) - room.clip(max=0)) @ unit
            usable, regret = relief > 1e-12, np.maximum(-gain, 1e-9) / np.maximum(relief, 1e-12)
        else:
            usable = (after >= 0).all(axis=1) & (gain > 0)
            regret = (reduced_cost[enters] - reduced_cost[leaves]) / np.maximum(gain, 1e-9)
        if not usable.any() or clock.over:
            break
        move = np.flatnonzero(usable)[regret[usable].argmin()]
        room = after[move]
        for column, step in ((enters[move], 1), (leaves[move], -1)):
            if column != nothing:
                x[columns[column]] += step
    return x if (room >= 0).all() else None
