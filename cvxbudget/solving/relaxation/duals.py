"""Lagrangian duals: a bound on the optimum, and what each departure from it must cost."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.relaxation.structure import Structure

ROUNDING_MARGIN = 1e-12  # of the terms' sizes; thousands of times a double's error


class Duals:
    """What any duals ≥ 0 on the coupling rows prove. Poor ones prove less, and never wrongly.

    With the coupling rows priced into the objective, each item takes its most profitable column, or
    none. That is the point `x`, and its worth is `bound`, in the program's unit, with a margin for
    rounding. `values` has a dual for each coupling row.
    """

    def __init__(self, structure: Structure, duals: Array) -> None:
        self.structure, self.values, program = structure, duals, structure.program
        self.profit = structure.objective - duals @ structure.rows
        self.best_column = structure.first_best(self.profit)
        top = self.profit[self.best_column]
        taken = structure.needed | (top > 0)
        self.x = program.lower.copy()
        self.x[self.best_column[taken]] = program.upper[self.best_column[taken]]
        self.top = np.where(taken, top, 0)
        sizes = (np.abs(structure.objective) + duals @ abs(structure.rows)) @ np.maximum(
            program.upper, -program.lower
        )
        self.margin = ROUNDING_MARGIN * (
            sizes + duals @ np.abs(structure.limits) + abs(program.offset)
        )
        self.bound = (
            float(duals @ structure.limits + self.profit @ self.x) + program.offset + self.margin
        )

    @cached_property
    def reduced_cost(self) -> Array:
        """What the bound loses if an item takes this column."""
        return self.top[self.structure.item] - self.profit

    @cached_property
    def skip_cost(self) -> Array:
        """What it loses if an item takes none, or one fewer."""
        return np.where(self.structure.needed, np.inf, self.top)

    @cached_property
    def regret(self) -> Array:
        """What it loses by each item's second-best choice."""
        others = np.where(self.x > self.structure.program.lower, np.inf, self.reduced_cost)
        leaving = np.where(
            self.x[self.best_column] > self.structure.program.lower[self.best_column],
            self.skip_cost,
            np.inf,
        )
        return np.minimum(self.structure.per_item(np.minimum, others), leaving)

    def narrowed(self, target: Value) -> Program:
        """Reduced-cost fixing: the program with bounds that every point worth `target` meets."""
        structure, program = self.structure, self.structure.program
        room = self.bound - float(target) + self.margin

        def steps(costs: Array, continuous: Array) -> Array:
            with np.errstate(divide="ignore", invalid="ignore"):
                share = np.where(costs > 0, room / costs, np.inf)
            return np.where(continuous, np.ceil(share), np.floor(share))

        upper = np.minimum(
            program.upper, program.lower + steps(self.reduced_cost, program.continuous)
        )
        alone = structure.per_item(np.add, upper > program.lower) <= 1
        lower, held = program.lower.copy(), self.best_column[alone]
        falls = steps(self.skip_cost[alone], program.continuous[held])
        lower[held] = np.maximum(lower[held], upper[held] - falls)
        return replace(program, lower=lower, upper=upper)
