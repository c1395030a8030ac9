"""A plan as planners print it: projects by year, with totals, budgets and what comes after."""

from __future__ import annotations

import operator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Exact, joined, plain, widened
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.report.plan_rows import FlatRows

Line = tuple[str, list[Fraction | None]]  # a label, and a figure for each column; None is unlimited


class Programme(NamedTuple):
    """One resource's spending. The columns are the periods, and then any time after them."""

    columns: list[str]
    names: list[str]  # of the investments that spend any, the earliest first
    amounts: Exact  # over (investment, column)
    summary: list[Line]  # the totals, the budgets, and what is left of them

    def rows(self) -> FlatRows:
        """Return a header, a row for each investment, and the summary, each with its total."""
        width = len(self.columns)
        cells = self.amounts.plain()
        rows: FlatRows = [["Investment", *self.columns, "Total"]]
        for at, (name, total) in enumerate(zip(self.names, self.amounts.sum(1).plain())):
            rows.append([name, *cells[at * width : (at + 1) * width], total])
        for label, figures in self.summary:
            rows.append([label, *("unlimited" if one is None else plain(one) for one in figures)])
        return [row + [None] * (width + 2 - len(row)) for row in rows]


def programme_of(audit: Audit, resource: int) -> Programme:
    """Return the programme of one resource, over all the capitals."""
    problem = audit.problem
    ledger = audit.ledger
    columns = list(problem.sets.time_periods)
    costs = ledger.amounts(COSTS)[:, resource]
    by_column = [costs[:, period][None] for period in range(problem.period_count)]
    if problem.timing.past_horizon:
        columns.append(f"After {columns[-1]}")
        by_column.append(costs[:, problem.period_count :].sum(1)[None])
    by_pick = widened(joined(by_column).numerators.T, len(ledger.owner))

    owners, firsts = np.unique(ledger.owner, return_index=True)
    sums = Exact(np.add.reduceat(by_pick, firsts), costs.denominator)
    begins = np.minimum.reduceat(derived.start_period(problem, ledger.plan.starts), firsts)
    order = np.argsort(begins, kind="stable")
    order = order[sums.any(axis=1)[order]]
    names = [problem.sets.investments[position] for position in owners[order].tolist()]
    return Programme(
        columns, names, sums[order], _summary(audit, resource, sums.sum(0).fractions())
    )


def _summary(audit: Audit, resource: int, of_picks: list[Fraction]) -> list[Line]:
    """Return the lines under the investments. Only those of spending have a total."""
    problem = audit.problem
    used = [Fraction(0)] * problem.period_count
    contingency = list(used)
    available: list[Fraction | None] = list(used)
    for line in (line for line in audit.spending if line.cell[1] == resource):
        period = line.cell[2]
        so_far = available[period]
        used[period] += line.used
        contingency[period] += line.contingency.amount
        available[period] = (
            None if so_far is None or line.available is None else so_far + line.available
        )
    if problem.timing.past_horizon:
        used.append(audit.ledger.committed()[resource])
        contingency.append(Fraction(0))
        available.append(problem.timing.past_horizon[resource])
    of_rules = [whole - own for whole, own in zip(used, of_picks)]
    needs = map(operator.add, used, contingency)
    left = [None if limit is None else limit - need for limit, need in zip(available, needs)]
    lines: list[Line] = [("Synergies", [*of_rules, sum(of_rules, Fraction(0))])] * any(of_rules)
    budget = "Available" if resource in problem.carry_over else "Budget"
    lines.append(("Total", [*used, sum(used, Fraction(0))]))
    if problem.cost_risk.needs_contingency(resource):
        return [*lines, ("Contingency", [*contingency]), (budget, available), ("Headroom", left)]
    return [*lines, (budget, available), ("Left", left)]
