"""Where a problem's figures came from, so that a planner can tie them to the sheet."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeGuard

from cvxbudget.problem.basics.exact import Json, plain

PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,15})?")
LEADING_ZERO = re.compile(r"-?0[0-9]")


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
            for name, cell in zip(self.investments, _as_shown(cells)):
                if cell != "":
                    found.setdefault(name, {})[cell] = None
            if found:
                yield heading, {name: _joined(list(own)) for name, own in found.items()}


def _as_shown(cells: Sequence[object]) -> list[str | float]:
    """Return a column as numbers and text. Digits in a text file become numbers if all may."""
    shown = [cell if _is_a_number(cell) else str(cell).strip() for cell in cells]
    digits = {cell for cell in shown if isinstance(cell, str) and PLAIN_NUMBER.fullmatch(cell)}
    # 007 is an ID, and so is 1.10 beside 1.1. Where all are like 1.200, that may be 1,200.
    are_ids = any(map(LEADING_ZERO.match, digits)) or len(set(map(float, digits))) < len(digits)
    places = {len(one.partition(".")[2]) for one in digits} - {0}
    numbers = {} if are_ids or places == {3} else {one: float(one) for one in digits}
    return [numbers.get(cell, cell) if isinstance(cell, str) else cell for cell in shown]


def _is_a_number(cell: object) -> TypeGuard[float]:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)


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
