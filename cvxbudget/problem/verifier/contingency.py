"""What a plan has to hold back in each budget, for that to hold at the confidence."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.rounding import root_rounded_up
from cvxbudget.problem.cost_risk.section import CostRisk
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import COSTS, Cell


class Contingency(NamedTuple):
    """The mean overrun plus z standard deviations. Those are kept as their square, to be exact."""

    mean_overrun: Fraction = Fraction(0)
    squared_margin: Fraction = Fraction(0)

    @property
    def amount(self) -> Fraction:
        """The contingency as one number, rounded up far beyond any cent."""
        return self.mean_overrun + root_rounded_up(self.squared_margin)

    def fits_in(self, room: Fraction) -> bool:
        """Tell exactly whether it is at most an amount."""
        for_margin = room - self.mean_overrun
        return for_margin >= 0 and for_margin**2 >= self.squared_margin


def contingencies(ledger: Ledger) -> dict[Cell, Contingency]:
    """Return the contingency of each budget that needs one."""
    problem = ledger.problem
    risk = problem.cost_risk
    found = {}
    for capital in range(problem.budget_shape[0]):
        for resource in filter(risk.needs_contingency, range(problem.budget_shape[1])):
            for period, one in enumerate(exposures(ledger, capital, resource)):
                found[capital, resource, period] = _contingency(risk, one)
    return found


class Exposure(NamedTuple):
    """What the picks that one capital pays for put at risk in one budget."""

    owners: Array
    mean_overruns: Exact
    deviations: Exact


def exposures(ledger: Ledger, capital: int, resource: int) -> Iterator[Exposure]:
    """Yield the exposure of each period. What carries over brings its overruns along."""
    problem = ledger.problem
    factors = problem.cost_factors
    picks = np.flatnonzero(ledger.plan.capital == capital)
    options = ledger.plan.option[picks]
    exposed = Exact.zeros(picks.shape)
    for period in range(problem.period_count):
        paid = ledger.amounts(COSTS)[picks, resource, period]
        exposed = exposed.scaled(problem.share_carried(resource)) + paid
        mean_overruns = exposed.times(factors.mean_overrun[options])
        yield Exposure(
            ledger.owner[picks], mean_overruns, exposed.times(factors.deviation[options])
        )


def _contingency(risk: CostRisk, exposure: Exposure) -> Contingency:
    """Return one budget's contingency. The picks of one investment overrun together."""
    investments, investment_of = np.unique(exposure.owners, return_inverse=True)
    deviations = np.zeros(len(investments), dtype=object)
    np.add.at(deviations, investment_of, exposure.deviations.numerators.astype(object))
    if_independent = int((deviations**2).sum())
    if_in_step = int(deviations.sum()) ** 2
    variance = (1 - risk.correlation) * if_independent + risk.correlation * if_in_step
    squared_margin = risk.quantile**2 * variance / exposure.deviations.denominator**2
    return Contingency(exposure.mean_overruns.total(), squared_margin)
