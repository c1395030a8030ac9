"""Identical scenarios can share the best of their plans, under any ranking and risk measure."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.problem import Problem


class DistinctScenarios(NamedTuple):
    """Scenarios with the same numbers are one *kind*. `kind_of` runs over scenarios."""

    firsts: list[int]  # the first scenario of each kind
    kind_of: list[int]
    probabilities: list[Fraction]  # of each kind


def distinct_scenarios(problem: Problem) -> DistinctScenarios:
    """Each kind needs only one block in the model."""
    kinds = np.zeros(1, dtype=np.int64)
    for outcomes in problem.uncertainties.values():
        seen: dict[tuple[object, ...], int] = {}
        first = []
        for number, outcome in enumerate(outcomes):
            cells = outcome.parameter.cells.reduced()
            key = (
                cells.denominator,
                outcome.parameter.unlimited.tobytes(),
                *cells.numerators.ravel().tolist(),
            )
            first.append(seen.setdefault(key, number))
        kinds = (kinds[:, None] * len(outcomes) + first).ravel()
    _, firsts, kind_of = np.unique(kinds, return_index=True, return_inverse=True)
    probabilities = [Fraction(0)] * len(firsts)
    for scenario, kind in zip(problem.scenarios, kind_of):
        probabilities[kind] += scenario.probability
    return DistinctScenarios(firsts.tolist(), kind_of.tolist(), probabilities)
