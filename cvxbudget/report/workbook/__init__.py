"""A result as an xlsx workbook. Numbers are numbers, and text is never a formula."""

from __future__ import annotations

import datetime
import io

import xlsxwriter

from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.workbook.book import Book
from cvxbudget.report.workbook.flat_sheets import flat_sheets
from cvxbudget.report.workbook.overview import write_overview
from cvxbudget.report.workbook.projects import write_projects
from cvxbudget.report.workbook.what_if import write_what_if

# A fixed date keeps the same result the same bytes.
CREATED = datetime.datetime(2000, 1, 1)


def workbook(result: Result, loaded: Problem, title: str) -> bytes:
    """Return a result as xlsx. If it is of a variant, `loaded` is the config's own problem."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as file:
        file.set_properties({"created": CREATED})
        book = Book(file)
        for name, rows in flat_sheets(result, loaded).items():
            book.write_table(book.add_sheet(name, len(rows)), rows)
        # Programs read the sheets above by their places, so those for people come after them.
        decisions = Decisions.of(result.problem, result.verdict) if result.verdict else None
        write_overview(book, result, decisions, title)
        if decisions:
            write_projects(book, result, decisions)
            write_what_if(book, decisions)
    return data.getvalue()
