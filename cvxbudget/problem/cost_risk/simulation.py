"""A Monte Carlo simulation of a plan's costs, from their true distributions.

The investments' factors are joined by a Gaussian copula with one correlation: each normal score is
√ρ times a score that all share, plus √(1 − ρ) times its own. Only overruns are drawn, so a fixed
price stays exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.cost_risk.distributions import NORMAL_P90
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.verifier.accounts import Spending

NUMBERS_AT_ONCE = 2**16  # so that each step's arrays stay in the processor's cache
BATCHES = 64  # each has its own seed, so no number of threads changes the answer
CURVE = np.linspace(0.005, 0.995, 199)  # the chances at which an S-curve is drawn
# The short simulation beside each plan draws about so many numbers, within these samples.
SHORT_NUMBERS = 10**7
SHORT_SAMPLES = (1_000, 40_000)


@dataclass(frozen=True)
class BudgetOutlook:
    """What one budget may have to pay: its period's costs, and any overrun that is carried in."""

    line: Spending
    mean: float
    p50: float
    p80: float
    p95: float
    chance: float  # that it holds
    curve: Array  # the need at each chance of CURVE


class Driver(NamedTuple):
    """One investment's part in the risk of the whole plan."""

    investment: int
    share: float  # its covariance with the total cost, over the total's variance
    at_p10: float  # its overrun at those percentiles
    at_p90: float


@dataclass(frozen=True)
class Simulation:
    """How a plan fares. `chance` is that of every budget holding at once."""

    samples: int
    chance: float
    budgets: list[BudgetOutlook]
    drivers: list[Driver]  # the largest share first


class Batch(NamedTuple):
    """Some samples, and the sums over them from which the covariances follow."""

    overruns: Array  # over (sample, budget)
    factor_sums: Array  # of each factor's overrun
    product_sums: Array  # of that times the overrun of the whole plan


BatchRunner = Callable[[Callable[[int], Batch], range], Iterable[Batch]]  # as `map` is


class Simulator:
    """Draws a factor for each option that a plan takes. Those of one investment move together."""

    def __init__(self, ledger: Ledger, lines: list[Spending]) -> None:
        self.problem = problem = ledger.problem
        self.lines = lines
        sets = problem.sets
        # Factors are in the order of the labels, so that a file's order changes no draw.
        ranks = np.argsort(sets.options_by_label)[ledger.plan.option]
        distinct_ranks, factor_of = np.unique(ranks, return_inverse=True)
        options = sets.options_by_label[distinct_ranks]
        costs = np.zeros((len(options), *problem.budget_shape))
        paid = ledger.amounts(COSTS)[:, :, : problem.period_count].floats()
        np.add.at(costs, (factor_of, ledger.plan.capital), paid)
        costs *= np.isin(np.arange(costs.shape[2]), problem.cost_risk.resources)[:, None]

        has_costs = costs.any(axis=(1, 2, 3))
        options = options[has_costs]
        self.costs = costs[has_costs].reshape(len(options), len(lines))  # over (factor, budget)
        # Several resources are added up as shares of their budgets.
        resources = problem.cost_risk.resources
        weights = problem.resource_weights if len(resources) > 1 else [1] * costs.shape[2]
        self.totals = costs[has_costs].sum(axis=(1, 3)) @ np.array(weights, dtype=float)
        self.distribution = problem.cost_factors.distribution(options)
        starts_an_investment = np.diff(sets.owner[options], prepend=-1) != 0
        self.investments = sets.owner[options][starts_an_investment]
        self.investment_of = np.cumsum(starts_an_investment) - 1  # of each factor

    def short_run(self) -> Simulation:
        """Return a simulation that takes a fraction of a second, for all but the longest plans."""
        fewest, most = SHORT_SAMPLES
        return self.run(min(max(SHORT_NUMBERS // (len(self.totals) or 1), fewest), most), seed=0)

    def run(self, samples: int, seed: int, run_batches: BatchRunner = map) -> Simulation:
        """Return the outlook of each budget, and the investments that drive the risk."""
        ends = np.linspace(0, samples, BATCHES + 1).astype(int).tolist()

        def batch(number: int) -> Batch:
            return self._drawn(
                ends[number + 1] - ends[number], np.random.default_rng([seed, number])
            )

        batches = list(run_batches(batch, range(BATCHES)))
        budgets = []
        all_hold = np.ones(samples, dtype=bool)
        for line, overrun in zip(self.lines, self._with_carry_over(batches)):
            holds = _holds(line, overrun)
            all_hold &= holds
            budgets.append(_outlook(line, overrun, holds))
        return Simulation(samples, float(all_hold.mean()), budgets, self._drivers(batches, samples))

    def _drawn(self, samples: int, random: np.random.Generator) -> Batch:
        correlation = float(self.problem.cost_risk.correlation)
        factors = len(self.totals)
        batch = Batch(np.zeros((samples, len(self.lines))), np.zeros(factors), np.zeros(factors))
        step = max(NUMBERS_AT_ONCE // (factors or 1), 1)
        for first in range(0, samples, step):
            count = min(step, samples - first)
            scores = random.standard_normal((count, len(self.investments)))
            scores *= math.sqrt(1 - correlation)
            scores += math.sqrt(correlation) * random.standard_normal((count, 1))
            if factors > len(self.investments):
                scores = scores[:, self.investment_of]
            overruns = self.distribution.overruns(scores)
            batch.overruns[first : first + count] = overruns @ self.costs
            batch.factor_sums[:] += overruns.sum(axis=0)
            batch.product_sums[:] += (overruns @ self.totals) @ overruns
        return batch

    def _with_carry_over(self, batches: list[Batch]) -> Iterator[Array]:
        """Yield each budget's overruns, with those that are carried in, and their interest."""
        inherited: Array | float = 0.0
        for number, line in enumerate(self.lines):
            _, resource, period = line.cell
            overrun = np.concatenate([batch.overruns[:, number] for batch in batches])
            if period > 0 and resource in self.problem.carry_over:
                overrun += inherited
            yield overrun
            terms = self.problem.funding.terms_of(resource)
            inherited = overrun * float(1 + terms.interest)
            if terms.borrowing_rate is not None and line.balance is not None:
                balance = float(line.balance)
                more_debt = np.maximum(overrun - balance, 0) - max(-balance, 0)
                inherited += more_debt * float(terms.borrowing_rate - terms.interest)

    def _drivers(self, batches: list[Batch], samples: int) -> list[Driver]:
        means = sum(batch.factor_sums for batch in batches) / samples
        products = sum(batch.product_sums for batch in batches) / samples
        varies = self.distribution.variance > 0
        covariances = self.totals * (products - means * (self.totals @ means)) * varies
        if not covariances.sum() > 0:
            return []
        ends = self.distribution.overruns(np.array([[-NORMAL_P90], [NORMAL_P90]])) * self.totals
        shares, at_p10, at_p90, has_risk = (
            np.bincount(self.investment_of, by_factor)
            for by_factor in (covariances / covariances.sum(), *ends, varies)
        )
        order = [at for at in np.argsort(-shares, kind="stable") if has_risk[at]]
        columns = (one[order].tolist() for one in (self.investments, shares, at_p10, at_p90))
        return list(map(Driver, *columns))


def _holds(line: Spending, overrun: Array) -> Array:
    if line.balance is None or line.leeway is None:
        return np.ones(len(overrun), dtype=bool)
    return overrun <= float(line.balance + line.leeway)


def _outlook(line: Spending, overrun: Array, holds: Array) -> BudgetOutlook:
    used = float(line.used)
    p50, p80, p95, *curve = (used + np.quantile(overrun, [0.5, 0.8, 0.95, *CURVE])).tolist()
    mean = used + float(overrun.mean())
    return BudgetOutlook(line, mean, p50, p80, p95, float(holds.mean()), np.array(curve))
