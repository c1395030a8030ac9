"""Tells a table's data rows from its totals, notes and repeated headers."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from cvxbudget.config.cells import ABSENT
from cvxbudget.config.files import folded
from cvxbudget.config.source import Findings
from cvxbudget.config.tables.amounts import Amounts
from cvxbudget.config.tables.header import Body
from cvxbudget.config.tables.sheet import cell_text
from cvxbudget.problem.exact import Array

WORD = (
    r"(?:(?:grand|sub)[ -]?)?total(?:s|e|es|t)?|totaal|sum|summe|zwischensumme|insgesamt"
    r"|gesamt(?:summe|ergebnis)?|suma|razem|ogółem|summa|итого|всего|合计|合計"
)
ONLY_WORD = re.compile(rf"\W*(?:{WORD})(?: général| general)?\W*(?:\(.*\))?\W*")
HAS_WORD = re.compile(rf"^\W*(?:{WORD})\b|\b(?:{WORD})\W*$")
STEMS = ("tota", "sum", "gesamt", "razem", "ogółem", "итого", "всего", "合")


@dataclass
class RowSorter:
    body: Body
    keys: dict[int, list[str]]  # by column
    amounts: dict[int, Amounts]
    findings: Findings

    def data_rows(self, names: list[str], skip: set[str], keep: set[str]) -> Array:
        """`names` are the rows' keys as `skip` and `keep` give them."""
        self.kept = np.ones(len(names), dtype=bool)
        self.numbers = {column: one.numbers.floats() for column, one in self.amounts.items()}
        blank = np.ones(len(names), dtype=bool)
        for amounts in self.amounts.values():
            blank &= amounts.state == ABSENT
        self.blank = blank if self.amounts else ~blank
        if skip:
            self.kept[[row for row, name in enumerate(names) if name in skip]] = False
        filled = np.flatnonzero(~self.blank)
        self.last_filled = int(filled[-1]) if len(filled) else -1
        self.section_start, self.ended = 0, False
        for row in sorted(self._suspects(names)):
            if self.kept[row] and names[row] not in keep:
                self._judge(row, names[row])
        return np.flatnonzero(self.kept)

    def _suspects(self, names: list[str]) -> set[int]:
        rows = set(np.flatnonzero(self.blank).tolist()) | ({self.last_filled} - {-1})
        if "" in names:
            rows.update(row for row, name in enumerate(names) if not name)
        for amounts in self.amounts.values():
            rows.update(amounts.faults)
        for labels in self.keys.values():
            everything = "\n".join(labels).lower()
            if stems := [stem for stem in STEMS if stem in everything]:
                for row, label in enumerate(everything.split("\n")):
                    if any(stem in label for stem in stems):
                        rows.add(row)
        return rows

    def _judge(self, row: int, name: str) -> None:
        cells = [folded(cell_text(cell)) for cell in self.body.rows[row]]
        labels = [cells[column] for column in self.keys]
        filled = [cell for cell in cells if cell]
        if not filled or all(cells[c] == self.body.names[c] for c in (*self.keys, *self.amounts)):
            self.kept[row] = False
            self.ended |= row > self.last_filled
        elif any(ONLY_WORD.fullmatch(label) for label in (labels if name else filled)):
            self._leave_out(row, f'"{name or filled[0]}" is a total row')
        elif self.blank[row]:
            if not name or (len(filled) == 1 and self.ended and row > self.last_filled):
                self._leave_out(row, f'"{filled[0][:40]}" has no numbers and is a note')
        elif not name or any(map(HAS_WORD.search, labels)):
            matches = self._sums_rows_above(row)
            if all(matches):
                self._leave_out(row, f'"{name or "(no name)"}" is the total of the rows above')
            elif name and (any(matches) or row == self.last_filled):
                self._ask(
                    row, f'"{name}" is named like a total but is not the sum of the rows above'
                )
        elif row == self.last_filled and self._is_surely_a_sum(row):
            self._ask(row, f'"{name}" equals the sum of the rows above')

    def _leave_out(self, row: int, cause: str) -> None:
        self.kept[row] = False
        self.section_start, self.ended = row + 1, self.ended or row >= self.last_filled
        self.findings.notes.append(self.body.mistake(row, None, f"{cause}, and is left out."))

    def _ask(self, row: int, cause: str) -> None:
        remedy = "If it is a total, list it under the table's `skip`; if not, under `keep`."
        self.findings.mistakes.append(self.body.mistake(row, None, f"{cause}. {remedy}"))

    def _matching_columns(self, row: int, start: int, tolerance: float) -> list[bool]:
        """For each number in the row other than 0, whether it is the sum from `start`."""
        above = np.flatnonzero(self.kept[start:row]) + start
        return [
            bool(np.isclose(numbers[above].sum(), numbers[row], rtol=tolerance, atol=0))
            for numbers in self.numbers.values()
            if numbers[row] != 0
        ]

    def _sums_rows_above(self, row: int) -> list[bool]:
        """Against the whole table or the last section. Totals are often of unrounded figures."""
        tries = (self._matching_columns(row, start, 2e-3) for start in (0, self.section_start))
        return max(tries, key=sum) or [False]

    def _is_surely_a_sum(self, row: int) -> bool:
        matches = self._matching_columns(row, 0, 1e-12)
        return len(matches) > 1 and all(matches) and int(self.kept[:row].sum()) > 2
