"""One figure for the values of many scenarios. Values are gains: a higher one is better."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.problem import Problem, Risk

# The verifier passes fractions. A search may pass floats, for speed.
Numbers = Sequence[Any]


def expected(gains: Numbers, probabilities: Numbers) -> Fraction:
    """The mean, exactly or in floats as the gains are."""
    return sum((p * gain for p, gain in zip(probabilities, gains)), 0 * gains[0])


def value_at_risk(gains: Numbers, probabilities: Numbers, confidence: Fraction) -> Fraction:
    """The gain at which the worst scenarios first fill the tail."""
    filled = 0 * probabilities[0]
    for gain, probability in sorted(zip(gains, probabilities)):
        filled += probability
        if filled >= 1 - confidence:
            return gain
    return max(gains)


def tail_mean(gains: Numbers, probabilities: Numbers, confidence: Fraction) -> Fraction:
    """CVaR, as the mean gain over the worst (1 - confidence) of the probability."""
    edge = value_at_risk(gains, probabilities, confidence)
    shortfalls = [max(edge - gain, 0) for gain in gains]
    return edge - expected(shortfalls, probabilities) / (1 - confidence)


def distances(problem: Problem) -> Array:
    """Euclidean distances between the scenarios' uncertain numbers."""
    squared = np.zeros((1, 1))
    for outcomes in problem.uncertainties.values():
        # Taking one outcome off all first keeps small differences between large numbers.
        origin = outcomes[0].parameter.cells.scaled(Fraction(-1))
        points = np.array([(one.parameter.cells + origin).floats().ravel() for one in outcomes])
        points = points[:, points.any(axis=0)]
        own = np.array([((points - point) ** 2).sum(axis=1) for point in points])
        squared = np.kron(squared, np.ones_like(own)) + np.kron(np.ones_like(squared), own)
    return np.sqrt(squared)


def worst_expected(
    gains: Numbers, probabilities: Numbers, apart: Sequence[Numbers], radius: Fraction
) -> Fraction:
    """The lowest mean after moving probability, at its distance, for at most `radius` in all."""
    total = 0 * gains[0]
    moves = []  # (loss per unit of transport, transport) along each scenario's lower hull
    for source, probability in enumerate(probabilities):
        hull: list[tuple[Fraction, Fraction]] = []
        for distance, gain in sorted(zip(apart[source], gains)):
            if hull and gain >= hull[-1][1]:
                continue
            point = (type(gain)(distance), gain)
            while len(hull) > 1 and _fall(hull[-2], point) >= _fall(hull[-2], hull[-1]):
                hull.pop()
            hull.append(point)
        total += probability * hull[0][1]
        moves += [(_fall(a, b), probability * (b[0] - a[0])) for a, b in itertools.pairwise(hull)]
    for rate, transport in sorted(moves, reverse=True):
        spent = min(transport, radius)
        total, radius = total - rate * spent, radius - spent
    return total


def _fall(near: tuple[Fraction, Fraction], far: tuple[Fraction, Fraction]) -> Fraction:
    return (near[1] - far[1]) / (far[0] - near[0])


def blended(
    risk: Risk, gains: Numbers, probabilities: Numbers, apart: Sequence[Numbers]
) -> Fraction:
    """The risk measure of the scenarios' gains. `apart` has their distances, for DRO."""
    if risk.measure == "dro":
        return worst_expected(gains, probabilities, apart, risk.radius)
    mean = expected(gains, probabilities)
    if risk.measure == "cvar":
        return mean + risk.aversion * (tail_mean(gains, probabilities, risk.confidence) - mean)
    return mean


def measure(problem: Problem, values: Numbers, sign: int) -> Fraction:
    """One figure for an objective's `values` in the scenarios. With `sign` -1, low is good."""
    gains = [sign * value for value in values]
    probabilities = [scenario.probability for scenario in problem.scenarios]
    apart = distances(problem).tolist() if problem.risk.measure == "dro" else []
    return sign * blended(problem.risk, gains, probabilities, apart)
