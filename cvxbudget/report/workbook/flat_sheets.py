"""The workbook's plain tables, which programs read too."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cvxbudget.analysis.ranked_list import ranked_list
from cvxbudget.problem.basics.exact import plain
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.score_sheets import score_sheets
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_dict import ScoreDict
from cvxbudget.problem.result_entries import Budget, budgets_of, returns_of, screened_options
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.tightness import tight_budgets
from cvxbudget.report.plan_rows import (
    FlatRows,
    balances,
    per_scenario,
    plan_rows,
    resource_names,
    scenario_heading,
    sources_and_uses,
    spending_by_period,
)
from cvxbudget.report.programme import programme_of
from cvxbudget.report.views.data import data_rows
from cvxbudget.version import __version__


def flat_sheets(result: Result, loaded: Problem) -> dict[str, FlatRows]:
    """Return the sheets that have any rows, by name."""
    problem = result.problem
    sheets = {"Plan": plan_rows(result), "Budgets": _budgets(result), "Rules": _rules(result)}
    if problem.is_scheduled:
        sheets["Programme"] = _programmes(result)
    if result.audit and problem.funding:
        sheets["Sources and uses"] = _for_each_resource(result.audit, sources_and_uses)
        sheets["By period"] = _for_each_resource(result.audit, spending_by_period)
        sheets["Balances"] = balances(result.audit)
    sheets["Data"] = data_rows(problem)
    if problem.scenarios:
        sheets["Ranking"] = _ranking(result)
    sheets["Summary"] = _summary(result, loaded)
    sheets |= _value_sheets(result)  # last, so that no older sheet moves
    return {title: rows for title, rows in sheets.items() if rows}


def _value_sheets(result: Result) -> dict[str, FlatRows]:
    """Return the ranked list, the scores, the returns and what the screen keeps out."""
    problem = result.problem
    ranked = ranked_list(result.audit) if result.audit else None
    scores = [sheet.to_dict() for sheet in score_sheets(problem)]
    return {
        "Ranked list": _records(ranked.entries(ranked.published) if ranked else []),
        "Criteria": _records(
            {"score": score["name"], **criterion}
            for score in scores
            for criterion in score["criteria"]
        ),
        "Points": _points(scores),
        "Returns": _records(returns_of(problem)),
        "Screened": _records(screened_options(problem)),
    }


def _points(scores: list[ScoreDict]) -> FlatRows:
    """Return a row for each option, with a column for each criterion of each score."""
    if not scores:
        return []
    headings = [f"{one['name']}: {own['name']}" for one in scores for own in one["criteria"]]
    rows: FlatRows = [["investment", "option", *headings]]
    for entries in zip(*(score["options"] for score in scores)):
        points = (own for entry in entries for own in entry["points"].values())
        rows.append([entries[0]["investment"], entries[0]["option"], *points])
    return rows


def _records(entries: Iterable[Mapping[str, Any]]) -> FlatRows:
    """Return entries as rows under their common keys. Lists and mappings become text."""

    def cell(value: Any) -> str | float | None:
        if isinstance(value, dict):
            value = [f"{key}: {own}" for key, own in value.items()]
        return ", ".join(value) if isinstance(value, list) else value

    listed = list(entries)
    return [[*listed[0]], *(list(map(cell, one.values())) for one in listed)] if listed else []


def _budgets(result: Result) -> FlatRows:
    rows: FlatRows = [[*scenario_heading(result), *Budget._fields, "tight"]]
    if result.problem.cost_risk:
        rows[0] += ["contingency", "headroom", "chance"]
    for scenario, audit in per_scenario(result):
        tight = set(tight_budgets(audit))
        for line, budget in zip(audit.spending, budgets_of(audit)):
            labels = budget.capital, budget.resource, budget.time_period
            available = "unlimited" if budget.available is None else budget.available
            rows.append([*scenario, *labels, budget.used, available, line.cell in tight])
            if result.problem.cost_risk:
                headroom = None if line.headroom is None else plain(line.headroom)
                rows[-1] += [budget.contingency, headroom, budget.chance]
    return rows


def _programmes(result: Result) -> FlatRows:
    """Return the programme of each scenario and resource, one under another."""
    rows: FlatRows = []
    for scenario, audit in per_scenario(result):
        header, *body = _for_each_resource(audit, lambda own, at: programme_of(own, at).rows())
        rows = rows or [[*scenario_heading(result), *header]]
        rows += [[*scenario, *row] for row in body]
    has_resources = resource_names(result.problem) != (None,)
    return rows if has_resources else [row[:-1] for row in rows]


def _rules(result: Result) -> FlatRows:
    rows: FlatRows = [
        [*scenario_heading(result), "rule", "type", "says", "in this plan", "binding"]
    ]
    for scenario, audit in per_scenario(result):
        for rule, standing in audit.standings:
            rows.append(
                [*scenario, rule.name, rule.type, rule.sentence(), standing.detail, standing.binds]
            )
    return rows


def _for_each_resource(audit: Audit, table_of: Callable[[Audit, int], FlatRows]) -> FlatRows:
    """Return the resources' tables one under another, with a last column that says which."""
    names = resource_names(audit.problem)
    tables = [table_of(audit, resource) for resource in range(len(names))]
    body: FlatRows = [[*row, name] for name, rows in zip(names, tables) for row in rows[1:]]
    return [[*tables[0][0], "resource"], *body] if body else []


def _ranking(result: Result) -> FlatRows:
    rows: FlatRows = [["rank", "investment", "probability"]]
    for rank, name in enumerate(result.ranking, 1):
        rows.append([rank, name, result.funding_probability[name]])
    return rows


def _summary(result: Result, loaded: Problem) -> FlatRows:
    rows: FlatRows = [["item", "value"], ["name", result.problem.name]]
    rows += [
        [key, getattr(result, key)] for key in ("status", "objective", "bound", "gap", "solver")
    ]
    if result.own_method:
        rows.append(["own_method", result.own_method])
    if result.diagnosis:
        short = result.diagnosis.budgets
        rows.append(["explanation", result.diagnosis.sentence])
        rows += [[f"available: {one.name}", plain(one.available)] for one in short]
        rows += [[f"shortfall: {one.name}", plain(one.shortfall)] for one in short if one.shortfall]
    rows += [[f"objective: {one.name}", one.value] for one in result.objectives]
    return [*rows, ["inputs", input_hash(loaded)], ["cvxbudget", __version__]]
