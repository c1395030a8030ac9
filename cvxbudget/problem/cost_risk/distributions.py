"""The distributions of a factor on a cost. Each is set by a low and a high estimate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import ClassVar, Self

import numpy as np

from cvxbudget.problem.basics.exact import Array

NORMAL_P90 = NormalDist().inv_cdf(0.9)
# A beta's quantile takes microseconds, so PERT's are interpolated in a table. With these, a
# factor is within a thousandth of its range of the true one.
SCORE_RANGE = 6.0  # to each side; one draw in 500 million lies beyond
SCORE_STEPS = 256
SHAPE_PLACES = 3


@dataclass(frozen=True, eq=False)
class FactorDistribution(ABC):
    """The distribution of each of some factors, given their `low` and `high` in floats."""

    low: Array
    high: Array

    name: ClassVar[str]
    ends: ClassVar[str] = "the least and the most"  # what `low` and `high` are, for reports
    holds_one: ClassVar[bool] = True  # whether 1 is the likeliest, and so lies between the two
    least_low: ClassVar[str] = "0"

    @classmethod
    def between(cls, low: Array, high: Array) -> Self:
        """Return the distributions, with each range stretched to be a valid one.

        A config's ranges are valid already. A sample of `sensitivity` may move an end past 1.
        """
        ends = [low, high, *[np.ones_like(low)] * cls.holds_one]
        least = low.dtype.type(cls.least_low)
        return cls(np.min(ends, axis=0).clip(min=least), np.max(ends, axis=0).clip(min=least))

    @property
    @abstractmethod
    def mean(self) -> Array:
        """The mean of each factor."""

    @property
    @abstractmethod
    def variance(self) -> Array:
        """The variance of each factor."""

    @abstractmethod
    def overruns(self, scores: Array) -> Array:
        """Return factor − 1 at the quantiles of standard normal scores, over (…, factor)."""

    @cached_property
    def _below(self) -> Array:
        return 1 - self.low

    @cached_property
    def _above(self) -> Array:
        return self.high - 1


class Triangular(FactorDistribution):
    """A density that rises in a straight line from `low` to 1, and falls in one to `high`."""

    name = "triangular"

    @property
    def mean(self) -> Array:
        return (self.low + 1 + self.high) / 3

    @property
    def variance(self) -> Array:
        return (self._below**2 + self._below * self._above + self._above**2) / 18

    def overruns(self, scores: Array) -> Array:
        from scipy.special import ndtr

        width = self.high - self.low
        covered = ndtr(scores) * width  # the chance of less, as a length along the range
        rising = np.sqrt(covered * self._below) - self._below
        falling = self._above - np.sqrt((width - covered) * self._above)
        return np.where(covered < self._below, rising, falling)


class Pert(FactorDistribution):
    """The beta distribution from `low` to `high` whose mode is 1, and whose shapes add up to 6."""

    name = "pert"

    @property
    def mean(self) -> Array:
        return (self.low + 4 + self.high) / 6

    @property
    def variance(self) -> Array:
        # This is (mean − low)(high − mean) ÷ 7, in a form that is exactly 0 for a fixed price.
        return (5 * self._below + self._above) * (self._below + 5 * self._above) / (36 * 7)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """The quantiles of each shape on 0…1, their steps, and where each factor's row starts."""
        from scipy.special import betaincinv, ndtr

        width = self.high - self.low
        modes = np.round(self._below / np.where(width > 0, width, 1), SHAPE_PLACES)
        distinct, shape_of = np.unique(modes, return_inverse=True)
        chances = ndtr(np.linspace(-SCORE_RANGE, SCORE_RANGE, SCORE_STEPS + 1))
        quantiles = betaincinv(1 + 4 * distinct[:, None], 5 - 4 * distinct[:, None], chances)
        steps = np.diff(quantiles, append=quantiles[:, -1:])
        return quantiles.ravel(), steps.ravel(), shape_of * (SCORE_STEPS + 1)

    def overruns(self, scores: Array) -> Array:
        quantiles, steps, row_starts = self._table
        position = ((scores + SCORE_RANGE) * (SCORE_STEPS / 2 / SCORE_RANGE)).clip(0, SCORE_STEPS)
        whole_steps = position.astype(np.intp)
        cell = whole_steps + row_starts
        share = quantiles[cell] + (position - whole_steps) * steps[cell]
        return share * (self.high - self.low) - self._below


class Lognormal(FactorDistribution):
    """A factor whose logarithm is normal. It has no ceiling."""

    name = "lognormal"
    ends = "the 10th and 90th percentiles"
    holds_one = False
    least_low = "0.01"

    @cached_property
    def _median(self) -> Array:
        return np.sqrt(self.low * self.high)

    @cached_property
    def _log_deviation(self) -> Array:
        return np.log(self.high / self.low) / (2 * NORMAL_P90)

    @property
    def mean(self) -> Array:
        return self._median * np.exp(self._log_deviation**2 / 2)

    @property
    def variance(self) -> Array:
        return self.mean**2 * np.expm1(self._log_deviation**2)

    def overruns(self, scores: Array) -> Array:
        return self._median * np.exp(scores * self._log_deviation) - 1


DISTRIBUTIONS: dict[str, type[FactorDistribution]] = {
    kind.name: kind for kind in (Triangular, Pert, Lognormal)
}
