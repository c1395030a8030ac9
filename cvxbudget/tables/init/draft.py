"""A reading of a list in the making: the keys that say it, and the reason for each."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, cast

import numpy as np

from cvxbudget.errors import ConfigError, unknown
from cvxbudget.formats.files import folded
from cvxbudget.formats.layout import Written
from cvxbudget.formats.patch import ABSENT
from cvxbudget.formats.source import Findings, Source
from cvxbudget.formats.tree import Section
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import counted, listing
from cvxbudget.tables.amounts import Amounts
from cvxbudget.tables.body import Body, joined_labels
from cvxbudget.tables.grids.sheet import Row, Sheet
from cvxbudget.tables.init.answers import UNUSED, Answers
from cvxbudget.tables.init.columns import BESIDE, Column, Columns
from cvxbudget.tables.init.questions import Inquiry
from cvxbudget.tables.numbers import read_numbers
from cvxbudget.tables.spec import TableSpec

if TYPE_CHECKING:
    from cvxbudget.tables.init.solver.model import SolverModel


class KeyColumns(TypedDict, total=False):
    """The key `keys` of a table: the headings of the columns that tell its rows apart."""

    investments: list[str]
    options: str
    time_periods: str


class TableKeys(TypedDict, total=False):
    """Those keys of an entry of `tables` that `init` may write. docs/tables.md explains them."""

    sheet: str | list[str]
    sheet_column: str
    row_column: str
    count_column: str
    stray_quotes: str
    header_row: int | list[int]
    header_rows: int
    units_row: bool
    transposed: bool
    side_by_side: bool
    ends_at: str
    same_as: dict[str, str]
    absent_columns: str
    headings: str
    lookup: dict[str, Written]
    products: dict[str, list[str]]
    read_as: dict[str, dict[str, str]]
    fill_down: list[str]
    hidden_rows: str
    struck_rows: str
    long_rows: str
    unnamed_rows: str
    identical_rows: str
    keys: KeyColumns
    values: dict[str, Written]
    scores: dict[str, Written]
    scales: dict[str, int | Fraction]
    row_scales: dict[str, Written]
    decimal: str
    outlays: str
    cash_flows: list[str]
    budget_row: str
    mandatory: str
    mandatory_if: dict[str, list[str]]
    start: str
    earliest: str
    latest: str
    duration: str
    end: str
    deadline: str
    under_way: str
    under_way_if: dict[str, list[str]]
    groups: list[str]
    requires: str
    exclusive: str
    only: dict[str, list[str]]
    without: dict[str, list[str]]
    skip: list[str]
    skip_rows: dict[str, str]
    keep: list[str]
    duplicates: str
    once: list[str]
    empty: int
    uncosted: str


class Limit(NamedTuple):
    """A bound that the sheet sets on a total over the projects that are done."""

    place: str
    column: Column | None  # the one that is totalled, if any is
    least: Fraction | None
    most: Fraction | None
    weights: dict[int, Fraction]  # by row, where no column has them


@dataclass
class Draft:
    """`table` is the reading's entry of `tables`, and `rest` its other sections."""

    inquiry: Inquiry
    body: Body
    table: TableKeys
    other_sheets: list[Sheet]
    header_row: int
    model: SolverModel | None = None
    rest: dict[str, dict[str, Any]] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    names: list[Column] = field(default_factory=list)
    values: list[Column] = field(default_factory=list)  # one, or the criteria of a score
    less_is_better: list[Column] = field(default_factory=list)  # among those criteria
    costs: dict[str, list[Column]] = field(default_factory=dict)  # by period; "" if there are none
    periods: list[str] = field(default_factory=list)
    has_totals: bool = False  # whether the costs are totals, which `timing` spreads over them
    budget_row: int | None = None
    limits: list[Limit] = field(default_factory=list)
    power: int = 0  # costs are in units of 10 to this power
    left_out: dict[int, str] = field(default_factory=dict)  # the reason for each row
    no_projects: set[int] = field(default_factory=set)  # those of them that never were projects
    totals: list[int] = field(default_factory=list)  # and of those, the sheet's own totals
    no_totals: set[int] = field(default_factory=set)  # rows that the user says are projects
    names_with_lines: set[str] = field(default_factory=set)  # by the user's word too
    lone_texts: dict[int, str] = field(default_factory=dict)  # rows that may head a section
    figures: dict[int, Amounts] = field(default_factory=dict)  # of all the rows, by column

    def __post_init__(self) -> None:
        self.columns = Columns(self.body)
        for column in self.columns.beside_the_list():
            column.take(BESIDE)
        self.set_unused_aside()

    def set_unused_aside(self) -> None:
        """Keep the columns that `--role` calls unused from getting any other role."""
        for heading, role in self.answers.roles().items():
            if role == UNUSED and (column := self.columns.headed(heading)):
                column.take(UNUSED)

    @property
    def answers(self) -> Answers:
        """What the user has said."""
        return self.inquiry.answers

    @property
    def above(self) -> list[Row]:
        """The rows over the header."""
        return self.body.sheet.head[: self.header_row]

    @property
    def value(self) -> Column | None:
        """The column of the value, or the first criterion, which stands for all in a sentence."""
        return self.values[0] if self.values else None

    @property
    def cost_columns(self) -> list[Column]:
        """The cost columns of all the periods."""
        return [column for own in self.costs.values() for column in own]

    def say(self, role: str, what: str, why: str = "", *, again: bool = False) -> None:
        """Record a decision for the user. Said `again`, it takes the place of the earlier one."""
        reason = f"{role}: {what} ({why})" if why else f"{role}: {what}"
        earlier = [at for at, one in enumerate(self.reasons) if one.startswith(f"{role}:")]
        if again and earlier:
            self.reasons[earlier[0]] = reason
        else:
            self.reasons.append(reason)

    def places(self, rows: Sequence[int]) -> str:
        """Return some rows as a sentence names them, such as `rows 14, 15 and 31`."""
        first = [self.body.place(row) for row in rows[:3]]
        noun = first[0].partition(" ")[0]
        if len(rows) == 1:
            return first[0]
        numbers = [place.partition(" ")[2] for place in first]
        more = [f"{len(rows) - 3:,} more"] if len(rows) > 3 else []
        return f"{noun}s {listing(numbers + more)}"

    def named(self, heading: str, flag: str = "") -> Column:
        """Return the column that a flag names."""
        if column := self.columns.headed(heading):
            return column
        twins = [one.heading for one in self.columns.all if folded(one.printed) == folded(heading)]
        if twins:
            cause = f'{counted(len(twins), "column")} are headed "{heading}"'
            raise ConfigError(f"{flag}: {cause}. Write {listing(twins, 'or')}.")
        known = [column.heading for column in self.columns.all]
        raise ConfigError(f"{flag}: {unknown('column', heading, known)}")

    def given(self, role: str) -> list[Column]:
        """Return the columns to which `--role` gives a role."""
        roles = self.answers.roles().items()
        return [self.named(heading, "--role") for heading, own in roles if own == role]

    def leave_out(self, rows: Iterable[int], reason: str) -> None:
        """Take these rows for no candidates. `rows/listing.py` sees to it that a key says so."""
        gone = dict.fromkeys(rows, reason)
        self.left_out = gone | self.left_out
        self.columns.drop(gone)

    def set_aside(self, rows: Collection[int], reason: str) -> None:
        """Leave out rows that are no projects at all, which no total is expected to count."""
        self.no_projects.update(rows)
        self.leave_out(rows, reason)

    def leave_out_cells(self, column: Column, cells: Iterable[str]) -> None:
        """Have the config leave out the rows that hold one of these cells, now and in future."""
        unwanted = dict.fromkeys(cells)
        self.table.setdefault("without", {}).setdefault(column.heading, []).extend(unwanted)
        for cell in unwanted:
            self.leave_out(column.rows_with({cell}), f"{column.heading} is {cell or 'empty'}")

    def row_names(self) -> list[str]:
        """Return the investment of each of the body's rows, before any are told apart."""
        names = joined_labels([column.labels for column in self.names])
        if self.table.get("unnamed_rows") == "read":
            return [name or self.body.place(row) for row, name in enumerate(names)]
        return names

    def spec(self) -> TableSpec:
        """Return the keys so far as the loader takes them."""
        findings = Findings()
        findings.sources.append(Source("init", {}, Path()))
        return TableSpec("projects", cast(Section, {"file": "", **self.table}), findings)

    def read_figures(self) -> None:
        """Read the columns of numbers exactly, as the loader will."""
        self.figures = read_numbers(self.spec(), self.body, None)

    def row_costs(self) -> Array:
        """Return the sum of each row's cost cells, as floats."""
        own = [self.figures[column.at].numbers.floats() for column in self.cost_columns]
        return np.asarray(np.sum(own, axis=0))

    def has_figure(self, columns: Iterable[Column]) -> Array:
        """Tell, for each of the body's rows, whether any of these columns has a number there."""
        found = np.zeros(len(self.body.rows), dtype=bool)
        for amounts in (self.figures[column.at] for column in columns):
            is_number = amounts.state != ABSENT
            is_number[list(amounts.faults)] = False
            found |= is_number
        return found


def unused_name(name: str, headings: Iterable[str]) -> str:
    """Return a name that no heading has, for a column that the config adds."""
    return f"{name} (added)" if folded(name) in map(folded, headings) else name


def sentence(text: str) -> str:
    """Return the text with a capital letter first, and the rest as it is."""
    return text[:1].upper() + text[1:]
