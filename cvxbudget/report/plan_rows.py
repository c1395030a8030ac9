"""A plan as flat rows, for the plan CSV and the workbook."""

from __future__ import annotations

from typing import Any

from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result, Selection, selection_of
from cvxbudget.problem.verifier.audit import Audit


def resource_names(problem: Problem) -> tuple[str | None, ...]:
    return problem.sets.resources if "resources" in problem.budgets.axes else (None,)


def cost_spans(audit: Audit) -> list[tuple[int, int] | None]:
    """The first and last period in which each pick has a cost."""
    spends = (audit.ledger.amounts(COSTS).numerators != 0).any(axis=1)
    if "time_periods" not in audit.problem.budgets.axes:
        return [None] * len(spends)
    first, last = spends.argmax(axis=1), spends.shape[1] - 1 - spends[:, ::-1].argmax(axis=1)
    spans = zip(first.tolist(), last.tolist())
    return [span if has_costs else None for span, has_costs in zip(spans, spends.any(axis=1))]


def per_scenario(result: Result) -> list[tuple[list[str], Audit]]:
    """Each audit, with the cell that names its scenario if there are any."""
    names = [[scenario.name] for scenario in result.problem.scenarios] or [[]]
    return list(zip(names, result.verdict.audits if result.verdict else ()))


def plan_rows(result: Result) -> list[list[Any]]:
    """A header, and a row for each selection."""
    problem = result.problem
    costs = [f"cost {resource}" if resource else "cost" for resource in resource_names(problem)]
    rows: list[list[Any]] = [
        ["scenario"] * bool(problem.scenarios) + [*Selection._fields, "start", *costs]
    ]
    for scenario, audit in per_scenario(result):
        spent = audit.ledger.amounts(COSTS).sum(2).plain()
        for n, (pick, span) in enumerate(zip(selection_of(audit), cost_spans(audit))):
            start = problem.sets.time_periods[span[0]] if span else None
            rows.append([*scenario, *pick, start, *spent[n * len(costs) : (n + 1) * len(costs)]])
    return rows
