"""Each budget's account under a plan: spending, balances, interest, debt and overspending."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import COSTS, Cell, Portfolio
from cvxbudget.problem.rules.keys import BudgetAmounts


@dataclass(frozen=True)
class Spending:
    """One budget's line. Amounts are in the resource's own unit."""

    cell: Cell
    used: Fraction
    available: Fraction | None  # None is unlimited; includes what was carried in
    carried_in: Fraction  # the last period's balance, with its interest
    borrowed: Fraction = Fraction(0)  # the debt at the period's end
    overspent: Fraction = Fraction(0)
    leeway: Fraction | None = Fraction(0)  # how far `used` may pass `available`; None is any

    @property
    def balance(self) -> Fraction | None:
        """What is left at the period's end. Below 0 it is borrowed or overspent."""
        return None if self.available is None else self.available - self.used

    @property
    def excess(self) -> Fraction:
        """By how much the plan breaks this budget."""
        if self.balance is None or self.leeway is None:
            return Fraction(0)
        return max(-self.balance - self.leeway, Fraction(0))


def spending_lines(ledger: Ledger, extras: Sequence[BudgetAmounts]) -> list[Spending]:
    """A line for each budget. `extras` are costs that belong to no pick."""
    problem = ledger.problem
    costs = ledger.amounts(COSTS)
    paid = [costs[ledger.plan.capital == c].sum(0) for c in range(problem.budget_shape[0])]
    lines: list[Spending] = []
    for cell in problem.budget_cells:
        capital, resource, period = cell
        used = paid[capital].at(resource, period) + sum(extra.at(*cell) for extra in extras)
        terms, carries = problem.funding.terms_of(resource), resource in problem.carry_over
        before = lines[-1].balance if carries and period else Fraction(0)
        if before is None or problem.budgets.unlimited[0][cell]:
            lines.append(Spending(cell, used, None, before or Fraction(0)))
            continue
        in_debt = before < 0 and terms.borrowing_rate is not None
        carried = before * (1 + ((terms.borrowing_rate or 0) if in_debt else terms.interest))
        available = problem.budgets.cells.at(0, *cell) + carried
        line, short = Spending(cell, used, available, carried), max(used - available, Fraction(0))
        if carries and terms.borrowing_rate is not None and period + 1 < problem.budget_shape[2]:
            line = replace(line, borrowed=short, leeway=terms.borrowing_limit)
        elif terms.overspend_price is not None:
            line = replace(line, overspent=short, leeway=terms.overspend_limit)
        lines.append(line)
    return lines


def money_value(problem: Portfolio, lines: list[Spending]) -> dict[str, Fraction]:
    """What the last balances add to the NPV, and what overspending adds, which is not above 0."""
    leftover = overspending = Fraction(0)
    for line in lines if problem.funding.terms else ():
        terms = problem.funding.terms_of(line.cell[1])
        overspending -= (terms.overspend_price or 0) * line.overspent
        if line.cell[2] + 1 == problem.budget_shape[2]:
            leftover += terms.leftover_value * (line.balance or 0)
    return {"leftover": leftover, "overspending": overspending}
