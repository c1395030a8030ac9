"""The verifier's word on a whole answer: one plan, or a plan for each scenario."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.audit import Audit, audit
from cvxbudget.problem.verifier.breaches import Breach
from cvxbudget.problem.verifier.ranking import find_ranking
from cvxbudget.problem.verifier.risk import measure


@dataclass(frozen=True)
class Verdict:
    """It is a valid answer if there are no breaches."""

    audits: list[Audit]
    objective: Fraction  # of the first priority, in its own direction
    scores: tuple[Fraction, ...]  # of each level, signed so that a larger tuple is a better answer
    values: dict[str, Fraction]  # of each objective; under uncertainty, by the risk measure
    ranking: list[int] | None  # under uncertainty: the investments, highest priority first
    breaches: list[Breach]

    @property
    def plans(self) -> list[Plan]:
        """One for each scenario, or the only one."""
        return [one.ledger.plan for one in self.audits]

    @property
    def faults(self) -> list[str]:
        """The breaches in words."""
        return [breach.sentence for breach in self.breaches]


def judge(problem: Problem, plans: Sequence[Plan]) -> Verdict:
    """`plans` has one for each scenario, or a single one where nothing is uncertain."""
    scenarios, ranking = problem.scenarios, None
    versions = [scenario.problem for scenario in scenarios] or [problem]
    audits = [audit(version, plan) for version, plan in zip(versions, plans, strict=True)]
    breaches = audits[0].breaches
    if scenarios:
        breaches = [
            replace(breach, sentence=f"{scenario.name}: {breach.sentence}")
            for scenario, one in zip(scenarios, audits)
            for breach in one.breaches
        ]
        ranking = find_ranking(problem, [one.ledger for one in audits])
        if ranking is None:
            sentence = "The futures' plans do not follow one priority list."
            breaches.append(Breach("rule", "ranking", sentence))

    def combined(values: list[Fraction], sign: int) -> Fraction:
        return measure(problem, values, sign) if scenarios else values[0]

    scores = tuple(
        level.sign * combined([level.value(one.values) for one in audits], level.sign)
        for level in problem.levels
    )
    values = {
        objective.name: combined([one.values[objective.name] for one in audits], objective.sign)
        for objective in problem.objectives
    }
    return Verdict(audits, problem.sign * scores[0], scores, values, ranking, breaches)
