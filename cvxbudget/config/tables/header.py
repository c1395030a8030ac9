"""Opens a table's file and finds the sheet, the header and the rows under it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

from cvxbudget.config.formats.files import decode, folded, read_bytes, refusal
from cvxbudget.config.formats.tree import Node
from cvxbudget.config.source import Findings
from cvxbudget.config.tables.grids.sheet import Sheet, cell_text
from cvxbudget.config.tables.grids.text_files import text_sheets
from cvxbudget.errors import ConfigError, Mistake, unknown
from cvxbudget.problem.basics.wording import listing

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheets(
    path: Path, notes: list[Mistake], sheet: str | None = None, encoding: str | None = None
) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        from cvxbudget.config.tables.grids.workbooks import workbook_sheets

        return workbook_sheets(data, path, [] if sheet is None else [sheet])
    text, warning = decode(data, path, encoding)
    if not text.strip():
        raise refusal(path, "the file is empty. Save the table again.")
    if warning:
        notes.append(Mistake(str(path), None, "", f"{warning} Or set the table's `encoding`."))
    return text_sheets(text, path)


@dataclass
class Body:
    """The rows under a header."""

    sheet: Sheet
    header_row: int

    def __post_init__(self) -> None:
        self.header = [cell_text(cell) for cell in self.sheet.head[self.header_row]]
        self.names = [folded(name) for name in self.header]
        self.rows = self.sheet.rows[self.header_row + 1 :]

    def mistake(self, row: int, column: int | None, message: str) -> Mistake:
        return self.sheet.mistake(self.header_row + 1 + row, column, message)

    def report(self, findings: Findings, row: int, column: int | None, message: str) -> None:
        if not findings.full:
            findings.mistakes.append(self.mistake(row, column, message))

    def position(self, name: str) -> int:
        return self.names.index(folded(name))

    def square(self) -> list[Mistake]:
        """Pad the short rows. In a text file, a long row has had its cells shifted."""
        width, lengths = len(self.header), Counter(map(len, self.rows))
        if lengths.keys() <= {width}:
            return []
        usual = max(width, lengths.most_common(1)[0][0])
        mistakes = []
        for number, row in enumerate(self.rows):
            spills = (len(row) > usual and any(row)) or any(map(str.strip, map(str, row[width:])))
            if self.sheet.separator and spills:
                message = (
                    f"{len(row)} cells under a header of {width}. "
                    f'Put quotes around a cell that holds "{self.sheet.separator}".'
                )
                mistakes.append(self.mistake(number, None, message))
            row += [""] * (width - len(row))
        return mistakes

    def column(self, position: int) -> list[Node]:
        return list(map(itemgetter(position), self.rows))

    def label_cells(self, position: int) -> list[Node]:
        """A column in which a merged cell counts for each of its rows."""
        cells = self.column(position)
        for (top, left), (bottom, _) in self.sheet.merged:
            first, last = top - self.header_row - 1, bottom - self.header_row - 1
            if left == position and 0 <= first < len(cells):
                cells[first : last + 1] = [cells[first]] * len(cells[first : last + 1])
        return cells

    def labels(self, position: int, spellings: Mapping[str, str]) -> list[str]:
        """A column as labels, each in the Unicode form in which the config declares it."""
        labels = _labels(self.label_cells(position))
        return [spellings.get(label, label) for label in labels] if spellings else labels


def find_body(sheets: list[Sheet], columns: list[str], path: Path) -> Body:
    wanted = set(map(folded, columns))
    best = []
    for sheet in sheets:
        found = (len(wanted & {folded(cell_text(cell)) for cell in row}) for row in sheet.head)
        score, row = 0, max(range(len(sheet.head)), key=lambda n: len(sheet.head[n]), default=0)
        for number, matches in enumerate(found):
            if matches > score:
                score, row = matches, number
            if score == len(wanted):
                break
        if sheet.head:
            best.append((score, len(sheet.head[row]), row, sheet))
    if not best:
        raise refusal(path, "the workbook is empty. Save the table again.")
    complete = [sheet.name for score, *_, sheet in best if score == len(wanted) and sheet.name]
    if len(complete) > 1:
        cause = f"the sheets {listing(complete)} all have these columns"
        raise refusal(path, f"{cause}. Say which is meant with the table's `sheet`.")
    _, _, row, sheet = max(best, key=itemgetter(0, 1))
    header = [cell_text(cell) for cell in sheet.head[row]]
    times = Counter(map(folded, header))
    faults = [
        unknown("column", name, filter(None, header))
        if times[folded(name)] == 0
        else f'{times[folded(name)]} columns are headed "{name}". Rename all but one.'
        for name in dict.fromkeys(columns)
        if times[folded(name)] != 1
    ]
    if faults:
        raise ConfigError([sheet.mistake(row, None, fault) for fault in faults])
    return Body(sheet, row)


WHOLE_WITH_POINT = re.compile(r"\d+\.0")


def _labels(cells: list[Node]) -> list[str]:
    text = "".join(cells) if set(map(type, cells)) == {str} else "\n"
    simple = text.isascii() and not any(mark in text for mark in ("\n", "\r", '="', "_x000D_"))
    labels = list(map(str.strip if simple else cell_text, cells))
    if simple and ".0" not in text:
        return labels
    # 7.0 is the ID 7 that a spreadsheet has been through, unless IDs such as 7.1 stand beside it.
    pointed = {label for label in labels if re.fullmatch(r"\d+\.\d+", label)}
    if all(map(WHOLE_WITH_POINT.fullmatch, pointed)):
        return [label[:-2] if label in pointed else label for label in labels]
    return labels
