"""The other columns of a user's tables, as numbers where they surely are that and else as text."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cvxbudget.problem.problem import Problem
from cvxbudget.problem.sources import OtherColumn
from cvxbudget.report.workbook.book import LEAST_WITHOUT_CENTS, Cell, number_format
from cvxbudget.tables.amounts import CURRENCY, AmountColumn
from cvxbudget.tables.grids.sheet import cell_text

PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,15})?")
LEADING_ZERO = re.compile(r"-?0[0-9]")
AS_TYPED = "General"  # years and IDs must not have their digits grouped
DATES = "yyyy-mm-dd"
Shown = str | float | datetime.date


class UsersColumn(NamedTuple):
    """A heading, a cell for each investment, and the format of its numbers."""

    heading: str
    cells: Sequence[Cell]
    number_format: str


def users_columns(problem: Problem, taken: set[str]) -> list[UsersColumn]:
    """Return the tables' other columns or, without any, the groups. No heading is one `taken`."""
    names = problem.sets.investments
    columns = list(_of_tables(problem, set(taken)))
    if problem.sets.groups and not columns:
        groups = problem.sets.groups_by_investment()
        cells = [", ".join(groups[name]) or None for name in names]
        columns.append(UsersColumn("Groups", cells, AS_TYPED))
    return columns


def _of_tables(problem: Problem, taken: set[str]) -> Iterator[UsersColumn]:
    for account in problem.tables:
        for column in account.other_columns:
            cells, shown_as = _shown(column)
            by_name = _by_investment(column.investments, cells)
            if not by_name:
                continue
            heading = column.heading
            heading = f"{heading} ({account.file})" if heading in taken else heading
            taken.add(heading)
            yield UsersColumn(heading, list(map(by_name.get, problem.sets.investments)), shown_as)


def _shown(column: OtherColumn) -> tuple[list[Shown], str]:
    """Return the cell of each row that was read, and the format of the column."""
    if amounts := _as_read(column) or _as_money(column):
        sizes = [abs(cell) for cell in amounts if isinstance(cell, float)]
        is_large = max(sizes, default=0) >= LEAST_WITHOUT_CENTS
        return amounts, number_format(amounts) if is_large else AS_TYPED
    if any(map(_is_a_day, column.cells)) and not any(map(_is_a_number, column.cells)):
        return [cell if _is_a_day(cell) else cell_text(cell) for cell in column.cells], DATES
    return _as_typed(column), AS_TYPED


def _is_a_day(cell: object) -> bool:
    """Tell whether a cell is a date that a spreadsheet can hold, and has no time of day."""
    if isinstance(cell, datetime.datetime) and (cell.tzinfo or cell.time() != datetime.time()):
        return False
    return isinstance(cell, datetime.date) and cell.year > 1900


def _as_read(column: OtherColumn) -> list[Shown]:
    """Return the numbers that the config read of a column, or nothing if it read none."""
    if column.numbers is None:
        return []
    pairs = zip(column.cells, column.numbers.floats().tolist())
    return [number if number or _has_a_digit(cell) else cell_text(cell) for cell, number in pairs]


def _has_a_digit(cell: object) -> bool:
    return any(map(str.isdigit, str(cell)))


def _as_money(column: OtherColumn) -> list[Shown]:
    """Return a column such as $1,200 and $350 as numbers, or nothing if any cell is in doubt."""
    if not any(isinstance(cell, str) and CURRENCY.search(cell) for cell in column.cells):
        return []
    cells = AmountColumn([one if _is_a_number(one) else cell_text(one) for one in column.cells])
    amounts = cells.amounts(cells.own_mark(), point_is_decimal=False)
    return [] if amounts.faults else _as_read(column._replace(numbers=amounts.numbers))


def _as_typed(column: OtherColumn) -> list[Shown]:
    """Return a column as numbers and text. Digits in a text file become numbers if all may."""
    shown = [cell if _is_a_number(cell) else cell_text(cell) for cell in column.cells]
    digits = {cell for cell in shown if isinstance(cell, str) and PLAIN_NUMBER.fullmatch(cell)}
    # 007 is an ID, and so is 1.10 beside 1.1. Where all are like 1.200, that may be 1,200.
    are_ids = any(map(LEADING_ZERO.match, digits)) or len(set(map(float, digits))) < len(digits)
    places = {len(one.partition(".")[2]) for one in digits} - {0}
    numbers = {} if are_ids or places == {3} else {one: float(one) for one in digits}
    return [numbers.get(cell, cell) if isinstance(cell, str) else cell for cell in shown]


def _is_a_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)


def _by_investment(investments: Sequence[str], cells: list[Shown]) -> dict[str, Shown]:
    """Return the cell of each investment that has one. Where its rows differ, it gets them all."""
    found: dict[str, dict[Shown, None]] = {}
    for name, cell in zip(investments, cells):
        if cell != "":
            found.setdefault(name, {})[cell] = None
    return {
        name: next(iter(own)) if len(own) == 1 else "; ".join(map(cell_text, own))
        for name, own in found.items()
    }
