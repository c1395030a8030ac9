"""Rules about when investments start, and when their costs fall."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.wording import counted, listing
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import COSTS, Portfolio
from cvxbudget.problem.rules.base import Rows, Rule, Standing
from cvxbudget.problem.rules.keys import Choices, PeriodLabel
from cvxbudget.problem.rules.total import names
from cvxbudget.problem.sets import Choice

NO_PERIODS = "it needs costs that are indexed by time_periods. Add them, or remove the rule."


@dataclass(frozen=True, kw_only=True)
class Window(Rule):
    """Every cost of the choices, other than 0, lies between two periods, inclusive."""

    type = "window"
    reads_period_order = True
    of: Choices
    earliest: PeriodLabel | None = None
    latest: PeriodLabel | None = None

    def write(self, rows: Rows) -> None:
        periods = rows.problem.sets.time_periods
        columns = rows.columns(self.of)
        span = derived.cost_span(rows.problem, rows.starts(columns))
        too_early = span.first < (periods.index(self.earliest) if self.earliest else 0)
        too_late = span.last > (periods.index(self.latest) if self.latest else math.inf)
        rows.bound(Expression.of(columns[too_early | too_late]), high=0)

    def check(self, ledger: Ledger) -> Standing:
        used = ledger.cost_periods(ledger.picks(self.of))
        if not used:
            return Standing(holds=True, binds=False, detail="no costs")
        periods = ledger.problem.sets.time_periods
        first = ledger.problem.period_name(used[0])
        last = ledger.problem.period_name(used[-1])
        starts_too_early = self.earliest in periods[used[0] + 1 :]
        ends_too_late = self.latest in periods[: used[-1]]
        return Standing(
            holds=not (starts_too_early or ends_too_late),
            binds=first == self.earliest or last == self.latest,
            detail=f"costs in {first}" if first == last else f"costs from {first} to {last}",
        )

    def sentence(self) -> str:
        ends = [f"before {self.earliest}"] if self.earliest else []
        ends += [f"after {self.latest}"] if self.latest else []
        return f"No cost of {names(self.of, 'or')} falls {' or '.join(ends)}."

    def faults(self, problem: Portfolio) -> Iterator[str]:
        place = problem.sets.time_periods.index
        if not problem.has_periods:
            yield NO_PERIODS
        elif self.earliest is None and self.latest is None:
            yield "it bounds nothing. Give earliest, latest or both."
        elif self.earliest and self.latest and place(self.earliest) > place(self.latest):
            yield f"earliest ({self.earliest}) comes after latest ({self.latest}). Swap them."


@dataclass(frozen=True, kw_only=True)
class Precedence(Rule):
    """`then` is done only if `first` is, and starts more than `lag` periods after it ends."""

    type = "precedence"
    reads_period_order = True
    first: Choice
    then: Choice
    lag: int = 0

    def write(self, rows: Rows) -> None:
        """Require, for each period, that `first` is done in time if `then` has started by it."""
        problem = rows.problem
        before = rows.columns([self.first])
        after = rows.columns([self.then])
        ready = derived.cost_span(problem, rows.starts(before)).last + self.lag + 1
        start = derived.cost_span(problem, rows.starts(after)).first
        position = problem.sets.position[self.first.investment]
        is_fractional = position in problem.funding.fractional
        has_several_parts = is_fractional or problem.upper_bounds[position] > 1
        for period in np.unique(start):
            started = rows.any_taken(after[start <= period])
            # Only of all its parts together can the model tell that a fraction is above 0.
            finished = rows.any_taken(before if is_fractional else before[ready <= period])
            rows.bound(started - finished, high=0)
            if has_several_parts:  # one finished part is not enough while another is under way
                rows.bound(started + rows.any_taken(before[ready > period]), high=1)

    def check(self, ledger: Ledger) -> Standing:
        if not ledger.done(self.then):
            return Standing(True, not ledger.done(self.first), f"{self.then} is not done")
        if not ledger.done(self.first):
            return Standing(False, True, f"{self.first} is not done")
        end = ledger.cost_periods(ledger.picks([self.first]))[-1]
        start = ledger.cost_periods(ledger.picks([self.then]))[0]
        name = ledger.problem.period_name
        detail = f"ends {name(end)}, next starts {name(start)}"
        return Standing(start - end > self.lag, start - end == self.lag + 1, detail)

    def sentence(self) -> str:
        wait = f" and {counted(self.lag, 'more period')} passed" if self.lag else ""
        return f"{self.then} starts only after {self.first} has ended{wait}."

    def faults(self, problem: Portfolio) -> Iterator[str]:
        if not problem.has_periods:
            yield NO_PERIODS
            return
        if self.first == self.then:
            yield f"{self.first} cannot come after itself. Name two different choices."
        for choice in (self.first, self.then):
            for option in _options_without_costs(problem, choice):
                yield (
                    f'"{problem.sets.option_name(option)}" has no costs, so it has no start '
                    "or end. Give it a cost, or use a requires rule."
                )

    def rewarded(self) -> Choices:
        return (self.first,)


@dataclass(frozen=True, kw_only=True)
class Pin(Rule):
    """An investment is done, if at all, only as the choice says and only from this start."""

    type = "pin"
    choice: Choice
    start: PeriodLabel | None = None

    def write(self, rows: Rows) -> None:
        allowed = rows.columns([self.choice])
        if self.start is not None:
            starts = derived.start_period(rows.problem, rows.starts(allowed))
            allowed = allowed[starts == rows.problem.sets.time_periods.index(self.start)]
        others = np.setdiff1d(rows.columns([Choice(self.choice.investment)]), allowed)
        rows.bound(Expression.of(others), high=0)

    def check(self, ledger: Ledger) -> Standing:
        picks = ledger.picks([Choice(self.choice.investment)])
        if not picks:
            return Standing(holds=True, binds=False, detail="not done")
        if not set(picks) <= set(ledger.picks([self.choice])):
            return Standing(holds=False, binds=True, detail="done in another way")
        if self.start is None:
            return Standing(holds=True, binds=True, detail="done so")
        periods = derived.start_period(ledger.problem, ledger.plan.starts[np.array(picks)])
        starts = list(map(ledger.problem.period_name, np.unique(periods).tolist()))
        return Standing(starts == [self.start], True, f"starts in {listing(starts)}")

    def sentence(self) -> str:
        investment, option, capital = self.choice
        ways = [option and f"as {option}", capital and f"from {capital}"]
        ways.append(self.start and f"with a start in {self.start}")
        return f"{investment} is done only {listing(list(filter(None, ways)))}."

    def faults(self, problem: Portfolio) -> Iterator[str]:
        if self.start is None and self.choice == Choice(self.choice.investment):
            yield "it pins nothing. Give a start, or a choice with an option or a capital."
        elif self.start is not None and not problem.has_periods:
            yield NO_PERIODS


def _options_without_costs(problem: Portfolio, choice: Choice) -> Iterator[int]:
    """Yield the options that a choice covers and that cost one of its capitals nothing."""
    costs = problem.parameters[COSTS].cells.numerators
    capitals: list[int] | slice = slice(None)
    if choice.capital is not None and "capitals" in problem.parameters[COSTS].axes:
        capitals = [problem.sets.capitals.index(choice.capital)]
    for option in problem.options_covered_by(choice):
        capital_pays = (costs[option][capitals] != 0).any(axis=(1, 2))
        if not capital_pays.all():
            yield option
