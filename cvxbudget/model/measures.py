"""CVaR and Wasserstein DRO as continuous columns and rows on top of the stacked futures."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array, Exact, integers, magnitude
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.risk import distances

DISTANCE_STEPS = 10**15


def with_risk_measure(
    expected: Program,
    problem: Problem,
    gains: list[tuple[Array, Array]],
    denominator: int,
    probabilities: list[Fraction],
    futures: list[int],
) -> Program:
    """New columns count in units of the largest single gain, which keeps their rows balanced."""
    risk, count = problem.risk, len(gains)
    apart = distances(problem)[np.ix_(futures, futures)] if risk.measure == "dro" else np.zeros(1)
    is_dro = risk.radius > 0 and apart.any()
    if not is_dro and not (risk.measure == "cvar" and risk.aversion > 0 and count > 1):
        return expected
    step = max(1, *(magnitude(gain) for _, gain in gains))
    # value[s] is at most future s's gain. Then comes a term for each future, and one they share.
    value, own = expected.width + np.arange(count), expected.width + count + np.arange(count)
    shared = expected.width + 2 * count
    lower = np.full(2 * count + 1, -np.inf)
    lower[slice(2 * count, None) if is_dro else slice(count, 2 * count)] = 0
    program = expected.with_columns(lower, np.full(len(lower), np.inf), continuous=True)
    program = program.with_rows(
        np.repeat(np.arange(count), [len(columns) + 1 for columns, _ in gains]),
        np.concatenate([np.append(columns, v) for (columns, _), v in zip(gains, value)]),
        np.concatenate([np.append(-gain, integers([step])) for _, gain in gains]),
        np.zeros(count, dtype=np.int64),
    )
    if is_dro:  # own[a] - shared × distance[a, b] ≤ value[b]
        source, target = np.divmod(np.arange(count**2), count)
        far = np.rint(apart.ravel() / apart.max() * DISTANCE_STEPS).astype(np.int64)
        columns = np.column_stack([own[source], np.full(count**2, shared), value[target]])
        entries = np.column_stack(
            [np.full_like(far, DISTANCE_STEPS), -far, np.full_like(far, -DISTANCE_STEPS)]
        )
        radius = min(risk.radius / Fraction(float(apart.max())), Fraction(1))
        weights = [*[Fraction(0)] * count, *probabilities, -radius]
    else:  # own[s] is the shortfall of value[s] below shared, the value at risk
        columns = np.column_stack([np.full(count, shared), own, value])
        entries = np.tile([1, -1, -1], (count, 1))
        tail = [-risk.aversion * p / (1 - risk.confidence) for p in probabilities]
        weights = [*((1 - risk.aversion) * p for p in probabilities), *tail, risk.aversion]
    rows = np.repeat(np.arange(len(columns)), 3)
    program = program.with_rows(
        rows, columns.ravel(), entries.ravel(), np.zeros(len(columns), dtype=np.int64)
    )
    objective = Exact.of(weights)
    return replace(
        program,
        objective=np.concatenate([np.zeros(expected.width, dtype=np.int64), objective.numerators]),
        unit=Fraction(problem.sign * step, denominator * objective.denominator),
    )
