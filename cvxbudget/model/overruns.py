"""The contingency that one capital's budgets of one resource have to leave room for."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from cvxbudget.model.choice_writer import ChoiceWriter
from cvxbudget.model.cones import ConeTerms
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.expression import Expression


class Overruns:
    """What some columns may cost beyond their `costs`, which are over (column, period)."""

    def __init__(self, rows: ChoiceWriter, columns: Array, costs: Exact, resource: int) -> None:
        self.rows = rows
        self.problem = rows.problem
        self.columns = columns
        self.costs = costs
        self.resource = resource
        self.are_planned_for = self.problem.cost_risk.needs_contingency(resource)

    @cached_property
    def _exposures(self) -> list[Exact]:
        """By period, each column's costs whose overrun that budget has to bear."""
        exposed = Exact.zeros(self.columns.shape)
        exposures = []
        for period in range(self.problem.period_count):
            exposed = exposed.scaled(self.problem.share_carried(self.resource))
            exposed += self.costs[:, period]
            exposures.append(exposed)
        return exposures

    def _mean_and_margin(self, period: int) -> tuple[Expression, Expression]:
        """Return a period's mean overrun, and its z standard deviations if all move together."""
        options = self.rows.choices.starts.option[self.columns]
        factors = self.problem.cost_factors
        exposed = self._exposures[period]
        deviations = Expression.of(self.columns, exposed.times(factors.deviation[options]))
        mean = Expression.of(self.columns, exposed.times(factors.mean_overrun[options]))
        return mean, deviations * self.problem.cost_risk.quantile

    def most(self) -> Fraction:
        """Return an amount that no plan's contingency passes, in any period."""
        periods = range(self.problem.period_count * self.are_planned_for)
        parts = (part for period in periods for part in self._mean_and_margin(period))
        return sum((high - low for low, high in map(self.rows.range_of, parts)), Fraction(0))

    def hold(self, period: int, deficit: Expression) -> None:
        """Require that a deficit and the period's contingency add up to at most 0."""
        rows = self.rows
        mean_overrun, margin = self._mean_and_margin(period)
        on_average = deficit + mean_overrun
        if not len(margin.collected[0]):
            rows.bound(on_average, high=0)
            return
        columns = np.union1d(on_average.collected[0], margin.collected[0])
        # Columns that are no choice, such as a debt, have no margin and belong to no investment.
        choices = columns.clip(max=len(rows.choices) - 1)
        investment = rows.choices.owner[choices]
        is_once_at_most = self.problem.upper_bounds <= 1
        is_whole = ~self.problem.flags(self.problem.funding.fractional)
        terms = ConeTerms(
            weights=_spread_over(columns, on_average),
            margins=_spread_over(columns, margin),
            investment=self.problem.sets.investment_ranks[investment],
            is_additive=(is_once_at_most & is_whole)[investment],
            correlation=self.problem.cost_risk.correlation,
            limit=Fraction(-on_average.constant),
        )
        rows.cone(columns, terms)


def _spread_over(columns: Array, expression: Expression) -> Exact:
    """Return an expression's weight on each of some sorted columns, which include its own."""
    own_columns, weights = expression.collected
    numerators = np.zeros(len(columns), dtype=weights.numerators.dtype)
    numerators[np.searchsorted(columns, own_columns)] = weights.numerators
    return Exact(numerators, weights.denominator)
