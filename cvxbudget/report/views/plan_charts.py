"""The data of a plan's charts."""

from __future__ import annotations

import math

from cvxbudget.problem.portfolio import UNTIL, Cell
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.report.document import Chart
from cvxbudget.report.plan_rows import at_own_start, best_options, resource_names
from cvxbudget.report.views.common import cost_header, value_columns

MOST_PANELS = 8


def spending_chart(audit: Audit, tight: set[Cell]) -> Chart:
    """Use against budget, in a panel for each resource."""
    problem = audit.problem
    panels: dict[str, list[tuple[str, float, float, bool, float]]] = {}
    for line in audit.spending:
        capital, resource, period = problem.budget_labels(line.cell)
        title = " / ".join(filter(None, (period and capital, cost_header(problem, resource))))
        available = math.nan if line.available is None else float(line.available)
        contingency = float(line.contingency.amount)
        bar = (
            period or capital or "",
            float(line.used),
            available,
            line.cell in tight,
            contingency,
        )
        panels.setdefault(title, []).append(bar)
    shown = [(title, *map(list, zip(*bars))) for title, bars in panels.items()][:MOST_PANELS]
    part = f" (the first {MOST_PANELS} of {len(panels)})" if len(panels) > MOST_PANELS else ""
    return Chart("spending", f"Spending against budget{part}", {"panels": shown})


def scatter_chart(audit: Audit) -> list[Chart]:
    """Return a chart of value against cost, unless the objectives are about costs alone."""
    ledger = audit.ledger
    problem = audit.problem
    if not (columns := value_columns(problem)):
        return []
    (parameter, header) = next(iter(columns.items()))
    options = best_options(problem)
    options[ledger.owner[ledger.active]] = ledger.plan.option[ledger.active]
    figures = at_own_start(problem, options, [parameter])
    if problem.parameters[parameter].accrues == UNTIL:
        header += ", if not done"
    data = {
        "costs": figures[:, 1],
        "values": figures[:, 0],
        "funded": ledger.counts > 0,
        "labels": problem.sets.investments,
        "x": cost_header(problem, resource_names(problem)[0]),
        "y": header,
    }
    return [Chart("scatter", f"{header} against cost", data)]
