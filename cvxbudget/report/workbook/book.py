"""A workbook's formats, and the writing of cells and plain tables."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from xlsxwriter.format import Format
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell
from xlsxwriter.workbook import Workbook
from xlsxwriter.worksheet import Worksheet

from cvxbudget.errors import WriteError

MOST_ROWS = 2**20 - 20  # some are for headings and totals
MOST_COLUMNS = 2**14
WIDEST_COLUMN = 60
WIDEST_HEADING = 16  # a longer one wraps
COLUMNS_ON_A_PAGE = 10
SAMPLE_ROWS = 1000  # that decide a column's width
LEAST_WITHOUT_CENTS = 10_000
BLUE = "#2b6cb0"
HEADING = {"bold": True, "bottom": 1, "bg_color": "#dfe5ec", "text_wrap": True, "valign": "top"}
TOTAL = {"bold": True, "top": 1}
NOTE = {"font_color": "#566373"}


class Formula(NamedTuple):
    """A formula, and the value that is saved with it for programs that do not calculate."""

    text: str
    value: float | str


Cell = str | float | datetime.date | Formula | None


def cell_name(row: int, column: int) -> str:
    """Return a cell as a formula names it, such as `B7`. Both count from 0."""
    return str(xl_rowcol_to_cell(row, column))


def column_range(rows: range, column: int) -> str:
    """Return some rows of a column as a formula names them, such as `$B$2:$B$9`."""
    return str(xl_range_abs(rows[0], column, rows[-1], column))


def number_format(cells: Iterable[Cell]) -> str:
    """Return one format for some cells, in which no number but 0 shows as 0."""
    values = (cell.value if isinstance(cell, Formula) else cell for cell in filter(None, cells))
    sizes = {abs(value) for value in values if isinstance(value, int | float)} - {0}
    if all(size == round(size) for size in sizes):
        return "#,##0"
    if min(sizes) < 0.1:
        return "#,##0.00##" if min(sizes) >= 1e-4 else "General"
    return "#,##0" if max(sizes) >= LEAST_WITHOUT_CENTS and min(sizes) >= 1 else "#,##0.00"


class Book:
    """A workbook that is being written."""

    def __init__(self, file: Workbook) -> None:
        self.file = file
        self._formats: dict[str, Format] = {}

    def style(self, **properties: Any) -> Format:
        """Return the format with these properties of XlsxWriter's."""
        key = str(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.file.add_format(properties)
        return self._formats[key]

    def add_sheet(self, name: str, height: int, *, is_for_people: bool = False) -> Worksheet:
        """Return a new sheet that prints across the paper. Raises WriteError if it is too long."""
        if height > MOST_ROWS:
            raise WriteError(f"The {name} sheet has more rows than xlsx holds. Write CSV.")
        sheet = self.file.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if is_for_people:
            sheet.set_tab_color(BLUE)
        return sheet

    def write_row(
        self, sheet: Worksheet, row: int, cells: Sequence[Cell], styles: Sequence[Format | None]
    ) -> None:
        """Write cells from the first column on. Only a Formula is written as one."""
        if len(cells) > MOST_COLUMNS:
            raise WriteError(f"The {sheet.name} sheet has more columns than xlsx holds. Write CSV.")
        for column, (cell, style) in enumerate(zip(cells, styles)):
            if cell is None:
                continue
            if type(cell) in (int, float):  # most are, and `write` is slow to find that out
                sheet.write_number(row, column, cell, style)
            elif isinstance(cell, Formula):
                sheet.write_formula(row, column, cell.text, style, cell.value)
            elif isinstance(cell, str):
                sheet.write_string(row, column, cell, style)
            else:
                sheet.write(row, column, cell, style)

    def write_headings(
        self, sheet: Worksheet, row: int, headings: Sequence[Cell], of_numbers: Sequence[bool]
    ) -> None:
        """Write a row of headings, each on the side that its column's cells are."""
        styles = [self.style(**HEADING, **side) for side in _sides(of_numbers)]
        self.write_row(sheet, row, headings, styles)

    def write_table(
        self,
        sheet: Worksheet,
        rows: Sequence[Sequence[Cell]],
        top: int = 0,
        *,
        formats: Mapping[int, str] | None = None,
    ) -> list[str]:
        """Write a header and its rows with a filter, and return each column's number format.

        Columns without one of the given `formats` get the one that suits their numbers.
        """
        header, *body = rows
        columns = list(zip(*body)) or [()] * len(header)
        used = [(formats or {}).get(at) or number_format(own) for at, own in enumerate(columns)]
        samples = [own[:SAMPLE_ROWS] for own in columns]
        of_numbers = list(map(_holds_numbers, samples))
        self.write_headings(sheet, top, header, of_numbers)
        styles = [self.style(num_format=one, **side) for one, side in zip(used, _sides(of_numbers))]
        for number, row in enumerate(body, top + 1):
            self.write_row(sheet, number, row, styles)
        for column, (heading, cells) in enumerate(zip(header, samples)):
            fit_column(sheet, column, heading, cells)
        if max(map(_width, header)) > WIDEST_HEADING:
            sheet.set_row(top, 30)
        sheet.freeze_panes(top + 1, 1)
        sheet.repeat_rows(top)
        sheet.repeat_columns(0)
        sheet.fit_to_pages(math.ceil(len(header) / COLUMNS_ON_A_PAGE), 0)
        sheet.autofilter(top, 0, top + len(body), len(header) - 1)
        return used


def fit_column(
    sheet: Worksheet, column: int, heading: Cell, cells: Iterable[Cell], most: int = WIDEST_COLUMN
) -> None:
    """Make a column wide enough for some cells, and for its heading with a filter's button."""
    widths = [min(_width(heading), WIDEST_HEADING) + 2, *map(_width, cells)]
    sheet.set_column(column, column, min(max(widths) + 2, most))


def _sides(of_numbers: Sequence[bool]) -> list[dict[str, Any]]:
    """Return how each column is aligned. Words are indented after numbers, or they touch."""
    return [
        {"align": "right"} if is_numeric else {"align": "left", "indent": int(follows_numbers)}
        for is_numeric, follows_numbers in zip(of_numbers, [False, *of_numbers])
    ]


def _holds_numbers(cells: Sequence[Cell]) -> bool:
    return any(type(cell) in (int, float, Formula) for cell in cells)


def _width(cell: Cell) -> int:
    """Return about how many characters a cell takes. A number has room for its column's total."""
    value = cell.value if isinstance(cell, Formula) else cell
    return len(f"{value * 100:,.2f}" if isinstance(value, int | float) else str(value or ""))
