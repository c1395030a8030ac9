"""How likely a plan is to stay within its budgets, in each future if there are several."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from cvxbudget.errors import ConfigError
from cvxbudget.problem import result_entries as entries
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.cost_risk.simulation import BatchRunner, Simulation, Simulator
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_dict import FORMAT_VERSION
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.verdict import Verdict

MOST_CELLS = 10**8  # samples × budgets, each of which is kept until the percentiles are known
FEWEST_SAMPLES = 100


@dataclass(frozen=True)
class Outlook:
    """A simulation for each of a verdict's audits. `best` is None for a plan that was given."""

    problem: Problem
    verdict: Verdict
    best: Result | None
    simulations: list[Simulation]
    seed: int
    filled_in: dict[str, str]  # how the investments are done whose way a given plan left open

    @property
    def chance(self) -> float:
        """The chance that every budget holds."""
        return overall_chance(self.problem, self.simulations)

    @cached_property
    def shares(self) -> dict[int, float]:
        """Each investment's share of the variance, as a mean over the futures, largest first."""
        shares: dict[int, float] = defaultdict(float)
        futures = zip(_probabilities(self.problem), self.simulations)
        weighted = [(weight, simulation) for weight, simulation in futures if simulation.drivers]
        total_weight = sum(weight for weight, _ in weighted) or 1
        for weight, simulation in weighted:
            for driver in simulation.drivers:
                shares[driver.investment] += driver.share * weight / total_weight
        return dict(sorted(shares.items(), key=lambda entry: -entry[1]))

    def to_dict(self) -> Json:
        """Return the outlook as `simulate --format json` gives it."""
        names = self.problem.sets.investments
        plans = list(map(_plan_dict, self.verdict.audits, self.simulations))
        futures = [
            {"name": scenario.name, "probability": plain(scenario.probability), **plan}
            for scenario, plan in zip(self.problem.scenarios, plans)
        ]
        return {
            "version": FORMAT_VERSION,
            "samples": self.simulations[0].samples,
            "seed": self.seed,
            "status": str(self.best.status) if self.best else None,
            "valid": not self.verdict.breaches,
            "objective": plain(self.verdict.objective),
            "chance": self.chance,
            "budgets": [] if futures else plans[0]["budgets"],
            "drivers": [{"investment": names[at], "share": own} for at, own in self.shares.items()],
            "selection": [] if futures else plans[0]["selection"],
            **({"scenarios": futures} if futures else {}),
            **({"filled_in": self.filled_in} if self.filled_in else {}),
        }


def overall_chance(problem: Problem, simulations: list[Simulation]) -> float:
    """Return the chance that every budget holds, given a simulation of each future."""
    return sum(weight * one.chance for weight, one in zip(_probabilities(problem), simulations))


def _probabilities(problem: Problem) -> list[float]:
    return [float(one.probability) for one in problem.scenarios] or [1.0]


def _plan_dict(audit: Audit, simulation: Simulation) -> Json:
    budgets = [
        {**entry, "mean": own.mean, "p50": own.p50, "p80": own.p80, "p95": own.p95}
        for entry, own in zip(
            entries.budget_dicts(entries.budgets_of(audit, simulation)), simulation.budgets
        )
    ]
    selection = entries.selection_dicts(entries.selection_of(audit))
    return {"chance": simulation.chance, "budgets": budgets, "selection": selection}


def check_request(problem: Problem, samples: int, seed: int) -> None:
    """Raise ConfigError if there is nothing to simulate, or too much."""
    if not problem.cost_risk:
        example = "--set cost_risk.low=0.9 --set cost_risk.high=1.5"
        cause = "simulate needs the range of the costs, and the config has no cost_risk"
        raise ConfigError(f"{cause}. Add that section, or try {example}.")
    most = MOST_CELLS // len(problem.budget_cells)
    if not (isinstance(samples, Integral) and FEWEST_SAMPLES <= samples <= most):
        raise ConfigError(f"--samples: give a whole number from {FEWEST_SAMPLES} to {most:,}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise ConfigError("--seed: give a whole number from 0 up.")


def simulations(verdict: Verdict, samples: int, seed: int, runner: BatchRunner) -> list[Simulation]:
    """Return a simulation of each future's plan, or of the only one."""
    simulators = (Simulator(audit.ledger, audit.spending) for audit in verdict.audits)
    return [simulator.run(samples, seed, runner) for simulator in simulators]
