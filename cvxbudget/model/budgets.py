"""The budget rows, with carry-over, interest, borrowing, overspending and contingency."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cvxbudget.model.choice_writer import ChoiceWriter
from cvxbudget.model.overruns import Overruns
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.rounding import LONGEST_DENOMINATOR
from cvxbudget.problem.portfolio import COSTS, Cell


def write_budgets(rows: ChoiceWriter, elastic: Cell | None) -> tuple[dict[Cell, int], Expression]:
    """Write every budget's rows. The one that is `elastic` may be raised, by a new amount.

    Return the row of each budget that is a plain limit, and that amount.
    """
    problem = rows.problem
    limit_rows: dict[Cell, int] = {}
    addition = Expression()
    resources = sorted(range(problem.budget_shape[1]), key=problem.resource_name)
    committed: dict[int, Expression] = dict.fromkeys(resources, Expression())
    for capital in np.argsort(problem.sets.capitals or [""]).tolist():
        columns = np.flatnonzero(rows.choices.starts.capital == capital)
        costs = rows.amounts(COSTS, columns)
        for resource in resources:
            shortfalls = _shortfalls(rows, columns, costs[:, resource], capital, resource)
            overruns = Overruns(rows, columns, costs[:, resource], resource)
            if elastic is not None and elastic in shortfalls:
                addition = _addition(rows, resource, list(shortfalls.values()), overruns.most())
                shortfalls[elastic] -= addition
            limit_rows |= _Account(rows, capital, resource, overruns).write(shortfalls)
            committed[resource] += Expression.of(
                columns, costs[:, resource, problem.period_count :].sum(1)
            )
    for resource in resources:
        if (most := problem.timing.past_horizon.get(resource)) is not None:
            rows.heading("past_horizon", f"past_horizon.{problem.resource_name(resource)}")
            rows.bound(committed[resource], high=most)
    return limit_rows, addition


def _shortfalls(
    rows: ChoiceWriter, columns: Array, costs: Exact, capital: int, resource: int
) -> dict[Cell, Expression]:
    """Return each period's spending less its budget. `costs` is over (column, period)."""
    shortfalls = {}
    for period in range(rows.problem.budget_shape[2]):
        cell = capital, resource, period
        on_choices = Expression.of(columns, costs[:, period])
        on_rules = Expression.sum(switch * extra.at(*cell) for switch, extra in rows.extra_costs)
        shortfalls[cell] = on_choices + on_rules - rows.problem.budgets.cells.at(0, *cell)
    return shortfalls


def _addition(
    rows: ChoiceWriter, resource: int, shortfalls: list[Expression], contingency: Fraction
) -> Expression:
    """Return a new amount that can grow large enough to cover any plan."""
    terms = rows.problem.funding.terms_of(resource)
    growth = (1 + max(terms.interest, terms.borrowing_rate or 0)) ** len(shortfalls)
    worst_shortfalls = (max(rows.range_of(shortfall)[1], Fraction()) for shortfall in shortfalls)
    return rows.amount("addition", (sum(worst_shortfalls) + contingency) * growth, shortfalls)


class _Account:
    """One capital's budgets of one resource, period by period.

    The deficit (the negated balance) is written out in the choices, with its compounding, so only
    a debt that costs more than savings earn needs a column: that is where the balance has a kink.
    Over a long horizon it also gets a column whenever its powers have grown too long. Nothing is
    rounded, so an account is the same to the last digit however it is written.
    """

    def __init__(self, rows: ChoiceWriter, capital: int, resource: int, overruns: Overruns) -> None:
        self.rows = rows
        self.overruns = overruns
        self.terms = rows.problem.funding.terms_of(resource)
        self.carries_over = resource in rows.problem.carry_over
        name = " / ".join(filter(None, rows.problem.budget_labels((capital, resource, 0))[:2]))
        self.label = f"budget: {name}" if name else "budget"
        self.limit_rows: dict[Cell, int] = {}

    def write(self, shortfalls: dict[Cell, Expression]) -> dict[Cell, int]:
        """Write each period's rows, and return the row of each budget that is a plain limit."""
        problem = self.rows.problem
        carried = Expression()
        for cell, shortfall in shortfalls.items():
            if problem.budgets.unlimited[0][cell]:
                if self.carries_over:  # so every later period is unlimited too
                    break
                continue
            self.rows.heading(self.label, f"budget.{problem.budget_name(cell)}")
            deficit = shortfall + carried
            is_last = cell[2] + 1 == len(shortfalls)
            if self.carries_over and not is_last:
                carried = self._carry_forward(cell, deficit)
            else:
                self._limit(cell, deficit)
            if is_last and self.terms.leftover_value:
                self.rows.add_value(deficit * -self.terms.leftover_value)
        return self.limit_rows

    def _carry_forward(self, cell: Cell, deficit: Expression) -> Expression:
        """Limit a period's deficit, and return what the next period inherits, with interest."""
        terms = self.terms
        principal = Expression.of(*deficit.collected) + deficit.constant
        if principal.denominator > LONGEST_DENOMINATOR:
            principal = deficit = self.rows.restated("deficit", principal)
        carried = principal * (1 + terms.interest)
        if terms.borrowing_rate is None:
            self._limit(cell, deficit)
        elif premium := terms.borrowing_rate - terms.interest:
            carried += self._excess(cell, deficit, terms.borrowing_limit) * premium
        else:
            self._hold(cell, deficit, terms.borrowing_limit)
        return carried

    def _limit(self, cell: Cell, deficit: Expression) -> None:
        """Forbid a deficit, or allow it as overspending."""
        terms = self.terms
        if terms.overspend_price:
            overspent = self._excess(cell, deficit, terms.overspend_limit)
            self.rows.add_value(overspent * -terms.overspend_price)
        elif terms.overspend_price is not None:
            self._hold(cell, deficit, terms.overspend_limit)
        else:
            row = len(self.rows.limits)
            self._hold(cell, deficit, Fraction(0))
            if row < len(self.rows.limits):  # it is not a cone
                self.limit_rows[cell] = row

    def _excess(self, cell: Cell, deficit: Expression, most: Fraction | None) -> Expression:
        """Limit a deficit, and return its part above 0, which is priced on the costs as given."""
        if not self.overruns.are_planned_for:
            return self.rows.excess(deficit, most)
        self._hold(cell, deficit, most)
        return self.rows.excess(deficit)

    def _hold(self, cell: Cell, deficit: Expression, most: Fraction | None) -> None:
        """Hold a deficit to a limit, together with any contingency."""
        if most is not None and self.overruns.are_planned_for:
            self.overruns.hold(cell[2], deficit - most)
        else:
            self.rows.bound(deficit, high=most)
