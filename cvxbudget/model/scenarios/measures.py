"""CVaR and Wasserstein DRO as continuous columns and rows on top of the scenarios' gains."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from cvxbudget.model.writer import ProgramWriter
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.problem import Problem, Risk
from cvxbudget.problem.verifier.risk import distances

DISTANCE_STEPS = 10**15  # distances are irrational, and are rounded to this many steps


def risk_measure(
    rows: ProgramWriter,
    problem: Problem,
    gains: list[Expression],
    probabilities: list[Fraction],
    scenarios: list[int],
) -> Expression | None:
    """An expression whose maximum is the measure, or None where the measure is just the mean."""
    risk = problem.risk
    if risk.measure == "cvar" and risk.aversion > 0 and len(gains) > 1:
        return _cvar_blend(rows, risk, gains, probabilities)
    if risk.measure == "dro" and risk.radius > 0:
        apart = distances(problem)[np.ix_(scenarios, scenarios)]
        return _worst_mean(rows, risk, gains, probabilities, apart) if apart.any() else None
    return None


def _span(rows: ProgramWriter, gains: list[Expression]) -> tuple[Fraction, Fraction]:
    lows, highs = zip(*map(rows.range_of, gains))
    return min(lows), max(highs)


def _cvar_blend(
    rows: ProgramWriter, risk: Risk, gains: list[Expression], probabilities: list[Fraction]
) -> Expression:
    """Rockafellar and Uryasev's form: CVaR is the best of t − E[(t − gain)⁺] ÷ (1 − confidence)."""
    low, high = _span(rows, gains)
    value_at_risk = rows.amount("value_at_risk", high - low, gains) + low
    shortfall = Expression.sum(
        rows.excess(value_at_risk - g) * p for g, p in zip(gains, probabilities)
    )
    mean = Expression.sum(gain * p for gain, p in zip(gains, probabilities))
    tail = value_at_risk - shortfall * (1 / (1 - risk.confidence))
    return mean * (1 - risk.aversion) + tail * risk.aversion


def _worst_mean(
    rows: ProgramWriter,
    risk: Risk,
    gains: list[Expression],
    probabilities: list[Fraction],
    apart: Array,
) -> Expression | None:
    """The dual of the worst transport of probability: Σ p ν − radius × γ, with ν ≤ gain + γ × d."""
    (low, high), count = _span(rows, gains), len(gains)
    if low == high:
        return None
    # All share one unit, so the rows between them hold only the distances.
    values, worsts = ([rows.amount(n, high - low, gains) for _ in gains] for n in ("gain", "worst"))
    for value, gain in zip(values, gains):
        rows.bound(value + low - gain, high=0)
    value_at, worst_at = (np.concatenate([e.collected[0] for e in own]) for own in (values, worsts))
    price = rows.new_column("transport_price", math.inf, continuous=True)
    source, target = np.divmod(np.arange(count**2), count)
    far = np.rint(apart.ravel() / apart.max() * DISTANCE_STEPS).astype(np.int64)
    steps = np.full_like(far, DISTANCE_STEPS)
    rows.add_rows(
        np.repeat(np.arange(count**2), 3),
        np.column_stack([worst_at[source], price.repeat(count**2), value_at[target]]).ravel(),
        np.column_stack([steps, -far, -steps]).ravel(),
        [0] * count**2,
        [rows.subject] * count**2,
    )
    radius = min(risk.radius / Fraction(float(apart.max())), Fraction(1))
    mean = Expression.sum(worst * p for worst, p in zip(worsts, probabilities))
    return mean + low - Expression.of(price, values[0].collected[1]) * radius
