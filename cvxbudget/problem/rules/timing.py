"""Rules about the periods in which costs fall."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.problem import COSTS, Problem
from cvxbudget.problem.rules.base import Choice, Choices, Rows, Rule, Standing, Terms, names
from cvxbudget.problem.wording import counted

NO_PERIODS = "it needs costs that are indexed by time_periods. Add them, or remove the rule."


@dataclass(frozen=True, kw_only=True)
class Window(Rule):
    of: Choices
    earliest: str | None = None
    latest: str | None = None

    def _ends(self, problem: Problem) -> tuple[int, int]:
        periods = problem.sets.time_periods
        return periods.index(self.earliest or periods[0]), periods.index(self.latest or periods[-1])

    def write(self, rows: Rows) -> None:
        opens, closes = self._ends(rows.problem)
        columns = rows.columns(self.of)
        first, last = rows.cost_span(columns)
        outside = columns[(first < opens) | (last > closes)]
        rows.bound(Terms.of(outside), high=0)

    def check(self, ledger: Ledger) -> Standing:
        opens, closes = self._ends(ledger.problem)
        used = ledger.cost_periods(ledger.picks(self.of))
        if not used:
            return Standing(True, False, "no costs")
        periods = ledger.problem.sets.time_periods
        first, last = periods[used[0]], periods[used[-1]]
        return Standing(
            opens <= used[0] and used[-1] <= closes,
            first == self.earliest or last == self.latest,
            f"costs in {first}" if first == last else f"costs from {first} to {last}",
        )

    def sentence(self) -> str:
        ends = [f"before {self.earliest}"] if self.earliest else []
        ends += [f"after {self.latest}"] if self.latest else []
        return f"No cost of {names(self.of, 'or')} falls {' or '.join(ends)}."

    def faults(self, problem: Problem) -> Iterator[str]:
        if "time_periods" not in problem.parameters[COSTS].axes:
            yield NO_PERIODS
        elif self.earliest is None and self.latest is None:
            yield "it bounds nothing. Give earliest, latest or both."
        elif (ends := self._ends(problem))[0] > ends[1]:
            yield f"earliest ({self.earliest}) comes after latest ({self.latest}). Swap them."


@dataclass(frozen=True, kw_only=True)
class Precedence(Rule):
    first: Choice
    then: Choice
    lag: int = 0

    def write(self, rows: Rows) -> None:
        before, after = rows.columns([self.first]), rows.columns([self.then])
        ready = rows.cost_span(before)[1] + self.lag + 1
        start = rows.cost_span(after)[0]
        position = rows.problem.sets.position[self.first.investment]
        several = rows.problem.upper_bounds[position] > 1
        for period in np.unique(start):
            started = rows.any_taken(after[start <= period])
            rows.bound(started - rows.any_taken(before[ready <= period]), high=0)
            if several:  # one finished copy is not enough while another is still under way
                rows.bound(started + rows.any_taken(before[ready > period]), high=1)

    def check(self, ledger: Ledger) -> Standing:
        if not ledger.done(self.then):
            return Standing(True, not ledger.done(self.first), f"{self.then} is not done")
        if not ledger.done(self.first):
            return Standing(False, True, f"{self.first} is not done")
        end = ledger.cost_periods(ledger.picks([self.first]))[-1]
        start = ledger.cost_periods(ledger.picks([self.then]))[0]
        periods = ledger.problem.sets.time_periods
        detail = f"ends {periods[end]}, next starts {periods[start]}"
        return Standing(start - end > self.lag, start - end == self.lag + 1, detail)

    def sentence(self) -> str:
        wait = f" and {counted(self.lag, 'more period')} passed" if self.lag else ""
        return f"{self.then} starts only after {self.first} has ended{wait}."

    def faults(self, problem: Problem) -> Iterator[str]:
        costs = problem.parameters[COSTS]
        if "time_periods" not in costs.axes:
            yield NO_PERIODS
            return
        if self.first == self.then:
            yield f"{self.first} cannot come after itself. Name two different choices."
        for choice in (self.first, self.then):
            for way in problem.sets.ways_of(choice.investment, choice.option):
                cells = costs.cells.numerators[way]
                if choice.capital is not None and "capitals" in costs.axes:
                    cells = cells[[problem.sets.capitals.index(choice.capital)]]
                covered = choice.option is not None or not problem.idle[way]
                if covered and not (cells != 0).any(axis=(1, 2)).all():
                    yield (
                        f'"{problem.sets.way_name(way)}" has no costs, so it has no start or end. '
                        "Give it a cost, or use a requires rule."
                    )
