"""A report's content, apart from how the terminal, Markdown or HTML draws it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.wording import Number, amount

# Escape sequences and direction overrides would let a label rewrite the screen.
UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

WRAPPED_WIDTH = 14  # characters, for a cell of words
CELL_PADDING = 2


class Figure(NamedTuple):
    """A number as shown, and as sorted."""

    text: str
    value: float


class Bar(NamedTuple):
    """A share from 0 to 1. `alert` draws it in the colour of a tight budget."""

    share: float
    alert: bool = False

    def drawn(self, width: int) -> str:
        """Return the bar in block characters."""
        filled = min(max(round(self.share * width), 0), width)
        return "█" * filled + "░" * (width - filled)


Cell = str | Figure | Bar


def _least_width(cell: Cell) -> int:
    if isinstance(cell, Figure):
        return len(cell.text)
    return min(len(cell), WRAPPED_WIDTH) if isinstance(cell, str) else WRAPPED_WIDTH


def figure(value: Number | None, missing: str = "") -> Cell:
    """Return a number as a cell, or the text `missing` for None."""
    return missing if value is None else Figure(amount(value), float(value))


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    tone: str = "plain"  # plain, good, warn, bad or quiet


@dataclass(frozen=True)
class Heading:
    """The title with which a section starts."""

    text: str


@dataclass(frozen=True)
class Figures:
    """Headline numbers, each as a label and its text."""

    items: list[tuple[str, str]]


@dataclass(frozen=True)
class LazyRows:
    """A row for each key, made only when it is drawn: a terminal shows few of 100,000."""

    keys: list[int]
    row: Callable[[int], list[Cell]]

    def __len__(self) -> int:
        return len(self.keys)

    def __iter__(self) -> Iterator[list[Cell]]:
        return map(self.row, self.keys)

    def __getitem__(self, part: slice) -> LazyRows:
        return LazyRows(self.keys[part], self.row)


@dataclass(frozen=True)
class Table:
    """Cells that are Figures are aligned and sorted as numbers."""

    headers: list[str]
    rows: list[list[Cell]] | LazyRows
    brief: int | None = None  # the rows that a terminal or a comment shows
    foot: list[list[Cell]] = field(default_factory=list)  # totals, which are never cut or sorted
    may_be_wide: bool = False  # if so, a terminal shows it in parts, each with the first column
    first_shown: int = 0  # where the `brief` rows start

    def numeric_columns(self) -> list[bool]:
        """Tell which columns hold a Figure."""
        return [
            any(isinstance(cell, Figure) for cell in column)
            for column in zip(*self.rows, *self.foot)
        ]

    def width(self) -> int:
        """Return about how many characters wide it has to be, if its words wrap."""
        columns = zip(*self.rows, *self.foot)
        return sum(max(map(_least_width, column)) + CELL_PADDING for column in columns)

    def only(self, columns: list[int]) -> Table:
        """Return the table with just these columns."""
        rows, foot = (
            [[row[at] for at in columns] for row in own] for own in (self.rows, self.foot)
        )
        return Table([self.headers[at] for at in columns], rows, None, foot, self.may_be_wide)

    def shown(self, everything: bool) -> tuple[Table, str | None]:
        """Return the rows to draw, without their empty columns, and a line about the rest."""
        is_cut = not everything and self.brief is not None and len(self.rows) > self.brief + 5
        window = slice(self.first_shown, self.first_shown + (self.brief or 0))
        rows = list(self.rows[window] if is_cut else self.rows)
        used = [
            n for n in range(len(self.headers)) if any(row[n] != "" for row in rows + self.foot)
        ]
        table = replace(self, rows=rows).only(used)
        rest = f"… and {len(self.rows) - len(rows):,} more. --all shows every row."
        return table, (rest if rows else "--all shows the table.") if is_cut else None


@dataclass(frozen=True)
class Chart:
    """Drawn in HTML only. `kind` names a function of `charts`, and `data` are its arguments."""

    kind: str
    title: str
    data: Json


@dataclass(frozen=True)
class Plot(Chart):
    """A chart of `points`, which a terminal draws too, in characters."""


Block = Text | Heading | Figures | Table | Chart


@dataclass
class Document:
    """Only HTML shows the `provenance`, in its footer."""

    title: str
    blocks: list[Block]
    provenance: list[tuple[str, str]] = field(default_factory=list)


def printable(text: str) -> str:
    """Return text with its control characters spelt out."""

    def escaped(match: re.Match[str]) -> str:
        return " " if match[0] in "\n\t" else match[0].encode("unicode_escape").decode()

    return UNPRINTABLE.sub(escaped, text)
