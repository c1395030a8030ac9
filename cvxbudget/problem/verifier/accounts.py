"""Each budget's account under a plan: spending, balances, interest, debt and overspending."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import COSTS, Cell, Portfolio
from cvxbudget.problem.rules.keys import BudgetAmounts
from cvxbudget.problem.verifier.contingency import Contingency, contingencies

NO_CONTINGENCY = Contingency()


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
    contingency: Contingency = NO_CONTINGENCY  # that has to fit beside `used`

    @property
    def balance(self) -> Fraction | None:
        """What is left at the period's end. Below 0 it is borrowed or overspent."""
        return None if self.available is None else self.available - self.used

    @property
    def headroom(self) -> Fraction | None:
        """What is left once the contingency is set aside."""
        return None if self.balance is None else self.balance - self.contingency.amount

    @property
    def excess(self) -> Fraction:
        """The amount by which the plan breaks this budget."""
        if self.balance is None or self.leeway is None:
            return Fraction(0)
        room = self.balance + self.leeway
        return Fraction(0) if self.contingency.fits_in(room) else self.contingency.amount - room


def spending_lines(ledger: Ledger, extras: Sequence[BudgetAmounts]) -> list[Spending]:
    """Return a line for each budget. `extras` are costs that belong to no pick."""
    problem = ledger.problem
    costs = ledger.amounts(COSTS)
    capitals = range(problem.budget_shape[0])
    paid_by = [costs[ledger.plan.capital == capital].sum(0) for capital in capitals]
    lines: list[Spending] = []
    for cell in problem.budget_cells:
        capital, resource, period = cell
        used = paid_by[capital].at(resource, period) + sum(extra.at(*cell) for extra in extras)
        inherits = period > 0 and resource in problem.carry_over
        lines.append(_line(problem, cell, used, lines[-1].balance if inherits else Fraction(0)))
    if held_back := contingencies(ledger):
        return [replace(one, contingency=held_back.get(one.cell, NO_CONTINGENCY)) for one in lines]
    return lines


def _line(
    problem: Portfolio, cell: Cell, used: Fraction, last_balance: Fraction | None
) -> Spending:
    """Return one budget's line. A last balance of None is unlimited."""
    if last_balance is None or problem.budgets.unlimited[0][cell]:
        return Spending(cell, used, None, last_balance or Fraction(0))
    _, resource, period = cell
    terms = problem.funding.terms_of(resource)
    rate = terms.interest
    if last_balance < 0 and terms.borrowing_rate is not None:
        rate = terms.borrowing_rate
    carried_in = last_balance * (1 + rate)
    available = problem.budgets.cells.at(0, *cell) + carried_in
    line = Spending(cell, used, available, carried_in)

    shortfall = max(used - available, Fraction(0))
    can_be_repaid = resource in problem.carry_over and period + 1 < problem.budget_shape[2]
    if can_be_repaid and terms.borrowing_rate is not None:
        return replace(line, borrowed=shortfall, leeway=terms.borrowing_limit)
    if terms.overspend_price is not None:
        return replace(line, overspent=shortfall, leeway=terms.overspend_limit)
    return line


def money_value(problem: Portfolio, lines: list[Spending]) -> dict[str, Fraction]:
    """Return what the last balances add to the NPV, and what overspending adds, which is ≤ 0."""
    leftover = overspending = Fraction(0)
    for line in lines if problem.funding.terms else ():
        terms = problem.funding.terms_of(line.cell[1])
        overspending -= (terms.overspend_price or 0) * line.overspent
        if line.cell[2] + 1 == problem.budget_shape[2]:
            leftover += terms.leftover_value * (line.balance or 0)
    return {"leftover": leftover, "overspending": overspending}
