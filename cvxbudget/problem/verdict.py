"""The verifier's word on a whole answer: one plan, or a plan for each future."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.ranking import find_ranking
from cvxbudget.problem.risk import measure
from cvxbudget.problem.verify import Audit, audit


@dataclass(frozen=True)
class Verdict:
    audits: list[Audit]
    objective: Fraction
    ranking: list[int] | None
    faults: list[str]

    @property
    def plans(self) -> list[Plan]:
        return [one.ledger.plan for one in self.audits]


def judge(problem: Problem, plans: Sequence[Plan]) -> Verdict:
    if not problem.futures:
        only = audit(problem, plans[0])
        return Verdict([only], only.objective, None, [breach.sentence for breach in only.breaches])
    audits = [audit(f.problem, plan) for f, plan in zip(problem.futures, plans, strict=True)]
    faults = [
        f"{future.name}: {breach.sentence}"
        for future, one in zip(problem.futures, audits)
        for breach in one.breaches
    ]
    ranking = find_ranking(problem, [one.ledger for one in audits])
    if ranking is None:
        faults.append("The futures' plans do not follow one priority list.")
    return Verdict(audits, measure(problem, [one.objective for one in audits]), ranking, faults)
