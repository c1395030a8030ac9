"""Rules about which choices are done."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.wording import listing, signed
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import COSTS, VALUES, Portfolio
from cvxbudget.problem.rules.base import (
    Reward,
    Rows,
    Rule,
    Standing,
    range_faults,
    range_text,
    standing_in_range,
)
from cvxbudget.problem.rules.keys import AmountByParameter, BudgetAmounts, Choices, OneOrAll
from cvxbudget.problem.rules.total import names
from cvxbudget.problem.sets import Choice


@dataclass(frozen=True, kw_only=True)
class Requires(Rule):
    """A prerequisite: `if`, or all of that list, is done only with all, or any, of another."""

    type = "requires"
    if_: OneOrAll
    all_of: Choices = ()
    any_of: Choices = ()

    @property
    def dependents(self) -> Choices:
        """The choices that, done together, need the others."""
        return (self.if_,) if isinstance(self.if_, Choice) else self.if_

    def write(self, rows: Rows) -> None:
        # This is 1 if they are all done, and else at most 0.
        wanted = Expression.sum(map(rows.done, self.dependents)) - (len(self.dependents) - 1)
        for needed in self.all_of:
            rows.bound(wanted - rows.done(needed), high=0)
        if self.any_of:
            rows.bound(wanted - Expression.sum(map(rows.done, self.any_of)), high=0)

    def check(self, ledger: Ledger) -> Standing:
        if self.any_of:
            is_met = any(map(ledger.done, self.any_of))
        else:
            is_met = all(map(ledger.done, self.all_of))
        not_done = sum(not ledger.done(choice) for choice in self.dependents)
        if not is_met:
            return Standing(not_done > 0, not_done <= 1, "what it needs is not done")
        detail = "free to be done" if not_done else "both sides done"
        return Standing(holds=True, binds=not not_done, detail=detail)

    def sentence(self) -> str:
        verb = "is done" if len(self.dependents) == 1 else "are all done"
        needs = names(self.all_of) or names(self.any_of, "or")
        return f"{names(self.dependents)} {verb} only with {needs}."

    def faults(self, problem: Portfolio) -> Iterator[str]:
        if bool(self.all_of) == bool(self.any_of):
            yield "give exactly one of all_of and any_of. For both, write two rules."

    def rewarded(self) -> Choices:
        return self.all_of + self.any_of


@dataclass(frozen=True, kw_only=True)
class Exclusive(Rule):
    """At most one of the choices is done."""

    type = "exclusive"
    of: Choices

    def write(self, rows: Rows) -> None:
        rows.bound(Expression.sum(map(rows.done, self.of)), high=1)

    def check(self, ledger: Ledger) -> Standing:
        done = tuple(filter(ledger.done, self.of))
        return Standing(len(done) <= 1, len(done) == 1, f"{names(done) or 'none'} done")

    def sentence(self) -> str:
        return f"At most one of {names(self.of)} is done."


@dataclass(frozen=True, kw_only=True)
class Together(Rule):
    """All of the choices are done, or none."""

    type = "together"
    of: Choices

    def write(self, rows: Rows) -> None:
        for other in self.of[1:]:
            rows.bound(rows.done(self.of[0]) - rows.done(other), 0, 0)

    def check(self, ledger: Ledger) -> Standing:
        done = sum(map(ledger.done, self.of))
        return Standing(done in (0, len(self.of)), True, f"{done} of {len(self.of)} done")

    def sentence(self) -> str:
        return f"{names(self.of)} are all done, or none is."

    def rewarded(self) -> Choices:
        return self.of


@dataclass(frozen=True, kw_only=True)
class Count(Rule):
    """Bounds how many of the choices are done. A choice counts once, whatever its count."""

    type = "count"
    of: Choices
    min: Fraction | None = None
    max: Fraction | None = None

    def write(self, rows: Rows) -> None:
        rows.bound(Expression.sum(map(rows.done, self.of)), self.min, self.max)

    def check(self, ledger: Ledger) -> Standing:
        standing = standing_in_range([sum(map(ledger.done, self.of))], self.min, self.max)
        return standing._replace(detail=f"{standing.detail} done")

    def sentence(self) -> str:
        return f"Of {names(self.of)}, the plan does {range_text(self.min, self.max)}."

    def faults(self, problem: Portfolio) -> Iterator[str]:
        return range_faults(self.min, self.max)

    def rewarded(self) -> Choices:
        return self.of if self.min and self.min > 0 else ()


@dataclass(frozen=True, kw_only=True)
class Synergy(Rule):
    """Adds to the plan's totals, once, when all of the choices are done, or `at_least` so many.

    Any amount may be negative.
    """

    type = "synergy"
    of: Choices
    value: Fraction = Fraction(0)
    costs: BudgetAmounts | None = None
    at_least: int | None = None
    adds: AmountByParameter = field(default_factory=dict)

    @property
    def needed(self) -> int:
        """How many of the choices earn it."""
        return len(self.of) if self.at_least is None else self.at_least

    def write(self, rows: Rows) -> None:
        parts = [rows.done(choice) for choice in self.of]
        done = Expression.sum(parts)
        spare = len(parts) - self.needed
        earned = rows.switch(done - (self.needed - 1))
        value, costs, adds, *_ = self.reward
        rows.add_value(earned * value)
        if costs is not None:
            rows.add_spending(earned, costs)
        for parameter, amount in adds.items():
            rows.add_to_total(parameter, earned * amount)
        # It is earned only with enough, and always with enough. For all of the choices and for any
        # one of them, a row for each choice gives a tighter relaxation than a row for their sum.
        for enough in [done - earned * self.needed] if spare else [one - earned for one in parts]:
            rows.bound(enough * -1, high=0)
        if spare and self.needed == 1:
            for part in parts:
                rows.bound(part - earned, high=0)
        else:
            rows.bound(done - earned * (spare + 1), high=self.needed - 1)

    @cached_property
    def reward(self) -> Reward:
        adds = dict(self.adds)
        value = self.value + adds.pop(VALUES, 0)
        costs = self.costs
        if COSTS in adds:  # `faults` sees to it that there is only one budget
            costs = Exact.of([adds.pop(COSTS)]).reshape(1, 1, 1)
        return Reward(value, costs, adds, self.of, self.needed)

    def earns_reward(self, ledger: Ledger) -> bool:
        return sum(map(ledger.done, self.of)) >= self.needed

    def check(self, ledger: Ledger) -> Standing:
        return Standing(True, False, "earned" if self.earns_reward(ledger) else "not earned")

    def sentence(self) -> str:
        value, costs, adds, *_ = self.reward
        changes = [f"the NPV by {signed(value)}"] if value or not adds else []
        changes += [] if costs is None else [f"spending by {signed(costs.total())}"]
        changes += [f"{parameter} by {signed(amount)}" for parameter, amount in adds.items()]
        how_many = "all" if self.needed == len(self.of) else f"at least {self.needed}"
        return f"Doing {how_many} of {names(self.of)} changes {listing(changes)}."

    def faults(self, problem: Portfolio) -> Iterator[str]:
        if not self.of:
            yield "its list is empty. Name the choices that earn it."
        elif not 1 <= self.needed <= len(self.of):
            yield f"at_least is from 1 to {len(self.of)}, the number of its choices. Correct it."
        if COSTS in self.adds and (self.costs is not None or len(problem.budget_cells) > 1):
            yield "give what it spends under its key `costs`, which says from which budgets."
        if VALUES in self.adds and self.value:
            yield f"value and adds.{VALUES} both add to the NPV. Keep one."

    def rewarded(self) -> Choices:
        return self.of

    @property
    def restricts(self) -> bool:
        # Lifting a synergy that saves money would make the problem harder, not easier.
        # So might lifting one that adds to a total which a rule bounds.
        _, costs, adds, *_ = self.reward
        return costs is not None and bool(costs.numerators.min() >= 0) and not adds
