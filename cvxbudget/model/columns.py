"""The model's columns: one for each (investment, option, delay, capital)."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from cvxbudget.problem.exact import Array, Exact
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import COSTS, VALUES, Problem
from cvxbudget.problem.rules import Choice


class Columns:
    """They are in the order of their labels, so that a file's order cannot decide a tie."""

    def __init__(self, problem: Problem) -> None:
        self.problem, sets = problem, problem.sets
        ways, capitals = sets.ways_by_label, np.argsort(sets.capitals or [""])
        periods = problem.parameters[COSTS].cells.shape[3]
        most = np.where(problem.idle, 0, problem.deferrals[sets.owner]).clip(max=periods - 1)[ways]
        way = np.repeat(ways, most + 1)
        delay = np.arange(len(way)) - np.repeat(np.cumsum(most + 1) - most - 1, most + 1)
        self.way, self.delay = np.repeat(way, len(capitals)), np.repeat(delay, len(capitals))
        self.capital = np.tile(capitals, len(way))
        if most.any():
            fits = self.cost_span(np.arange(len(self.way)))[1] < periods
            self.way, self.delay, self.capital = (
                self.way[fits],
                self.delay[fits],
                self.capital[fits],
            )
        self.owner = sets.owner[self.way]
        self.active = ~problem.idle[self.way]

    def __len__(self) -> int:
        return len(self.way)

    @cached_property
    def _of_way(self) -> tuple[list[int], list[int]]:
        first = np.unique(self.way, return_index=True)[1]
        return first.tolist(), (first + np.bincount(self.way)).tolist()

    def of(self, choices: Iterable[Choice] | None) -> Array:
        if choices is None:
            return np.flatnonzero(self.active)
        sets, (start, stop) = self.problem.sets, self._of_way
        found = {
            column
            for choice in choices
            for way in sets.ways_of(choice.investment, choice.option)
            if choice.option is not None or not self.problem.idle[way]
            for column in range(start[way], stop[way])
            if choice.capital in (None, *sets.capitals[self.capital[column] :][:1])
        }
        return np.array(sorted(found), dtype=np.int64)

    def of_ways(self, ways: list[int]) -> Array:
        start, stop = self._of_way
        return np.array(sorted(c for w in ways for c in range(start[w], stop[w])), dtype=np.int64)

    def _on_time(self, parameter: str, columns: Array) -> Exact:
        cells = self.problem.parameters[parameter].cells
        return cells[self.way[columns], self.capital[columns] % cells.shape[1]]

    def amounts(self, parameter: str, columns: Array) -> Exact:
        """A parameter over (column, resource, period), for a count of 1."""
        cells, delay = self._on_time(parameter, columns), self.delay[columns]
        if not delay.any():
            return cells
        if parameter == VALUES:
            growth = 1 + self.problem.economics.discount_rate
            factors = Exact.of(growth**-late for late in range(int(delay.max()) + 1))
            discounted = cells.weighted(factors.numerators[delay])
            return Exact(discounted.numerators, cells.denominator * factors.denominator)
        if "time_periods" not in self.problem.parameters[parameter].axes:
            return cells
        source = (np.arange(cells.shape[2]) - delay[:, None])[:, None, :]
        shifted = np.take_along_axis(cells.numerators, source.clip(min=0), axis=2)
        return Exact(shifted * (source >= 0), cells.denominator)

    def cost_span(self, columns: Array) -> tuple[Array, Array]:
        """The first and last period with a cost. Without costs: past the end, and -1."""
        spends = np.asarray(self._on_time(COSTS, columns).numerators != 0, dtype=bool).any(axis=1)
        periods = np.arange(spends.shape[1]) + self.delay[columns][:, None]
        first = np.where(spends, periods, spends.shape[1]).min(axis=1)
        return first, np.where(spends, periods, -1).max(axis=1)

    def plan(self, x: Array) -> Plan:
        taken = np.flatnonzero(x[: len(self)])
        taken = taken[np.lexsort((self.capital[taken], self.delay[taken], self.way[taken]))]
        return Plan(
            self.way[taken], self.delay[taken], self.capital[taken], x[taken].astype(np.int64)
        )

    def counts(self, plan: Plan) -> Array:
        """The plan as a count for each column. Picks that have no column are left out."""
        x, (start, stop) = np.zeros(len(self)), self._of_way
        for way, delay, capital, count in plan.picks():
            for column in range(start[way], stop[way]):
                if self.delay[column] == delay and self.capital[column] == capital:
                    x[column] = count
        return x

    def name(self, column: int) -> str:
        sets = self.problem.sets
        parts = [*sets.ways[self.way[column]], *sets.capitals[self.capital[column] :][:1]]
        late = [f"delay{self.delay[column]}"] if self.delay[column] else []
        return ".".join(filter(None, [*parts, *late]))
