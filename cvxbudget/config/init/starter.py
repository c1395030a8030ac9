"""The commented config that `init` writes."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from cvxbudget.config.formats.files import folded, refusal
from cvxbudget.config.formats.layout import SCHEMA_HINT, comment_lines, yaml_label
from cvxbudget.config.tables.amounts import read_cell
from cvxbudget.config.tables.attributes import NO, YES
from cvxbudget.config.tables.grids.sheet import Sheet, cell_text
from cvxbudget.config.tables.header import Body, open_sheets
from cvxbudget.config.tables.rows import ONLY_WORD
from cvxbudget.problem.basics.wording import listing

BLANK = """\
version: 1
name: My capital plan

sets:
  investments: [Turbine, Pumps, Uprate]   # the candidate projects
  time_periods: [2027, 2028]

parameters:
  net_present_values:                     # what each is worth
    index: [investments]
    values: {Turbine: 16.8, Pumps: -1.9, Uprate: 22}
  costs:                                  # what each spends, period by period
    index: [investments, time_periods]
    values:
      Turbine: [12, 6]
      Pumps: [4, 0]
      Uprate: [0, 9]
  available_capitals:                     # the budgets
    index: [time_periods]
    values: [16, 12]

settings:
  mandatory: [Pumps]                      # done whatever they are worth
"""
# Patterns for a heading, the likeliest first.
NAME = (
    r"^(project|investment)( name| title)?$",
    r"\b(name|title)\b",
    r"project|projekt|investment|asset",
    r"\bid\b",
)
VALUE = (
    r"\bnpv|net present|present value|kapitalwert|\bvan\b",
    r"benefit|value|profit|worth|nutzen",
    r"vote|score|saving|return|revenue",
)
COST = (r"cost|capex|kosten|coût|spend|outlay|expend", r"capital|invest|price|amount|budget")
OPTION = (r"\b(options?|alternative|variant|plan)\b",)
PERIOD = (r"^(fiscal )?(year|period|fy|time periods?)$",)
MANDATORY = (r"mandat|\bmust\b|required|compulsory",)
GROUP = (r"department|\bdept\b|category|division|program|system|\bgroup\b",)
UNSURE = " (no heading says so: check it)"
IDENTIFYING = r"\b(id|no|number|code|site|unit|plant|department|status|neighbou?rhood)\b"
YEAR = re.compile(r"(?<![a-z\d])(?:(?:fy|year|yr|y) ?'?\d{1,4}|(?:19|20|21)\d\d)(?!\d)|year ?\d+")


@dataclass(frozen=True)
class Starter:
    text: str
    choices: list[str]  # what was chosen, in words


def blank_starter() -> Starter:
    return Starter(SCHEMA_HINT + BLANK, [])


def table_starter(table: Path, folder: Path) -> Starter:
    """A config, to be saved in `folder`, for the table's likeliest columns."""
    sheets = open_sheets(table, [])
    found = [(*_header(sheet), sheet) for sheet in sheets if sheet.head]
    if not found or max(score for score, _, _ in found) == (0, 0):
        raise refusal(table, "no header with rows of numbers under it. Add a row of column names.")
    _, row, sheet = max(found, key=lambda candidate: candidate[0])
    guess = _Guess(Body(sheet, row))
    file = path_from(folder, table)
    return Starter(SCHEMA_HINT + "\n".join(guess.lines(file, table.stem)) + "\n", guess.choices())


def path_from(folder: Path, file: Path) -> str:
    """A relative path where there is one. Between two drives of Windows there is not."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:
        return file.resolve().as_posix()


def _words(heading: str) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading))


def _header(sheet: Sheet) -> tuple[tuple[int, int], int]:
    """The row that looks most like column names over numbers, and its score."""
    scores = []
    for number, row in enumerate(sheet.head):
        names = [_words(cell_text(cell)) for cell in row if cell_text(cell)]
        texts = [name for name in names if YEAR.search(name) or not read_cell(name).meanings]
        below = [cell for later in sheet.head[number + 1 : number + 4] for cell in later]
        usable = len(texts) == len(names) > 1 and any(read_cell(c).meanings for c in below)
        roles = sum(
            any(re.search("|".join(p), name) for name in names) for p in (NAME, VALUE, COST)
        )
        scores.append((roles, len(names)) if usable else (0, 0))
    return max(scores), scores.index(max(scores))


class _Guess:
    def __init__(self, body: Body) -> None:
        self.body = body
        body.square()
        rows = [[cell_text(cell) for cell in row] for row in body.rows]
        rows = [
            r
            for r in rows
            if sum(map(bool, r)) > 1 and not any(ONLY_WORD.fullmatch(c.lower()) for c in r[:2])
        ]
        self.cells = {
            name: [row[at] for row in rows]
            for at, name in enumerate(body.header)
            if name and body.names.count(folded(name)) == 1
        }
        self.free = list(self.cells)
        numeric = [name for name in self.free if self._is_numeric(name)]
        self.name = self._name(numeric)
        repeats = len(set(self.cells[self.name])) < len(rows)
        self.option = (
            self._take(OPTION, [n for n in self.free if n not in numeric]) if repeats else None
        )
        self.period = self._take(PERIOD, self.free) if repeats else None
        self.name_columns = [self.name, *self._tie_breaker(len(rows))]
        answers = [n for n in self.free if {c.casefold() for c in self.cells[n]} <= YES | NO | {""}]
        self.mandatory = self._take(MANDATORY, answers)
        self.group = self._take(GROUP, [name for name in self.free if name not in numeric])
        undated = [name for name in numeric if not YEAR.search(_words(name))]
        self.value = self._take(VALUE, undated) or self._take(VALUE, numeric)
        self.years = {} if self.period else self._years(numeric)
        self.cost = None if self.years else self._take(COST, numeric)
        spare = [
            name for name in numeric if name in self.free and not re.search(r"\bid\b", _words(name))
        ]
        self.unsure = {"Value": not self.value, "Costs": not (self.cost or self.years)}
        self.value = self.value or (spare.pop(0) if spare else None)
        self.cost = self.cost or (spare.pop(0) if spare and not self.years else None)
        if not self.value or not (self.cost or self.years):
            cause = f"found no value and cost columns among {listing(list(self.cells))}"
            raise refusal(body.sheet.file, f"{cause}. Head them NPV and Cost.", None)

    def _tie_breaker(self, row_count: int) -> list[str]:
        """A column that tells apart rows of the same name, if they need one."""
        names = self.cells[self.name]
        if self.option or self.period or len(set(names)) == row_count:
            return []
        labelling = [name for name in self.free if re.search(IDENTIFYING, _words(name))]
        return [n for n in labelling if len(set(zip(names, self.cells[n]))) == row_count][:1]

    def _is_numeric(self, name: str) -> bool:
        filled = [cell for cell in self.cells[name][:500] if cell]
        return 2 * sum(bool(read_cell(cell).meanings) for cell in filled) > len(filled)

    def _take(self, patterns: tuple[str, ...], among: list[str]) -> str | None:
        for pattern in patterns:
            for name in among:
                if name in self.free and re.search(pattern, _words(name)):
                    self.free.remove(name)
                    return name
        return None

    def _name(self, numeric: list[str]) -> str:
        texts = [name for name in self.free if name not in numeric]
        distinct = [n for n in self.free if len(set(self.cells[n])) == len(self.cells[n])]
        named = self._take(NAME, texts) or self._take(NAME[3:], distinct)
        fallback = sorted(texts, key=lambda name: -len(set(self.cells[name]))) or self.free
        if not named and not fallback:
            raise refusal(self.body.sheet.file, "no column has a name of its own. Rename them.")
        return named or str(self._take(("",), fallback))

    def _years(self, numeric: list[str]) -> dict[str, str]:
        """The likeliest series of columns whose headings differ only in a year."""
        series: dict[str, dict[str, str]] = {}
        for name in numeric:
            if name in self.free and (year := YEAR.search(words := _words(name))):
                label = year[0].upper() if year[0].startswith("fy") else year[0].title()
                series.setdefault(YEAR.sub("", words).strip(), {})[label] = name
        stems = [stem for stem in series if not re.search("|".join(VALUE), stem)]
        if not stems:
            return {}
        best = series[
            max(stems, key=lambda s: (bool(re.search("|".join(COST), s)), len(series[s])))
        ]
        self.free = [name for name in self.free if name not in best.values()]
        return best

    def _used(self) -> list[str]:
        return [name for name in (self.value, self.cost, *self.name_columns) if name]

    def choices(self) -> list[str]:
        roles = {
            "Sheet": self.body.sheet.name,
            "Names": " / ".join(self.name_columns),
            "Options": self.option,
            "Periods": self.period,
            "Value": self.value,
            "Costs": self.cost or ", ".join(self.years.values()),
            "Mandatory": self.mandatory,
            "Groups": self.group,
            "Not used": ", ".join(name for name in self.free if name not in self._used()),
            "Empty costs": "read as 0" if self._has_empty_years() else None,
        }
        return [
            f"{role}: {column}{UNSURE * self.unsure.get(role, False)}"
            for role, column in roles.items()
            if column
        ]

    def _has_empty_years(self) -> bool:
        return any("" in self.cells[name] for name in self.years.values())

    def lines(self, file: str, title: str) -> list[str]:
        q = yaml_label
        keys = {"options": self.option, "time_periods": self.period}
        periods = list(
            self.years or dict.fromkeys(filter(None, self.cells.get(self.period or "", [])))
        )
        lines = [
            *comment_lines("\n".join(["", *self.choices(), ""])),
            "version: 1",
            f"name: {q(title)}",
        ]
        lines += ["", "parameters:"]
        if periods:
            lines += ["  available_capitals:", "    index: [time_periods]"]
            lines += ["    values:    # type each period's budget in place of BUDGET"]
            lines += [f"      {q(period)}: BUDGET" for period in periods]
        else:
            lines += ["  available_capitals: BUDGET    # type the budget in place of BUDGET"]
        if self._has_empty_years() or self.period:
            lines += ["  costs: {default: 0}    # a period without a cost spends nothing"]
        lines += ["", "tables:", "  projects:", f"    file: {q(file)}"]
        if self.body.sheet.name:
            lines += [f"    sheet: {q(self.body.sheet.name)}"]
        lines += ["    keys:", f"      investments: [{', '.join(map(q, self.name_columns))}]"]
        lines += [f"      {axis}: {q(name)}" for axis, name in keys.items() if name]
        lines += ["    values:", f"      net_present_values: {q(str(self.value))}"]
        if self.cost:
            lines += [f"      costs: {q(self.cost)}"]
        else:
            lines += ["      costs:", "        time_periods:"]
            lines += [f"          {q(label)}: {q(name)}" for label, name in self.years.items()]
        if self.mandatory:
            lines += [f"    mandatory: {q(self.mandatory)}"]
        if self.group:
            lines += [f"    groups: [{q(self.group)}]"]
        lines += ["    # duplicates: sum    # to add up rows that have the same name"]
        return [*lines, '    # decimal: "."       # to settle numbers such as 1,200']
