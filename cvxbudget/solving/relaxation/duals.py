"""Lagrangian duals: a bound on the optimum, and what each departure from it must cost."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.relaxation.structure import Structure

ROUNDING_MARGIN = 1e-12  # of the terms' sizes; thousands of times a double's error
ASSUMED_GAP = 0.02  # as a share of the bound, while there is no point to measure it by


def assumed_gap(bound: float, value: Value) -> float:
    """Return how far a bound is above the best value, and at least 1, as a scale for heuristics."""
    return max(bound - value if value > -np.inf else ASSUMED_GAP * abs(bound), 1.0)


class Duals:
    """What any duals ≥ 0 on the coupling rows prove. Poor ones prove less, and never wrongly.

    With the coupling rows priced into the objective, each item takes its most profitable column, or
    none. That is the point `x`, and its worth is `bound`, in the program's unit, with a margin for
    rounding. `values` has a dual for each coupling row.
    """

    def __init__(self, structure: Structure, duals: Array) -> None:
        self.structure = structure
        self.values = duals
        program = structure.program
        self.profit = structure.objective - duals @ structure.rows  # of each column
        self.best_column = structure.first_best(self.profit)  # of each item
        best_profit = self.profit[self.best_column]
        is_taken = structure.needed | (best_profit > 0)
        self.item_profit = np.where(is_taken, best_profit, 0)
        taken = self.best_column[is_taken]
        self.x = program.lower.copy()
        self.x[taken] = program.upper[taken]

        self.margin = ROUNDING_MARGIN * self._size_of_terms()
        lagrangian = float(duals @ structure.limits + self.profit @ self.x)
        self.bound = lagrangian + program.offset + self.margin

    def _size_of_terms(self) -> float:
        """Return what the bound's terms could add up to, if none cancelled another."""
        structure = self.structure
        program = structure.program
        for_one = np.abs(structure.objective) + self.values @ abs(structure.rows)
        of_columns = for_one @ np.maximum(program.upper, -program.lower)
        return of_columns + self.values @ np.abs(structure.limits) + abs(program.offset)

    @cached_property
    def reduced_cost(self) -> Array:
        """What the bound loses, for each column, if its item takes that one."""
        return self.item_profit[self.structure.item] - self.profit

    @cached_property
    def skip_cost(self) -> Array:
        """What the bound loses, for each item, if it takes nothing, or one unit fewer."""
        return np.where(self.structure.needed, np.inf, self.item_profit)

    @cached_property
    def regret(self) -> Array:
        """What the bound loses, for each item, by its second-best choice."""
        is_taken = self.x > self.structure.program.lower
        switching = self.structure.per_item(
            np.minimum, np.where(is_taken, np.inf, self.reduced_cost)
        )
        leaving = np.where(is_taken[self.best_column], self.skip_cost, np.inf)
        return np.minimum(switching, leaving)

    def narrowed(self, target: Value) -> Program:
        """Return the program with bounds that every point worth `target` meets.

        This is reduced-cost fixing: no column can move so far that the bound misses the target.
        """
        program = self.structure.program
        room = self.bound - float(target) + self.margin

        rises = _affordable_steps(room, self.reduced_cost, program.continuous)
        upper = np.minimum(program.upper, program.lower + rises)

        # Only where an item has no other column left does skipping bear on its best one.
        has_one_column = self.structure.per_item(np.add, upper > program.lower) <= 1
        held = self.best_column[has_one_column]
        falls = _affordable_steps(room, self.skip_cost[has_one_column], program.continuous[held])
        lower = program.lower.copy()
        lower[held] = np.maximum(lower[held], upper[held] - falls)
        return replace(program, lower=lower, upper=upper)


def _affordable_steps(room: float, costs: Array, continuous: Array) -> Array:
    """Return how many units of each cost fit in the room, rounded up for a continuous column."""
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.where(costs > 0, room / costs, np.inf)
    return np.where(continuous, np.ceil(steps), np.floor(steps))
