"""Where a problem's figures came from, so that a planner can tie them to the sheet."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from cvxbudget.problem.basics.exact import Json, plain

# 007 and 1.10 are IDs that a number would spoil, and 1.200 may be a thousand and two hundred.
PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(?!\.[0-9]{3}$)(\.[0-9]*[1-9])?")


class LeftOut(NamedTuple):
    """The rows that were left out for one reason, and the names of the first few."""

    reason: str
    rows: int
    examples: tuple[str, ...]


class ColumnTotal(NamedTuple):
    """The sum of a column over the rows that were read."""

    column: str
    parameter: str
    total: Fraction


@dataclass(frozen=True)
class OtherColumns:
    """A table's columns besides its names, costs and NPVs, which the workbook passes on."""

    investments: Sequence[str] = ()  # of each row that was read
    cells: Mapping[str, Sequence[object]] = field(
        default_factory=dict
    )  # by heading, as in the file

    def by_investment(self) -> Iterator[tuple[str, dict[str, str | float]]]:
        """Yield each column that has anything. Where an investment's rows differ, it gets all."""
        for heading, cells in self.cells.items():
            found: dict[str, dict[str | float, None]] = {}
            for name, cell in zip(self.investments, map(_as_shown, cells)):
                if cell != "":
                    found.setdefault(name, {})[cell] = None
            if found:
                yield heading, {name: _joined(list(own)) for name, own in found.items()}


def _as_shown(cell: object) -> str | float:
    """Return a number for a number or for its plain digits, and text for anything else."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return cell
    text = str(cell).strip()
    return float(text) if PLAIN_NUMBER.fullmatch(text) and len(text) <= 15 else text


def _joined(cells: list[str | float]) -> str | float:
    texts = (cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells)
    return cells[0] if len(cells) == 1 else "; ".join(texts)


@dataclass(frozen=True)
class TableAccount:
    """What was made of one entry of `tables`."""

    name: str
    file: str
    sheets: tuple[str, ...]
    rows_read: int
    left_out: tuple[LeftOut, ...]
    totals: tuple[ColumnTotal, ...]
    unused: tuple[str, ...]  # columns of numbers
    other_columns: OtherColumns = field(default_factory=OtherColumns, compare=False)

    def to_dict(self) -> Json:
        """Return the account as `validate --format json` gives it."""
        return {
            "name": self.name,
            "file": self.file,
            "sheets": list(self.sheets),
            "rows_read": self.rows_read,
            "left_out": [one._asdict() | {"examples": list(one.examples)} for one in self.left_out],
            "totals": [one._asdict() | {"total": plain(one.total)} for one in self.totals],
            "unused_columns": list(self.unused),
        }
