"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cvxbudget.problem.exact import plain
from cvxbudget.problem.problem import BUILT_IN, COSTS, VALUES, Problem
from cvxbudget.problem.ranking import funding_probabilities
from cvxbudget.problem.risk import expected, tail_mean
from cvxbudget.problem.verdict import Verdict
from cvxbudget.problem.verify import Audit

FORMAT_VERSION = 1


class Selection(NamedTuple):
    investment: str
    option: str | None
    capital: str | None
    delay: int
    count: int  # type: ignore[assignment]
    value: float


class Budget(NamedTuple):
    capital: str | None
    resource: str | None
    time_period: str | None
    used: float
    available: float | None


class Scenario(NamedTuple):
    name: str
    probability: float
    objective: float
    selection: list[Selection]
    budgets: list[Budget]
    description: str


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no plan."""

    conflict: list[dict[str, str]]
    sentence: str
    repairs: list[str] = field(default_factory=list)
    irreducible: bool = True
    scenario: str | None = None


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to a problem. Every figure but the bound comes from the exact verifier."""

    problem: Problem
    status: str
    solver: str
    verdict: Verdict | None = None
    exact_bound: Fraction | None = None
    stopped_by: str | None = None  # time_limit, gap, interrupt or numerics
    diagnosis: Diagnosis | None = None
    foresight: Fraction | None = None  # the objective if the future were known before choosing

    def __repr__(self) -> str:
        return f"<Result {self.status}, objective {self.objective}>"

    @property
    def objective(self) -> float | None:
        return plain(self.verdict.objective) if self.verdict else None

    @property
    def bound(self) -> float | None:
        return None if self.exact_bound is None else plain(self.exact_bound)

    @property
    def gap(self) -> float | None:
        if self.verdict is None or self.exact_bound is None:
            return None
        return plain(relative_gap(self.verdict.objective, self.exact_bound))

    @property
    def audit(self) -> Audit | None:
        """The audit of the one plan; None under uncertainty, where each future has its own."""
        return self.verdict.audits[0] if self.verdict and not self.problem.futures else None

    @cached_property
    def selection(self) -> list[Selection]:
        return selection_of(self.audit) if self.audit else []

    @cached_property
    def budgets(self) -> list[Budget]:
        return budgets_of(self.audit) if self.audit else []

    @property
    def conflict(self) -> list[dict[str, str]]:
        return self.diagnosis.conflict if self.diagnosis else []

    @property
    def ranking(self) -> list[str]:
        order = self.verdict.ranking if self.verdict else None
        return [self.problem.sets.investments[position] for position in order or ()]

    @cached_property
    def funding_probability(self) -> dict[str, float]:
        if not (self.verdict and self.problem.futures):
            return {}
        chances = funding_probabilities(self.problem, [one.ledger for one in self.verdict.audits])
        return dict(zip(self.problem.sets.investments, map(plain, chances)))

    @cached_property
    def scenarios(self) -> list[Scenario]:
        return [
            Scenario(
                future.name,
                plain(future.probability),
                plain(audit.objective),
                selection_of(audit),
                budgets_of(audit),
                future.description,
            )
            for future, audit in zip(
                self.problem.futures, self.verdict.audits if self.verdict else ()
            )
        ]

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "version": FORMAT_VERSION,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "solver": self.solver,
            "selection": _records(self.selection),
            "budgets": _records(self.budgets),
        }
        if self.stopped_by:
            data["stopped_by"] = self.stopped_by
        if self.audit:
            data |= _details(self.audit)
        if self.diagnosis:
            data["conflict"] = self.diagnosis.conflict
            data["conflict_irreducible"] = self.diagnosis.irreducible
            data["explanation"] = self.diagnosis.sentence
            data["repairs"] = self.diagnosis.repairs
            if self.diagnosis.scenario:
                data["infeasible_scenario"] = self.diagnosis.scenario
        if self.problem.futures:
            data["ranking"] = self.ranking
            data["scenarios"] = [
                one._asdict()
                | {"selection": _records(one.selection), "budgets": _records(one.budgets)}
                for one in self.scenarios
            ]
            if self.verdict:
                data["risk"] = risk_figures(self, self.verdict)
                data["funding_probability"] = self.funding_probability
        return data


def relative_gap(value: Fraction, bound: Fraction) -> Fraction:
    return abs(bound - value) / (abs(value) or abs(bound) or 1)


def _records(rows: list[Selection] | list[Budget]) -> list[dict[str, Any]]:
    return [row._asdict() for row in rows]


def selection_of(audit: Audit) -> list[Selection]:
    sets = audit.ledger.problem.sets
    capitals: tuple[str | None, ...] = sets.capitals or (None,)
    values = audit.ledger.amounts(VALUES).plain()
    return [
        Selection(*sets.ways[way], capitals[capital], delay, count, value)
        for (way, delay, capital, count), value in zip(audit.ledger.plan.picks(), values)
    ]


def budgets_of(audit: Audit) -> list[Budget]:
    lines = []
    for line in audit.spending:
        capital, resource, period = audit.ledger.problem.budget_labels(line.cell)
        available = None if line.available is None else plain(line.available)
        lines.append(Budget(capital, resource, period, plain(line.used), available))
    return lines


def group_totals(audit: Audit) -> list[dict[str, Any]]:
    ledger, sets = audit.ledger, audit.ledger.problem.sets
    totals = []
    for name, members in sets.groups.items():
        positions = [sets.position[member] for member in members]
        picks = np.isin(ledger.owner, positions)
        totals.append(
            {
                "name": name,
                "funded": int((ledger.counts[positions] > 0).sum()),
                "investments": len(members),
                "value": plain(ledger.amounts(VALUES)[picks].total()),
                "costs": ledger.amounts(COSTS)[picks].sum((0, 2)).plain(),
            }
        )
    return totals


def parameter_totals(audit: Audit) -> dict[str, float]:
    own = [name for name in audit.ledger.problem.parameters if name not in BUILT_IN]
    return {name: plain(audit.ledger.amounts(name).total()) for name in own}


def _details(audit: Audit) -> dict[str, Any]:
    details = {
        "rules": [
            {"name": rule.name, "type": rule.type, "binding": standing.binds}
            for rule, standing in audit.standings
        ],
        "synergies": [{"name": rule.name, "value": plain(rule.value)} for rule in audit.synergies],
        "groups": group_totals(audit),
        "totals": parameter_totals(audit),
    }
    return {key: value for key, value in details.items() if value}


def risk_figures(result: Result, verdict: Verdict) -> dict[str, float | None]:
    problem, sign = result.problem, result.problem.sign
    gains = [sign * audit.objective for audit in verdict.audits]
    probabilities = [future.probability for future in problem.futures]
    foresight = result.foresight
    return {
        "expected": plain(sign * expected(gains, probabilities)),
        "worst_case": plain(sign * min(gains)),
        "cvar": plain(sign * tail_mean(gains, probabilities, problem.risk.confidence)),
        "with_foresight": None if foresight is None else plain(foresight),
    }
