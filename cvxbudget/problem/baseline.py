"""A plan that a person made, and how far another plan is from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array, Rational
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.wording import counted
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.objectives import Goal, Objective
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.base import Rows, Rule, Standing, standing_in_range

MAX_CHANGES, CHANGES = "--max-changes", "changes from the baseline"


class Wanted(NamedTuple):
    """One line of a person's plan. An option or a capital of None was not given, so any will do."""

    option: int | None
    delay: int
    capital: int | None
    count: Rational  # type: ignore[assignment]

    def covers(self, option: Array, delay: Array, capital: Array) -> Array:
        """Which of an investment's picks, or columns, are ways to do this line."""
        fits = (delay == self.delay) & ((option == self.option) | (self.option is None))
        return np.asarray(fits & ((capital == self.capital) | (self.capital is None)))


@dataclass(frozen=True, eq=False)
class Baseline:
    """`lines` are by the investment's position, and leave out those that are not done."""

    lines: dict[int, list[Wanted]]
    manners: dict[str, str]  # how each is done, in the plan's own words
    gone: dict[str, str]  # names that the problem does not have, each with a message

    def changed(self, ledger: Ledger) -> set[int]:
        """The investments that a plan does in any other way."""
        plan, done = ledger.plan, np.flatnonzero(ledger.active)
        picks: dict[int, list[int]] = {}
        for pick, owner in zip(done.tolist(), ledger.owner[done].tolist()):
            picks.setdefault(owner, []).append(pick)
        changed = picks.keys() ^ self.lines.keys()
        for position in picks.keys() & self.lines.keys():
            own, lines = picks[position], self.lines[position]
            covers = [
                line.covers(plan.option[own], plan.delay[own], plan.capital[own]) for line in lines
            ]
            counts = [plan.count[own][covered].sum() for covered in covers]
            if counts != [line.count for line in lines] or not np.any(covers, axis=0).all():
                changed.add(position)
        return changed

    def write_changes(self, rows: Rows) -> Expression:
        """At least the number of investments that change, and equal to it where less is better."""
        everything = rows.columns(None)
        option, delay, capital = rows.places(everything)
        owner, parts = rows.problem.sets.owner[option], []
        for own in (
            np.split(np.arange(len(owner)), np.flatnonzero(np.diff(owner)) + 1)
            if len(owner)
            else ()
        ):
            position, columns = int(owner[own[0]]), everything[own]
            lines = self.lines.get(position, [])
            covers = [line.covers(option[own], delay[own], capital[own]) for line in lines]
            parts.append(_is_changed(rows, position, columns, lines, covers))
        return Expression.sum(parts) + len(self.lines.keys() - set(owner.tolist()))


def _is_changed(
    rows: Rows, position: int, columns: Array, lines: list[Wanted], covers: list[Array]
) -> Expression:
    problem = rows.problem
    if not lines:
        return rows.any_taken(columns)
    most = max(int(problem.upper_bounds[position]), 1)
    is_whole = position not in problem.funding.divisible and position not in problem.funding.split
    if is_whole and most == 1 and [line.count for line in lines] == [1]:
        return Expression.of(columns[covers[0]]) * -1 + 1
    gaps = [Expression.of(columns[covered]) - line.count for line, covered in zip(lines, covers)]
    gaps += [gap * -1 for gap in gaps] + [Expression.of(columns[~np.any(covers, axis=0)])]
    switches = [rows.switch(gap) for gap in gaps]
    changed = rows.switch(Expression.sum(switches))
    for gap, switch in zip(gaps, switches):
        rows.bound(gap - switch * max(most, *(line.count for line in lines)), high=0)
        rows.bound(switch - changed, high=0)
    return changed


@dataclass(frozen=True, kw_only=True)
class FewChanges(Rule):
    """At most `max` investments differ from the baseline."""

    type = "max_changes"
    baseline: Baseline = field(compare=False)
    max: int

    def write(self, rows: Rows) -> None:
        rows.bound(self.baseline.write_changes(rows), high=self.max)

    def check(self, ledger: Ledger) -> Standing:
        return standing_in_range([len(self.baseline.changed(ledger))], None, self.max)

    def sentence(self) -> str:
        return f"The plan differs from the baseline in at most {counted(self.max, 'investment')}."


@dataclass(frozen=True, kw_only=True)
class Changes(Objective):
    """The number of investments that differ from the baseline, to be minimised."""

    baseline: Baseline = field(compare=False)

    @property
    def sign(self) -> int:
        return -1

    def value(self, ledger: Ledger) -> Fraction:
        return Fraction(len(self.baseline.changed(ledger)))

    def write(self, rows: Rows) -> Goal:
        return Goal(self.baseline.write_changes(rows) * -1, -1)


def near(problem: Problem, baseline: Baseline, most: int | None) -> Problem:
    """The problem with at most this many changes, and with the fewest among equal plans."""
    rules = () if most is None else (FewChanges(name=MAX_CHANGES, baseline=baseline, max=most),)
    fewest = Changes(name=CHANGES, baseline=baseline)
    return replace(problem, rules=(*problem.rules, *rules), tie_breakers=(fewest,))
