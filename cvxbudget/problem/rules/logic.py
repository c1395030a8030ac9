"""Rules about which choices are done."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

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
from cvxbudget.problem.wording import signed


@dataclass(frozen=True, kw_only=True)
class Requires(Rule):
    if_: Choice
    all_of: Choices = ()
    any_of: Choices = ()

    def write(self, rows: Rows) -> None:
        wanted = rows.done(self.if_)
        for needed in self.all_of:
            rows.bound(wanted - rows.done(needed), high=0)
        if self.any_of:
            rows.bound(wanted - Terms.sum(map(rows.done, self.any_of)), high=0)

    def check(self, ledger: Ledger) -> Standing:
        met = any(map(ledger.done, self.any_of)) or (
            not self.any_of and all(map(ledger.done, self.all_of))
        )
        if ledger.done(self.if_):
            return Standing(met, True, "both sides done" if met else "what it needs is not done")
        return Standing(True, not met, "free to be done" if met else "what it needs is not done")

    def sentence(self) -> str:
        return f"{self.if_} is done only with {names(self.all_of) or names(self.any_of, 'or')}."

    def faults(self, problem: Problem) -> Iterator[str]:
        if bool(self.all_of) == bool(self.any_of):
            yield "give exactly one of all_of and any_of. For both, write two rules."


@dataclass(frozen=True, kw_only=True)
class Exclusive(Rule):
    of: Choices

    def write(self, rows: Rows) -> None:
        rows.bound(Terms.sum(map(rows.done, self.of)), high=1)

    def check(self, ledger: Ledger) -> Standing:
        done = tuple(filter(ledger.done, self.of))
        return Standing(len(done) <= 1, len(done) == 1, f"{names(done) or 'none'} done")

    def sentence(self) -> str:
        return f"At most one of {names(self.of)} is done."


@dataclass(frozen=True, kw_only=True)
class Together(Rule):
    of: Choices

    def write(self, rows: Rows) -> None:
        for other in self.of[1:]:
            rows.bound(rows.done(self.of[0]) - rows.done(other), 0, 0)

    def check(self, ledger: Ledger) -> Standing:
        done = sum(map(ledger.done, self.of))
        return Standing(done in (0, len(self.of)), True, f"{done} of {len(self.of)} done")

    def sentence(self) -> str:
        return f"{names(self.of)} are all done, or none is."


@dataclass(frozen=True, kw_only=True)
class Count(Rule):
    of: Choices
    min: Fraction | None = None
    max: Fraction | None = None

    def write(self, rows: Rows) -> None:
        rows.bound(Terms.sum(map(rows.done, self.of)), self.min, self.max)

    def check(self, ledger: Ledger) -> Standing:
        standing = standing_in_range([sum(map(ledger.done, self.of))], self.min, self.max)
        return standing._replace(detail=f"{standing.detail} done")

    def sentence(self) -> str:
        return f"Of {names(self.of)}, the plan does {range_text(self.min, self.max)}."

    def faults(self, problem: Problem) -> Iterator[str]:
        return range_faults(self.min, self.max)


@dataclass(frozen=True, kw_only=True)
class Synergy(Rule):
    of: Choices
    value: Fraction = Fraction(0)
    costs: Exact | None = None  # over (capital, resource, period)

    def write(self, rows: Rows) -> None:
        earned = rows.switch(self.value, self.costs)
        parts = [rows.done(choice) for choice in self.of]
        for part in parts:
            rows.bound(earned - part, high=0)
        rows.bound(Terms.sum(parts) - earned, high=len(parts) - 1)

    def earned(self, ledger: Ledger) -> bool:
        return all(map(ledger.done, self.of))

    def check(self, ledger: Ledger) -> Standing:
        return Standing(True, False, "earned" if self.earned(ledger) else "not earned")

    def sentence(self) -> str:
        spending = "" if self.costs is None else f" and spending by {signed(self.costs.total())}"
        return f"Doing all of {names(self.of)} changes the NPV by {signed(self.value)}{spending}."

    def faults(self, problem: Problem) -> Iterator[str]:
        if not self.of:
            yield "its list is empty. Name the choices that earn it."
