"""Rules that bound sums and means."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from cvxbudget.problem.exact import Exact
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.base import (
    Choice,
    Choices,
    Rows,
    Rule,
    Standing,
    Terms,
    names,
    range_faults,
    range_text,
    standing_in_range,
)
from cvxbudget.problem.sets import AXES
from cvxbudget.problem.wording import amount, listing


@dataclass(frozen=True, kw_only=True)
class Limit(Rule):
    parameter: str
    of: Choices | None = None
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)
    per: tuple[str, ...] = ()
    min: Fraction | None = None
    max: Fraction | None = None

    def _parts(self, problem: Problem) -> Iterator[tuple[list[int], ...]]:
        """The capitals, resources and periods of each sum that is bounded."""
        cells = problem.parameters[self.parameter].cells
        choices = []
        for axis, size in zip(AXES, (problem.budget_shape[0], *cells.shape[2:])):
            labels = problem.sets.labels(axis)
            picked = [labels.index(label) for label in self.where.get(axis, ())] or [*range(size)]
            choices.append([[one] for one in picked] if axis in self.per else [picked])
        return itertools.product(*choices)

    def write(self, rows: Rows) -> None:
        columns = rows.columns(self.of)
        amounts = rows.amounts(self.parameter, columns)
        for capitals, resources, periods in self._parts(rows.problem):
            paid = np.flatnonzero(np.isin(rows.capitals(columns), capitals))
            weights = amounts[np.ix_(paid, np.array(resources), np.array(periods))].sum((1, 2))
            rows.bound_sum(columns[paid], weights, self.min, self.max)

    def check(self, ledger: Ledger) -> Standing:
        picks, amounts = ledger.picks(self.of), ledger.amounts(self.parameter)
        totals = []
        for capitals, resources, periods in self._parts(ledger.problem):
            paid = [pick for pick in picks if ledger.plan.capital[pick] in capitals]
            totals.append(amounts[paid][:, resources][:, :, periods].total())
        return standing_in_range(totals, self.min, self.max)

    def sentence(self) -> str:
        where = "".join(f" for {listing(labels)}" for labels in self.where.values())
        each = listing([axis.removesuffix("s").replace("_", " ") for axis in self.per])
        return (
            f"The total {self.parameter}{where} of {names(self.of)} is "
            f"{range_text(self.min, self.max)}{f' in each {each}' if each else ''}."
        )

    def faults(self, problem: Problem) -> Iterator[str]:
        yield from range_faults(self.min, self.max)
        usable = {*problem.parameters[self.parameter].axes}
        usable |= {"capitals"} if problem.sets.capitals else set()
        for axis in sorted({*self.where, *self.per} - usable):
            yield f"{self.parameter} is not indexed by {axis}. Take it out of where and per."


@dataclass(frozen=True, kw_only=True)
class Average(Rule):
    parameter: str
    of: Choices | None = None
    min: Fraction | None = None
    max: Fraction | None = None

    def write(self, rows: Rows) -> None:
        columns = rows.columns(self.of)
        amounts = rows.amounts(self.parameter, columns).sum((1, 2))
        if self.min is not None:
            rows.bound_sum(columns, amounts + Exact.of([-self.min]), 0, None)
        if self.max is not None:
            rows.bound_sum(columns, amounts + Exact.of([-self.max]), None, 0)

    def check(self, ledger: Ledger) -> Standing:
        picks = ledger.picks(self.of)
        if not picks:
            return Standing(True, False, "none done")
        mean = ledger.amounts(self.parameter)[picks].total() / int(ledger.plan.count[picks].sum())
        return standing_in_range([mean], self.min, self.max)

    def sentence(self) -> str:
        bounds = range_text(self.min, self.max)
        return f"The average {self.parameter} of {names(self.of)} is {bounds}."

    def faults(self, problem: Problem) -> Iterator[str]:
        return range_faults(self.min, self.max)


@dataclass(frozen=True, kw_only=True)
class Linear(Rule):
    terms: tuple[tuple[Choice, Fraction], ...]
    min: Fraction | None = None
    max: Fraction | None = None

    def write(self, rows: Rows) -> None:
        total = Terms.sum(rows.count(choice) * weight for choice, weight in self.terms)
        rows.bound(total, self.min, self.max)

    def check(self, ledger: Ledger) -> Standing:
        total = sum(weight * ledger.count(choice) for choice, weight in self.terms)
        return standing_in_range([total], self.min, self.max)

    def sentence(self) -> str:
        parts = [str(c) if weight == 1 else f"{amount(weight)} × {c}" for c, weight in self.terms]
        return f"The sum of {listing(parts)} is {range_text(self.min, self.max)}."

    def faults(self, problem: Problem) -> Iterator[str]:
        return range_faults(self.min, self.max)
