"""How two plans differ, by label."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cvxbudget.problem.basics.exact import Json, Rational
from cvxbudget.problem.basics.wording import amount, listing, percent
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.audit import Audit

# A pick by its labels: investment, option, capital, delay and count.
NamedPick = tuple[str, str | None, str | None, int, Rational]


def named_picks(audit: Audit) -> list[NamedPick]:
    """A plan's picks, do-nothing options included, with exact counts."""
    sets = audit.problem.sets
    payers: tuple[str | None, ...] = sets.capitals or (None,)
    picks = audit.ledger.plan.picks()
    return [(*sets.option_keys[o], payers[c], delay, count) for o, delay, c, count in picks]


def manner(option: str | None, capital: str | None, delay: int, count: Rational) -> str:
    """How one pick is done, in words."""
    size = f"×{amount(count)}" if count > 1 else percent(count) if count < 1 else None
    parts = [option, capital and f"in {capital}", delay and f"{delay} late", size]
    return " ".join(part for part in parts if isinstance(part, str)) or "funded"


def manners(picks: Iterable[NamedPick]) -> dict[str, str]:
    """How each investment is done, in words."""
    found: dict[str, list[str]] = {}
    for investment, option, capital, delay, count in picks:
        found.setdefault(investment, []).append(manner(option, capital, delay, count))
    return {investment: " + ".join(sorted(hows)) for investment, hows in found.items()}


def funded(result: Result) -> dict[str, str]:
    """How each investment is done. Under uncertainty: how likely it is to be."""
    if result.audit:
        return manners(itertools.compress(named_picks(result.audit), result.audit.ledger.active))
    chances = result.funding_probability
    return {name: f"{percent(chance)} likely" for name, chance in chances.items() if chance}


def do_nothing_labels(problem: Problem) -> set[tuple[str, str | None]]:
    """Each do-nothing option, as its investment and its own label."""
    return {problem.sets.option_keys[option] for option in np.flatnonzero(problem.do_nothing)}


@dataclass(frozen=True)
class Difference:
    """From one plan to another."""

    added: list[str]
    dropped: list[str]
    changed: list[tuple[str, str, str]]  # investment, before, after

    @staticmethod
    def between(before: dict[str, str], after: dict[str, str]) -> Difference:
        """Each plan is as `manners` gives it."""
        return Difference(
            [name for name in after if name not in before],
            [name for name in before if name not in after],
            [
                (name, old, after[name])
                for name, old in before.items()
                if after.get(name, old) != old
            ],
        )

    def to_dict(self) -> Json:
        """The fields `added`, `dropped` and `changed`."""
        changed = [dict(zip(("investment", "from", "to"), one)) for one in self.changed]
        return {"added": self.added, "dropped": self.dropped, "changed": changed}

    def summary(self) -> str:
        """In sentences; empty if the plans are the same."""
        changed = [f"{name} ({old} → {new})" for name, old, new in self.changed]
        parts = (("In", self.added), ("Out", self.dropped), ("Changed", changed))
        return " ".join(f"{word}: {listing(names)}." for word, names in parts if names)

    @property
    def size(self) -> int:
        """How many investments differ."""
        return len(self.added) + len(self.dropped) + len(self.changed)
