"""The sheet on which the workbook opens: the answer, each budget, and a chart of them."""

from __future__ import annotations

import itertools
import re

from xlsxwriter.worksheet import Worksheet

from cvxbudget.problem.basics.exact import plain
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.accounts import Spending
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.document import Text, printable
from cvxbudget.report.plan_rows import resource_names
from cvxbudget.report.views.common import cost_header, verdict_blocks
from cvxbudget.report.views.plan import headline
from cvxbudget.report.workbook.book import BLUE, NOTE, Book, Cell, number_format

NAME = "Overview"
GUIDE = "The sheet Projects has every decision. On What if, you can change them."
LONE_NUMBER = re.compile(r"-?[\d,]+(\.\d+)?")  # a headline such as "3 of 10" stays text
MOST_CHARTS = 6
CHART_ROWS = 17
COLOURS = {"Used": BLUE, "Contingency": "#d9822b", "Available": "#b9c3cf"}


def write_overview(book: Book, result: Result, decisions: Decisions | None, title: str) -> None:
    """Add the sheet, and make it the one that is shown."""
    sheet = book.add_sheet(NAME, 0, is_for_people=True)
    sheet.activate()
    sheet.set_first_sheet()  # or its tab would be out of view, behind those for programs
    sheet.hide_gridlines(2)
    sheet.set_portrait()
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 4, 17)
    sheet.write_string(0, 0, printable(title), book.style(bold=True, font_size=15))
    rows = itertools.count(1)
    for block in verdict_blocks(result):
        if isinstance(block, Text):
            sheet.write_string(next(rows), 0, block.text)
    if not (result.verdict and decisions):
        return
    sheet.write_string(next(rows), 0, GUIDE, book.style(**NOTE))
    next(rows)
    for label, text in headline(result.problem, result.verdict).items:
        figure = float(text.replace(",", "")) if LONE_NUMBER.fullmatch(text) else text
        style = book.style(bold=True, align="left", num_format=number_format([figure]))
        book.write_row(sheet, next(rows), [label, figure], [None, style])
    if decisions.future:
        note = f"The budgets, Projects and What if show the likeliest future: {decisions.future}."
        sheet.write_string(next(rows), 0, note, book.style(**NOTE))
    top = next(rows) + 1
    for resource in range(result.problem.budget_shape[1]):
        top = _write_budgets(book, sheet, decisions, resource, top)


def _write_budgets(
    book: Book, sheet: Worksheet, decisions: Decisions, resource: int, top: int
) -> int:
    """Write one resource's budgets and their chart, and return the next free row."""
    problem = decisions.problem
    title = cost_header(problem, resource_names(problem)[resource])
    series = [
        one
        for one in COLOURS
        if one != "Contingency" or problem.cost_risk.needs_contingency(resource)
    ]
    lines = [line for line in decisions.plan.spending if line.cell[1] == resource]
    rows = [[problem.budget_name(line.cell), *_figures(line, [*series, "Left"])] for line in lines]
    book.write_headings(
        sheet, top, [title, *series, "Left"], [False] + [True] * len(COLOURS) + [True]
    )
    style = book.style(num_format=number_format(itertools.chain(*rows)), align="right")
    for number, row in enumerate(rows, top + 1):
        book.write_row(sheet, number, row, [None] + [style] * len(row))
    first, last = top + 1, top + len(rows)
    if resource >= MOST_CHARTS:
        return last + 2
    chart = book.file.add_chart({"type": "column"})
    for column, name in enumerate(series, 1):
        cells = {
            "categories": [NAME, first, 0, last, 0],
            "values": [NAME, first, column, last, column],
        }
        chart.add_series({"name": [NAME, top, column], "fill": {"color": COLOURS[name]}, **cells})
    chart.set_title({"name": [NAME, top, 0], "name_font": {"size": 12}})
    chart.set_y_axis(
        {
            "num_format": "#,##0" if max(one.used for one in lines) >= 100 else "General",
            "major_gridlines": {"visible": True, "line": {"color": "#e5e9ee"}},
        }
    )
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 720, "height": 300})
    sheet.insert_chart(last + 2, 0, chart, {"description": "Spending against each budget"})
    return last + 2 + CHART_ROWS


def _figures(line: Spending, names: list[str]) -> list[Cell]:
    figures = {
        "Used": line.used,
        "Contingency": line.contingency.amount,
        "Available": line.available,
        "Left": line.headroom,
    }
    return ["unlimited" if one is None else plain(one) for one in map(figures.get, names)]
