"""Scenarios side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.analysis.workers import Answer, Failure
from cvxbudget.problem.basics.config_keys import keys_of
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.fingerprint import input_digests
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_dict import FORMAT_VERSION


@dataclass(frozen=True)
class Comparison:
    """The first scenario is the base."""

    scenarios: list[tuple[str, Answer]]

    @cached_property
    def results(self) -> list[tuple[str, Result]]:
        """The scenarios that did not fail, by file."""
        return [(file, answer) for file, answer in self.scenarios if isinstance(answer, Result)]

    @cached_property
    def plans(self) -> list[tuple[str, dict[str, str]]]:
        """What each scenario with a plan funds, and how."""
        return [(file, funded(result)) for file, result in self.results if result.verdict]

    @cached_property
    def investments(self) -> list[str]:
        """The investments of any scenario, in order of first appearance."""
        return list(dict.fromkeys(n for _, r in self.results for n in r.problem.sets.investments))

    @property
    def always(self) -> list[str]:
        """The investments that every plan funds."""
        return [n for n in self.investments if self.plans and all(n in p for _, p in self.plans)]

    @property
    def never(self) -> list[str]:
        """The investments that no plan funds."""
        return [n for n in self.investments if not any(n in plan for _, plan in self.plans)]

    def difference(self, result: Result) -> Difference | None:
        """Return what changes from the base's plan to this one, or None unless both exist."""
        base = self.results[0][1]
        return (
            Difference.between(funded(base), funded(result))
            if base.verdict and result.verdict
            else None
        )

    def changed_inputs(self, result: Result) -> list[str]:
        """Return the config keys that differ from the base's."""
        return changed_inputs(self.results[0][1].problem, result.problem)

    def to_dict(self) -> Json:
        """Return the comparison as `compare --format json` gives it."""
        data = batch_dict(self.scenarios)
        for entry, (_, answer) in zip(data["scenarios"], self.scenarios):
            if isinstance(answer, Result):
                difference = self.difference(answer)
                entry |= difference.to_dict() if difference else {}
                entry["changed_inputs"] = self.changed_inputs(answer)
        return data | {"always_funded": self.always, "never_funded": self.never}


def answer_dict(answer: Answer) -> Json:
    """Return a result's JSON, or a failure in the same shape."""
    if isinstance(answer, Failure):
        return {"status": "error", "objective": None, "error": answer.message}
    return dict(answer.to_dict())


def batch_dict(scenarios: list[tuple[str, Answer]]) -> Json:
    """Return the scenarios as `batch --format json` gives them."""
    entries = [{"file": file, **answer_dict(answer)} for file, answer in scenarios]
    return {"version": FORMAT_VERSION, "scenarios": entries}


def changed_inputs(base: Problem, other: Problem) -> list[str]:
    """Return the config keys that differ, each with the labels at which it does."""
    old = input_digests(base)
    new = input_digests(other)
    changes = []
    for key in old | new:
        if key not in old:
            changes.append(f"{key} (added)")
        elif key not in new:
            changes.append(f"{key} (removed)")
        elif old[key] != new[key]:
            labels = _where(key, base, other)
            changes.append(f"{key} ({listing(labels, most=4)})" if labels else key)
    return changes


def _where(path: str, base: Problem, other: Problem) -> list[str]:
    """Return the labels at which a key differs, or none if they cannot be told."""
    if path == "sets.investments":
        return sorted(set(base.sets.investments) ^ set(other.sets.investments))
    if (base.sets.option_keys, base.budget_cells) != (other.sets.option_keys, other.budget_cells):
        return []
    section, _, name = path.partition(".")
    # A parameter's other keys, such as score.criteria, have no cells.
    if section == "parameters" and name in base.parameters.keys() & other.parameters.keys():
        return _changed_cells(name, base, other)
    for old, new in zip(keys_of(base), keys_of(other)):
        if old.path == path and old.kind in ("InvestmentFlags", "InvestmentCounts"):
            return [base.sets.investments[at] for at in np.flatnonzero(old.value != new.value)]
    return []


def _changed_cells(name: str, base: Problem, other: Problem) -> list[str]:
    """Return the budgets or the options at which a parameter differs."""
    old = base.parameters[name]
    new = other.parameters[name]
    if old.axes != new.axes or old.cells.shape != new.cells.shape:
        return []
    differs = old.cells.differs(new.cells) | (old.unlimited != new.unlimited)
    if differs.all():
        return ["all cells"] if differs.size > 1 else []
    if name == BUDGETS:
        return [base.budget_name(cell) for cell in base.budget_cells if differs[0][cell]]
    options = np.unique(differs.nonzero()[0])
    return list(map(base.sets.option_name, options.tolist()))
