"""Where a problem's figures came from, so that a planner can tie them to the sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from cvxbudget.problem.basics.exact import Exact, Json, plain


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


class OtherColumn(NamedTuple):
    """A column besides a table's names, costs and NPVs, which the workbook passes on."""

    heading: str
    investments: Sequence[str]  # of each row that was read
    cells: Sequence[Any]  # as in the file
    numbers: Exact | None  # as the config read them, if it did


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
    other_columns: tuple[OtherColumn, ...] = field(default=(), compare=False)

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
