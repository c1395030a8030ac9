"""Every plan that a page has shown, so that Undo, Save and the papers get that very plan."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, NamedTuple

from cvxbudget.errors import ConfigError
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.web.meeting.config_files import KEPT_PROBLEMS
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
    note: str = ""  # on how it stands to a decision that was saved

    def passed_over(self, words: str) -> Instead:
        """Return the note for another plan of these wishes, which is taken in place of this."""
        return Instead(words, self.instead.best if self.instead else self.key)


class _Record(NamedTuple):
    """What is kept of one. Its problem is large, and can be loaded again."""

    inputs: str
    wishes: Wishes
    plans: list[Plan]
    findings: dict[str, Any]  # the result's other fields
    instead: Instead | None
    note: str


class SeenPlans:
    """The plans of all tabs. `load` gives the problem of some wishes."""

    def __init__(self, load: Callable[[Wishes], Problem]) -> None:
        self._load = load
        self._records: dict[str, _Record] = {}

    def add(
        self, wishes: Wishes, result: Result, instead: Instead | None = None, note: str = ""
    ) -> Seen:
        """Keep a result of some wishes."""
        names = {field.name for field in fields(result)} - {"problem", "verdict"}
        findings = {name: getattr(result, name) for name in names}
        plans = result.verdict.plans if result.verdict else []
        key = secrets.token_hex(8)
        inputs = _inputs_of(result.problem)
        self._records[key] = _Record(inputs, wishes, plans, findings, instead, note)
        return Seen(key, wishes, result, instead, note)

    def recall(self, key: str) -> Seen | None:
        """Return a plan, checked anew, or None if it is unknown or its inputs have changed."""
        record = self._records.get(key)
        if record is None:
            return None
        try:
            problem = self._load(record.wishes)
        except ConfigError:  # its wishes name something that the config no longer has
            return None
        if _inputs_of(problem) != record.inputs:
            return None
        verdict = judge(problem, record.plans) if record.plans else None
        result = Result(problem=problem, verdict=verdict, **record.findings)
        return Seen(key, record.wishes, result, record.instead, record.note)

    def latest_for(self, wishes: Wishes) -> str:
        """Return the key of the last plan that answered some wishes, or ""."""
        records = reversed(list(self._records.items()))
        return next((key for key, record in records if record.wishes == wishes), "")


@lru_cache(KEPT_PROBLEMS)
def _inputs_of(problem: Problem) -> str:
    """Return a text that stays the same while plans keep their meaning, as after a new comment."""
    # The hash ignores the order of labels, but a plan goes by their positions.
    order = problem.sets.option_keys, problem.sets.capitals, list(problem.uncertainties)
    return input_hash(problem) + hashlib.sha256(ascii(order).encode()).hexdigest()
