"""The section `cost_risk`, and the factor on each option's costs that it describes."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from statistics import NormalDist
from typing import TypeAlias

import numpy as np

from cvxbudget.problem.basics.config_keys import config_key
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.rounding import rounded_alone, rounded_floats
from cvxbudget.problem.cost_risk.distributions import (
    DISTRIBUTIONS,
    FactorDistribution,
    Triangular,
)

LEAST_CONFIDENCE = Fraction(1, 2)  # below it the plans that hold are no longer a convex set
DOUBTFUL_FACTOR = 5  # a high above this is more likely a slip than an estimate

# The kinds of the keys below.
Factor: TypeAlias = Fraction | str  # a number, or the name of a parameter
Resources: TypeAlias = tuple[int, ...]  # positions on the resource axis of the budgets


@dataclass(frozen=True)
class CostRisk:
    """How far costs may be from those given, and how sure each budget has to be to hold."""

    low: Factor | None = field(default=None, metadata=config_key("cost_risk.low"))
    high: Factor | None = field(default=None, metadata=config_key("cost_risk.high"))
    distribution: str = field(
        default=Triangular.name, metadata=config_key("cost_risk.distribution")
    )
    correlation: Fraction = field(
        default=Fraction(3, 10), metadata=config_key("cost_risk.correlation")
    )
    # Without one, the plan is made on the costs as given.
    confidence: Fraction | None = field(default=None, metadata=config_key("cost_risk.confidence"))
    # Those that are at risk. There are none only if the config has no `cost_risk`.
    resources: Resources = field(default=(), metadata=config_key("cost_risk.resources"))

    def __bool__(self) -> bool:
        return bool(self.resources)

    def parameters(self) -> list[str]:
        """Return the parameters that it names."""
        return [end for end in (self.low, self.high) if isinstance(end, str)]

    def needs_contingency(self, resource: int) -> bool:
        """Tell whether a resource's budgets have to hold at the confidence."""
        return self.confidence is not None and resource in self.resources

    @cached_property
    def quantile(self) -> Fraction:
        """The standard deviations that the confidence asks for, as a derived number."""
        assert self.confidence is not None
        return rounded_alone(Fraction(-NormalDist().inv_cdf(float(1 - self.confidence))))


@dataclass(frozen=True, eq=False)
class CostFactors:
    """The factor on each option's costs. Its moments are derived numbers."""

    risk: CostRisk
    low: Exact
    high: Exact

    def distribution(self, options: Array) -> FactorDistribution:
        """Return the distributions of some options' factors."""
        kind = DISTRIBUTIONS[self.risk.distribution]
        return kind.between(self.low[options].floats(), self.high[options].floats())

    @cached_property
    def _precise(self) -> FactorDistribution:
        """The distributions of all the options, with digits to spare for the rounding."""
        low, high = (
            end.numerators.astype(np.longdouble) / np.longdouble(end.denominator)
            for end in (self.low, self.high)
        )
        return DISTRIBUTIONS[self.risk.distribution].between(low, high)

    @cached_property
    def mean_overrun(self) -> Exact:
        """Each factor's mean, less 1."""
        return rounded_floats(self._precise.mean) + Exact.of([-1])

    @cached_property
    def deviation(self) -> Exact:
        """Each factor's standard deviation."""
        return rounded_floats(np.sqrt(self._precise.variance))
