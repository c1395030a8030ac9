"""The report of a sweep."""

from __future__ import annotations

import itertools
from fractions import Fraction
from operator import itemgetter

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.analysis.sweep import Frontier
from cvxbudget.analysis.workers import Failure
from cvxbudget.problem.basics.wording import amount, decimal_text, full_amount, listing
from cvxbudget.problem.result import Result
from cvxbudget.report.document import (
    Bar,
    Block,
    Cell,
    Chart,
    Document,
    Figure,
    Heading,
    Table,
    Text,
    figure,
)
from cvxbudget.report.views.budgets import chance_figure, chance_of_holding
from cvxbudget.report.views.common import (
    BRIEF,
    objective_header,
    objective_name,
    other_objectives,
    status_word,
    value_cells,
)

CHANCE_NOTE = "All hold: the chance that every budget holds at once, by a short simulation."


def _point(frontier: Frontier, value: Fraction) -> Figure:
    """Return a key's value as it is, and a scale as a percentage."""
    if not frontier.key:
        return Figure(f"{amount(value * 100)}%", float(value))
    may_be_a_year = abs(value) < 10_000
    return Figure(decimal_text(value) if may_be_a_year else full_amount(value), float(value))


def frontier_document(frontier: Frontier, title: str) -> Document:
    """Return the report of the value at each scale, and of where each investment enters."""
    problem = frontier.problem
    name = objective_name(problem)
    budgets = [problem.budget_name(cell) for cell in frontier.cells]
    swept = "every budget" if frontier.cells == problem.budget_cells else listing(budgets, most=4)
    change = f"{frontier.key} changes" if frontier.key else f"{swept} is scaled"
    values = [float(result.objective or 0) for _, result in frontier.plans]
    infeasible = [scale for scale, answer in frontier.points if status_word(answer) == "infeasible"]
    chart = {
        "scales": [float(scale) for scale, _ in frontier.plans],
        "values": values,
        "infeasible": list(map(float, infeasible)),
        "y": objective_header(problem),
        "key": frontier.key,
    }
    failures = {answer.message for _, answer in frontier.points if isinstance(answer, Failure)}
    blocks: list[Block] = [
        Text(f"The best {name} as {change}."),
        Heading("Frontier"),
        Chart("frontier", f"{name} against {frontier.key or 'budget'}", chart),
        _points_table(frontier, floor=min([0, *values]), top=max([0, *values])),
        *([Text(CHANCE_NOTE, "quiet")] if problem.cost_risk else []),
        *(Text(message, "bad") for message in sorted(failures)),
        *(_changes(frontier) if frontier.key else _entries(frontier)),
    ]
    return Document(title, blocks)


def _points_table(frontier: Frontier, floor: float, top: float) -> Table:
    """Return a row for each scale, with its value as a bar that runs from `floor` to `top`."""
    others = other_objectives(frontier.problem)
    rows: list[list[Cell]] = []
    for scale, answer in frontier.points:
        plan: list[Cell] = ["", "", ""]
        if isinstance(answer, Result) and answer.objective is not None:
            bar = Bar((answer.objective - floor) / (top - floor or 1))
            plan = [figure(answer.objective), bar, figure(len(funded(answer)))]
        budget = figure(frontier.budget(scale))
        chance = (
            chance_of_holding(answer.problem, answer.verdict)
            if isinstance(answer, Result)
            else None
        )
        rows.append(
            [
                _point(frontier, scale),
                budget,
                *plan,
                *value_cells(answer, others),
                "" if chance is None else chance_figure(chance),
                status_word(answer),
            ]
        )
    objective = objective_header(frontier.problem)
    return Table(
        [
            "Value" if frontier.key else "Scale",
            "Budget",
            objective,
            "",
            "Funded",
            *others,
            "All hold",
            "Status",
        ],
        rows,
    )


def _changes(frontier: Frontier) -> list[Block]:
    """Return what changes from each plan to the next. A key may take investments out again."""
    rows: list[list[Cell]] = []
    for (_, before), (value, after) in itertools.pairwise(frontier.plans):
        if summary := Difference.between(funded(before), funded(after)).summary():
            rows.append([_point(frontier, value), summary])
    table = Table(["Value", "Against the plan before"], rows, BRIEF) if rows else Text("Nowhere.")
    return [Heading("Where the plan changes"), table] if frontier.plans else []


def _entries(frontier: Frontier) -> list[Block]:
    """Return the investments in the order in which they enter, with those that never do last."""
    entries = frontier.entries()
    entering = [(name, scale) for name, scale in entries.items() if scale is not None]
    rows: list[list[Cell]] = [
        [name, _point(frontier, scale), figure(frontier.budget(scale))]
        for name, scale in sorted(entering, key=itemgetter(1))
    ]
    rows += [[name, "never", ""] for name, scale in entries.items() if scale is None]
    table = Table(["Investment", "Scale", "Budget"], rows, BRIEF)
    return [Heading("Where each investment first enters"), table]
