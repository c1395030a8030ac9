"""How two plans differ, by label."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.wording import listing, percent


def manner(option: str | None, capital: str | None, delay: int, count: int) -> str:
    """How one pick is done, in words."""
    parts = [
        option,
        capital and f"in {capital}",
        delay and f"{delay} late",
        count > 1 and f"×{count}",
    ]
    return " ".join(part for part in parts if isinstance(part, str)) or "funded"


def manners(picks: Iterable[tuple[str, str | None, str | None, int, int]]) -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for investment, *how in picks:
        found.setdefault(investment, []).append(manner(*how))  # type: ignore[arg-type]
    return {investment: " + ".join(sorted(hows)) for investment, hows in found.items()}


def funded(result: Result) -> dict[str, str]:
    """How each investment is done. Under uncertainty: how likely it is to be."""
    if result.audit:
        return manners(
            pick[:5] for pick, done in zip(result.selection, result.audit.ledger.active) if done
        )
    chances = result.funding_probability
    return {name: f"{percent(chance)} likely" for name, chance in chances.items() if chance}


def idle_labels(problem: Problem) -> set[tuple[str, str | None]]:
    return {problem.sets.ways[way] for way in np.flatnonzero(problem.idle)}


@dataclass(frozen=True)
class Difference:
    added: list[str]
    dropped: list[str]
    changed: list[tuple[str, str, str]]  # investment, before, after

    @staticmethod
    def between(before: dict[str, str], after: dict[str, str]) -> Difference:
        return Difference(
            [name for name in after if name not in before],
            [name for name in before if name not in after],
            [
                (name, old, after[name])
                for name, old in before.items()
                if after.get(name, old) != old
            ],
        )

    def to_dict(self) -> dict[str, Any]:
        changed = [dict(zip(("investment", "from", "to"), one)) for one in self.changed]
        return {"added": self.added, "dropped": self.dropped, "changed": changed}

    def summary(self) -> str:
        changed = [f"{name} ({old} → {new})" for name, old, new in self.changed]
        parts = (("In", self.added), ("Out", self.dropped), ("Changed", changed))
        return " ".join(f"{word}: {listing(names)}." for word, names in parts if names)
