"""A plan that a person made, and how far another plan is from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array, Rational
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.wording import counted
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.objectives import Goal, Objective
from cvxbudget.problem.portfolio import Portfolio
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.base import Rows, Rule, Standing, standing_in_range
from cvxbudget.problem.starts import Starts
from cvxbudget.problem.verifier.verdict import Verdict

MAX_CHANGES = "--max-changes"
CHANGES = "changes from the baseline"


class Wanted(NamedTuple):
    """One line of a person's plan. An option or a capital of None was not given, so any will do.

    If it gives the period of its `start`, that holds in place of the delay.
    """

    option: int | None
    delay: int
    capital: int | None
    count: Rational  # type: ignore[assignment]
    start: int | None = None

    def covers(self, problem: Portfolio, starts: Starts) -> Array:
        """Tell which of some starts of its investment are ways to do this line."""
        fits = starts.delay == self.delay
        if self.start is not None:
            fits = derived.start_period(problem, starts) == self.start
        if self.option is not None:
            fits &= starts.option == self.option
        if self.capital is not None:
            fits &= starts.capital == self.capital
        return fits


@dataclass(frozen=True, eq=False)
class Baseline:
    """A person's plan. `lines` are by the investment's position, for those that are done."""

    lines: dict[int, list[Wanted]]
    manners: dict[str, str]  # how each is done, in the plan's own words
    gone: dict[str, str]  # names that the problem does not have, each with a message

    @staticmethod
    def of(ledger: Ledger) -> Baseline:
        """Return a plan of the same investments as a baseline, which leaves nothing open."""
        lines: dict[int, list[Wanted]] = {}
        for pick, owner, is_active in zip(
            ledger.plan.picks(), ledger.owner.tolist(), ledger.active
        ):
            if is_active:
                lines.setdefault(owner, []).append(Wanted(*pick))
        return Baseline(lines, {}, {})

    def changed(self, ledger: Ledger) -> set[int]:
        """Return the investments that a plan does in any other way."""
        plan = ledger.plan
        picks = _by_investment(np.flatnonzero(ledger.active), ledger.owner[ledger.active])
        as_lines = [Wanted(*pick) for pick in plan.picks()]
        changed = picks.keys() ^ self.lines.keys()
        for position in picks.keys() & self.lines.keys():
            lines = self.lines[position]
            if lines == [as_lines[pick] for pick in picks[position]]:  # as most are
                continue
            starts = plan.starts[picks[position]]
            counts = plan.count[picks[position]]
            covers = [line.covers(ledger.problem, starts) for line in lines]
            has_same_counts = all(
                counts[covered].sum() == line.count for line, covered in zip(lines, covers)
            )
            does_nothing_else = np.any(covers, axis=0).all()
            if not (has_same_counts and does_nothing_else):
                changed.add(position)
        return changed

    def write_changes(self, rows: Rows) -> Expression:
        """Return an expression that is the number of changed investments where less is better."""
        everything = rows.columns(None)
        columns = _by_investment(
            everything, rows.problem.sets.owner[rows.starts(everything).option]
        )
        changes = [
            _write_change(rows, position, own, self.lines.get(position, []))
            for position, own in columns.items()
        ]
        impossible = self.lines.keys() - columns.keys()
        return Expression.sum(changes) + len(impossible)


def _by_investment(items: Array, owners: Array) -> dict[int, Array]:
    """Return some picks or columns by the investment that owns them, in the order given."""
    groups: dict[int, list[int]] = {}
    for item, owner in zip(items.tolist(), owners.tolist()):
        groups.setdefault(owner, []).append(item)
    return {owner: np.array(group) for owner, group in groups.items()}


def _write_change(rows: Rows, position: int, columns: Array, lines: list[Wanted]) -> Expression:
    """Return an expression that is 1 if an investment's columns depart from its lines."""
    if not lines:
        return rows.any_taken(columns)
    covers = [line.covers(rows.problem, rows.starts(columns)) for line in lines]
    most = max(int(rows.problem.upper_bounds[position]), 1)
    funding = rows.problem.funding
    is_whole = position not in funding.divisible and position not in funding.split
    if is_whole and most == 1 and [line.count for line in lines] == [1]:
        return Expression.of(columns[covers[0]]) * -1 + 1

    # It changes if it does more of a line, less of a line, or anything that no line covers.
    more = [Expression.of(columns[covered]) - line.count for line, covered in zip(lines, covers)]
    less = [surplus * -1 for surplus in more]
    departures = [*more, *less, Expression.of(columns[~np.any(covers, axis=0)])]
    switches = [rows.switch(departure) for departure in departures]
    changed = rows.switch(Expression.sum(switches))
    largest_departure = max(most, *(line.count for line in lines))
    for departure, switch in zip(departures, switches):
        rows.bound(departure - switch * largest_departure, high=0)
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

    baselines: tuple[Baseline, ...] = field(compare=False)  # one for all futures, or one for each

    @property
    def sign(self) -> int:
        return -1

    def value(self, ledger: Ledger) -> Fraction:
        return Fraction(len(self._baseline_of(ledger.problem).changed(ledger)))

    def write(self, rows: Rows) -> Goal:
        return Goal(self._baseline_of(rows.problem).write_changes(rows) * -1, -1)

    def _baseline_of(self, problem: Portfolio) -> Baseline:
        return self.baselines[problem.future if len(self.baselines) > 1 else 0]


def near(problem: Problem, baseline: Baseline, most: int | None) -> Problem:
    """Return the problem with at most this many changes, and with the fewest among equal plans."""
    rules = () if most is None else (FewChanges(name=MAX_CHANGES, baseline=baseline, max=most),)
    fewest = Changes(name=CHANGES, baselines=(baseline,))
    return replace(problem, rules=(*problem.rules, *rules), tie_breakers=(fewest,))


def near_answer(problem: Problem, earlier: Verdict) -> Problem:
    """Return the problem with the fewest changes among equal plans, from each future's own plan."""
    baselines = tuple(Baseline.of(audit.ledger) for audit in earlier.audits)
    return replace(problem, tie_breakers=(Changes(name=CHANGES, baselines=baselines),))
