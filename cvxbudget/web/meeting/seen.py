"""Every plan that a page has shown, so that Undo, Save and the papers get that very plan."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from cvxbudget.errors import ConfigError
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.web.meeting.wishes import Wishes


class PlanGoneError(ConfigError):
    """A page has named a plan that no longer answers its wishes."""


class Instead(NamedTuple):
    """Why a plan was taken in place of the best, and the key of that."""

    words: str
    best: str


@dataclass(frozen=True)
class Seen:
    """A result, the wishes that it answers, and the key by which a page names it."""

    key: str
    wishes: Wishes
    result: Result
    instead: Instead | None = None

    def passed_over(self, words: str) -> Instead:
        """Return the note for another plan of these wishes, which is taken in place of this."""
        return Instead(words, self.instead.best if self.instead else self.key)


class _Record(NamedTuple):
    """What is kept of one. Its problem is large, and can be loaded again."""

    stamp: str
    wishes: Wishes
    plans: list[Plan]
    findings: dict[str, Any]  # the result's other fields
    instead: Instead | None


class SeenPlans:
    """The plans of all tabs. `load` gives the problem of some wishes."""

    def __init__(self, load: Callable[[Wishes], Problem]) -> None:
        self._load = load
        self._records: dict[str, _Record] = {}

    def add(
        self, stamp: str, wishes: Wishes, result: Result, instead: Instead | None = None
    ) -> Seen:
        """Keep a result, which is of the files as they were at the `stamp`."""
        names = {field.name for field in fields(result)} - {"problem", "verdict"}
        findings = {name: getattr(result, name) for name in names}
        plans = result.verdict.plans if result.verdict else []
        key = secrets.token_hex(8)
        self._records[key] = _Record(stamp, wishes, plans, findings, instead)
        return Seen(key, wishes, result, instead)

    def recall(self, key: str, stamp: str) -> Seen | None:
        """Return a plan, checked anew, or None if it is unknown or the files have changed."""
        record = self._records.get(key)
        if record is None or record.stamp != stamp:
            return None
        problem = self._load(record.wishes)
        verdict = judge(problem, record.plans) if record.plans else None
        result = Result(problem=problem, verdict=verdict, **record.findings)
        return Seen(key, record.wishes, result, record.instead)

    def latest_for(self, wishes: Wishes) -> str:
        """Return the key of the last plan that answered some wishes, or ""."""
        records = reversed(list(self._records.items()))
        return next((key for key, record in records if record.wishes == wishes), "")
