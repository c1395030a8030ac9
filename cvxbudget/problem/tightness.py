"""Which budgets hold a plan back."""

from __future__ import annotations

from fractions import Fraction

from cvxbudget.problem.problem import COSTS, VALUES, Cell
from cvxbudget.problem.verify import Audit

NEARLY_SPENT = Fraction(95, 100)


def tight_budgets(audit: Audit) -> list[Cell]:
    """Those that are 95% spent, or too spent for any worthwhile unfunded way that draws on them."""
    problem, counts = audit.ledger.problem, audit.ledger.counts
    costs = problem.parameters[COSTS].cells
    gains = problem.sign * problem.parameters[VALUES].cells.numerators
    wanting = (counts < problem.upper_bounds) & ~problem.excluded
    waiting = costs[wanting[problem.sets.owner] & ~problem.idle & (gains > 0).any(axis=(1, 2, 3))]
    tight = []
    for line in audit.spending:
        if line.available is None:
            continue
        capital, resource, period = line.cell
        needs = waiting.numerators[:, capital % costs.shape[1], resource, period]
        needs = needs[needs > 0]
        no_room = (
            len(needs)
            and Fraction(int(needs.min()), costs.denominator) > line.available - line.used
        )
        if no_room or 0 < NEARLY_SPENT * line.available <= line.used:
            tight.append(line.cell)
    return tight
