"""Which budgets hold a plan back."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.portfolio import COSTS, Cell
from cvxbudget.problem.verifier.audit import Audit

NEARLY_SPENT = Fraction(95, 100)


def tight_budgets(audit: Audit) -> list[Cell]:
    """Return the budgets that are 95% spent, or too spent for any option that waits on them."""
    costs = derived.on_time(audit.problem, COSTS)[_waiting_options(audit)]
    tight = []
    for line in audit.spending:
        if line.available is None or line.headroom is None:
            continue
        capital, resource, period = line.cell
        needs = costs.numerators[:, capital if costs.shape[1] > 1 else 0, resource, period]
        needs = needs[needs > 0]
        least_need = Fraction(int(needs.min()), costs.denominator) if len(needs) else None
        has_no_room = least_need is not None and least_need > line.headroom
        if has_no_room or 0 < NEARLY_SPENT * line.available <= line.available - line.headroom:
            tight.append(line.cell)
    return tight


def _waiting_options(audit: Audit) -> Array:
    """Tell which options would help some objective, and belong to an investment with room."""
    problem = audit.problem
    is_worthwhile = np.zeros(problem.sets.option_count, dtype=bool)
    for objective in problem.all_objectives:
        gains = objective.sign * derived.on_time(problem, objective.parameter).numerators
        is_worthwhile |= (gains > 0).any(axis=(1, 2, 3))
    has_room = (audit.ledger.counts < problem.upper_bounds) & ~problem.excluded
    return (
        has_room[problem.sets.owner] & ~problem.do_nothing & ~problem.fails_screen & is_worthwhile
    )
