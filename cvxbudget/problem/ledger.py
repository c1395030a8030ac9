"""What a plan does, read straight from the problem in exact arithmetic.

The verifier and the rules' checks stand on this. It shares nothing with the solver's matrices.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cvxbudget.problem.exact import Array, Exact, widened
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import COSTS, VALUES, Problem

if TYPE_CHECKING:
    from cvxbudget.problem.rules import Choice


class Ledger:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.owner = problem.sets.owner[plan.way]
        self.active = ~problem.idle[plan.way]
        self._amounts: dict[str, Exact] = {}

    @cached_property
    def counts(self) -> Array:
        """The count of each investment, doing nothing left out."""
        counts = np.zeros(len(self.problem.sets.investments), dtype=np.int64)
        np.add.at(counts, self.owner[self.active], self.plan.count[self.active])
        return counts

    @cached_property
    def values(self) -> Exact:
        """The NPV of each investment's picks."""
        picked = self.amounts(VALUES)
        whole = widened(picked.numerators.ravel(), len(self.owner))
        totals = np.zeros(len(self.problem.sets.investments), dtype=whole.dtype)
        np.add.at(totals, self.owner, whole)
        return Exact(totals, picked.denominator)

    @cached_property
    def _picks_of_way(self) -> dict[int, list[int]]:
        picks: dict[int, list[int]] = {}
        for pick, way in enumerate(self.plan.way.tolist()):
            picks.setdefault(way, []).append(pick)
        return picks

    def picks(self, choices: Iterable[Choice] | None) -> list[int]:
        """The picks that any of the choices covers; with None, all that is done."""
        if choices is None:
            return np.flatnonzero(self.active).tolist()
        sets = self.problem.sets
        return sorted(
            {
                pick
                for choice in choices
                for way in sets.ways_of(choice.investment, choice.option)
                for pick in self._picks_of_way.get(way, ())
                if choice.option is not None or self.active[pick]
                if choice.capital is None
                or sets.capitals[self.plan.capital[pick]] == choice.capital
            }
        )

    def count(self, choice: Choice) -> int:
        return int(self.plan.count[self.picks([choice])].sum())

    def done(self, choice: Choice) -> bool:
        return self.count(choice) > 0

    def amounts(self, name: str) -> Exact:
        """A parameter times the count, over (pick, resource, period), delays applied."""
        if name not in self._amounts:
            self._amounts[name] = self._delayed(name).weighted(self.plan.count)
        return self._amounts[name]

    def _delayed(self, name: str) -> Exact:
        parameter, plan = self.problem.parameters[name], self.plan
        on_time = parameter.cells[plan.way, plan.capital if "capitals" in parameter.axes else 0]
        delayed = on_time
        for delay in sorted(set(plan.delay.tolist()) - {0}):
            late = (plan.delay == delay)[:, None, None]
            if name == VALUES:
                factor = (1 + self.problem.economics.discount_rate) ** -delay
                delayed = on_time.scaled(factor).where(late, delayed)
            elif "time_periods" in parameter.axes:
                moved = np.roll(on_time.numerators, delay, axis=2)
                moved[:, :, :delay] = 0
                delayed = Exact(moved, on_time.denominator).where(late, delayed)
        return delayed

    def cost_periods(self, picks: list[int]) -> list[int]:
        """The periods in which these picks have a cost other than 0."""
        costs = self.amounts(COSTS).numerators[picks]
        return np.flatnonzero((costs != 0).any(axis=(0, 1))).tolist()
