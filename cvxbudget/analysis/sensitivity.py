"""How far a plan rests on judgement: it is solved many times, with its numbers a little off."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cvxbudget.analysis.variations import Factors, Variation
from cvxbudget.analysis.workers import INTERRUPTED, Failure, Mapper, Shared
from cvxbudget.problem.basics.exact import Array, Json, plain
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result, relative_gap
from cvxbudget.problem.result_dict import FORMAT_VERSION
from cvxbudget.problem.verifier.ranking import funding_probabilities
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.run import Run

MOST_SAMPLES = 100_000


class Sampling(NamedTuple):
    """The flags of `sensitivity`."""

    variation: Variation
    spread: Fraction
    samples: int
    seed: int


class SampleOutcome(NamedTuple):
    """What is kept of one sample's solve."""

    status: Status
    funded: Array | None  # by investment: 1 or 0 or, under uncertainty, a probability
    regret: Fraction | None  # None if the recommended plan is not valid here, or no plan is


class Sample(NamedTuple):
    """One solve. Its numbers depend only on the seed and its own number, not on who runs it."""

    base: Shared[tuple[Problem, list[Plan]]]  # with the recommended plans
    sampling: Sampling
    number: int

    def perform(self, run: Run) -> SampleOutcome:
        """Vary the problem, solve it, and hold the recommended plan against its best."""
        from cvxbudget.solving.solve import best_plan  # late, as it imports CVXPY

        unvaried, recommended = self.base.content
        variation, spread, _, seed = self.sampling
        problem = variation.applied(unvaried, Factors(spread, seed, self.number))
        best = best_plan(problem, run.within(problem.time_limit), recommended[:1])
        if best.verdict is None:
            return SampleOutcome(best.status, None, None)
        own = judge(problem, recommended)
        regret = None
        if not own.breaches:
            is_worse = problem.sign * (best.verdict.objective - own.objective) > 0
            gap = relative_gap(best.verdict.objective, own.objective)
            regret = gap if is_worse else Fraction(0)
        return SampleOutcome(best.status, _funded(problem, best.verdict), regret)


def _funded(problem: Problem, verdict: Verdict) -> Array:
    ledgers = [audit.ledger for audit in verdict.audits]
    if problem.scenarios:
        return np.array(funding_probabilities(problem, ledgers), dtype=float)
    return np.asarray(ledgers[0].counts > 0, dtype=bool)


@dataclass(frozen=True)
class Sensitivity:
    """The recommended plan, and what came of each sample."""

    base: Result
    verdict: Verdict
    sampling: Sampling
    answers: list[SampleOutcome | Failure]

    @cached_property
    def outcomes(self) -> list[SampleOutcome]:
        """The samples that count: those with a plan, and those that provenly have none."""
        solved = (one for one in self.answers if isinstance(one, SampleOutcome))
        return [one for one in solved if one.status != Status.UNKNOWN]

    @property
    def failures(self) -> list[str]:
        """Why samples could not be solved, each reason once."""
        failed = (one for one in self.answers if isinstance(one, Failure) and one != INTERRUPTED)
        return list(dict.fromkeys(one.message for one in failed))

    def count_of(self, status: Status) -> int:
        """Return how many samples ended so."""
        return sum(one.status == status for one in self.outcomes)

    @cached_property
    def shares(self) -> Array:
        """For each investment, the share of the samples that fund it."""
        nothing = np.zeros(len(self.base.problem.sets.investments))
        funded = sum((one.funded for one in self.outcomes if one.funded is not None), nothing)
        # Probabilities that add up to 1 must not make an investment borderline by a rounding.
        return np.round(funded / max(len(self.outcomes), 1), 12)

    @cached_property
    def selected(self) -> Array:
        """Whether the recommended plan funds each investment, in any future."""
        return _funded(self.base.problem, self.verdict) > 0

    @cached_property
    def regrets(self) -> list[float]:
        """What the recommended plan loses in each sample in which it is valid."""
        return [float(one.regret) for one in self.outcomes if one.regret is not None]

    @property
    def regret(self) -> dict[str, float | None]:
        """The mean and the largest of the regrets."""
        mean = float(np.mean(self.regrets)) if self.regrets else None
        return {"mean": mean, "max": max(self.regrets, default=None)}

    def to_dict(self) -> Json:
        """Return the analysis as `sensitivity --format json` gives it."""
        variation, spread, _, seed = self.sampling
        names = self.base.problem.sets.investments
        investments = zip(names, self.shares.tolist(), self.selected.tolist())
        return {
            "version": FORMAT_VERSION,
            "status": str(self.base.status),
            "objective": self.base.objective,
            "samples": len(self.outcomes),
            "spread": plain(spread),
            "seed": seed,
            "varied": {
                "weights": [*variation.scores, *variation.objectives],
                "parameters": list(variation.parameters),
            },
            "investments": [
                {"investment": name, "share": share, "selected": is_selected}
                for name, share, is_selected in investments
            ],
            "regret": self.regret,
            "plan_invalid": len(self.outcomes) - len(self.regrets),
            "infeasible": self.count_of(Status.INFEASIBLE),
            "unproven": self.count_of(Status.FEASIBLE),
            "errors": self.failures,
        }


def sensitivity(base: Result, verdict: Verdict, sampling: Sampling, run_all: Mapper) -> Sensitivity:
    """Solve each sample, and hold the recommended plan against it."""
    shared = Shared((base.problem, verdict.plans))
    samples = [Sample(shared, sampling, n) for n in range(sampling.samples)]
    return Sensitivity(base, verdict, sampling, run_all(samples))
