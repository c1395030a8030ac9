"""Reads each entry of `tables`."""

from __future__ import annotations

import os

from cvxbudget.config import fields
from cvxbudget.config.formats.files import folded
from cvxbudget.config.formats.tree import KeyPath, Node
from cvxbudget.config.layers.extends import relative_file
from cvxbudget.config.sections.cells import NOUNS, is_unlimited
from cvxbudget.config.source import Findings
from cvxbudget.config.tables.amounts import AmountColumn, Amounts, read_columns
from cvxbudget.config.tables.attributes import FAULT, AttributeReader
from cvxbudget.config.tables.duplicates import settle_duplicates
from cvxbudget.config.tables.header import Body, find_body, open_sheets
from cvxbudget.config.tables.rows import RowSorter
from cvxbudget.config.tables.table import Spread, Table
from cvxbudget.errors import ConfigError, Mistake
from cvxbudget.problem.portfolio import BUDGETS, VALUES
from cvxbudget.problem.sets import AXES

ATTRIBUTE_KEYS = ("mandatory", "groups", "divisible", "eligible")  # each names columns


def read_tables(specs: dict[str, Node], findings: Findings) -> list[Table]:
    tables = []
    for name, spec in specs.items():
        try:
            table = _TableReader(name, spec, findings).read()
        except ConfigError as error:
            findings.mistakes += error.mistakes
            table = None
        if table is None:
            findings.unreadable.add(("tables", name))
        else:
            tables.append(table)
    return tables


class _TableReader:
    def __init__(self, name: str, spec: dict[str, Node], findings: Findings) -> None:
        self.name, self.spec, self.findings = name, spec, findings
        self.path: KeyPath = ("tables", name)
        self.key_names = {axis: _texts(value) for axis, value in spec.get("keys", {}).items()}

    def read(self) -> Table | None:
        findings, spec, before = self.findings, self.spec, self.findings.count
        values = {
            name: self._spreads(columns, (*self.path, "values", name), {})
            for name, columns in spec.get("values", {}).items()
        }
        self._check_spec(values)
        if findings.count > before:
            return None
        body = self.body = self._open([s.column for own in values.values() for s in own])
        if shifted := body.square():
            raise ConfigError(shifted)
        budget = {body.position(s.column): name == BUDGETS for name in values for s in values[name]}
        columns = {at: AmountColumn(body.column(at), budget[at]) for at in budget}
        amounts = read_columns(columns, spec.get("decimal"), body.sheet.separator)
        positions = {
            axis: list(map(body.position, names)) for axis, names in self.key_names.items()
        }
        labels = {
            at: body.labels(at, findings.spellings) for own in positions.values() for at in own
        }
        keys = {axis: _joined([labels[at] for at in own]) for axis, own in positions.items()}
        names = keys.get("investments") or next(iter(keys.values()), ["the row"] * len(body.rows))
        skip, keep = (set(_texts(spec.get(key))) for key in ("skip", "keep"))
        for label in skip.difference(names) if skip else ():
            findings.unknown((*self.path, "skip"), "row", label, names)
        kept = RowSorter(body, labels, amounts, findings).data_rows(names, skip, keep)
        rows = kept.tolist()
        self._report_faults(amounts, rows)
        if len(rows) < len(names):
            keys = {axis: [column[row] for row in rows] for axis, column in keys.items()}
            amounts = {at: column[kept] for at, column in amounts.items()}
        attributes = AttributeReader(body, keys.get("investments", []), rows, findings)
        table = Table(
            self.name,
            body,
            rows,
            keys,
            {axis: own[-1] for axis, own in positions.items()},
            values,
            amounts,
            [name for name, must in attributes.answers(spec["mandatory"]).items() if must]
            if "mandatory" in spec
            else [],
            {
                name: [(cell[0], cell[3]) for cell in attributes.cells(name)]
                for name in _texts(spec.get("groups"))
            },
            spec.get("empty"),
            {name: findings.source_of((*self.path, "values", name)) for name in values},
            attributes.least_shares(spec["divisible"]) if "divisible" in spec else {},
            attributes.payers(spec["eligible"]) if "eligible" in spec else [],
        )
        if not rows:
            raise ConfigError([body.mistake(-1, None, "there are no rows under this header.")])
        if not self._keys_are_filled(table):
            return None
        self._warn_of_lookalikes(table)
        settle_duplicates(table, spec.get("duplicates") == "sum", findings)
        return table

    def _spreads(self, columns: Node, path: KeyPath, labels: dict[str, str]) -> list[Spread]:
        if not isinstance(columns, dict):
            return [Spread(labels, fields.label_text(columns))]
        axis, by_label = next(iter(columns.items()), ("", None))
        free = [a for a in ("options", *AXES) if a not in labels and a not in self.key_names]
        if len(columns) != 1 or not isinstance(by_label, dict) or not by_label:
            self.findings.error(path, "expected a column, or {time_periods: {2027: column, …}}.")
        elif axis not in free:
            self.findings.unknown((*path, axis), "set to spread over columns", axis, free)
        else:
            return [
                spread
                for label, inner in by_label.items()
                for spread in self._spreads(inner, (*path, axis, label), labels | {axis: label})
            ]
        return []

    def _check_spec(self, values: dict[str, list[Spread]]) -> None:
        spec, error = self.spec, self.findings.error
        if "file" not in spec:
            error(self.path, '"file" is missing. Name the csv or spreadsheet.')
        if not values and not self.key_names:
            error(self.path, "it reads nothing. Add keys and values.")
        by_project = [name for name in values if name != BUDGETS]
        by_project += [key for key in (*ATTRIBUTE_KEYS, "options") if key in spec | self.key_names]
        if by_project and not self.key_names.get("investments"):
            error((*self.path, "keys"), f"investments is missing, and {by_project[0]} needs it.")
        for axis, names in self.key_names.items():
            if not names:
                error((*self.path, "keys", axis), "the list is empty. Name a column.")
        for name, spreads in values.items():
            path = (*self.path, "values", name)
            if len({frozenset(spread.labels) for spread in spreads}) > 1:
                error(path, "its columns are spread over different sets. Nest them all alike.")
            elif (
                name == VALUES
                and spreads
                and {"resources", "time_periods"} & spreads[0].labels.keys()
            ):
                error(path, "an NPV is one number for all resources and periods. Name one column.")
        if "empty" in spec and not is_unlimited(spec["empty"]):
            fields.number(self.findings, (*self.path, "empty"), spec["empty"])

    def _open(self, value_columns: list[str]) -> Body:
        spec, findings = self.spec, self.findings
        folder = findings.source_of((*self.path, "file")).folder
        file = relative_file(folder, fields.label_text(spec["file"]))
        if not os.path.exists(file):
            message = f'"{file}" does not exist. The path is relative to this config.'
            findings.error((*self.path, "file"), message)
            raise ConfigError([])
        findings.files.append(file)
        sheet, encoding = (next(iter(_texts(spec.get(key))), None) for key in ("sheet", "encoding"))
        columns = [name for names in self.key_names.values() for name in names]
        columns += [
            *value_columns,
            *(name for key in ATTRIBUTE_KEYS for name in _texts(spec.get(key))),
        ]
        return find_body(open_sheets(file, findings.notes, sheet, encoding), columns, file)

    def _mistake(self, row: int, column: int | None, message: str) -> None:
        self.body.report(self.findings, row, column, message)

    def _report_faults(self, amounts: dict[int, Amounts], rows: list[int]) -> None:
        for at, column in amounts.items():
            for row in sorted(column.faults.keys() & rows) if column.faults else ():
                self._mistake(row, at, f"{self.body.header[at]}: {column.faults[row]}")

    def _keys_are_filled(self, table: Table) -> bool:
        before = self.findings.count
        for axis, labels in table.keys.items():
            at = table.key_columns[axis]
            text = "".join(labels)
            if ("" not in labels or axis == "options") and "#" not in text and "=" not in text:
                continue
            for row, label in zip(table.rows, labels):
                if (not label and axis != "options") or FAULT.fullmatch(label):
                    cause = f"the {NOUNS[axis]} is {label or 'empty'}"
                    self._mistake(row, at, f"{self.body.header[at]}: {cause}. Fill it in.")
        return self.findings.count == before

    def _warn_of_lookalikes(self, table: Table) -> None:
        """Where labels repeat, `Ops` beside `OPS` is more likely a slip than a second label."""
        groups = ([value for _, value in members] for members in table.groups.values())
        for labels in (*table.keys.values(), *groups):
            distinct, seen = dict.fromkeys(labels), dict[str, str]()
            for label in distinct if len(distinct) < len(labels) else ():
                if (twin := seen.setdefault(folded(label).strip("."), label)) != label:
                    message = f'"{twin}" and "{label}" count as two labels. If one, retype it.'
                    self.findings.notes.append(Mistake(self.body.sheet.file, None, "", message))


def _texts(value: Node) -> list[str]:
    items = value.values() if isinstance(value, dict) else fields.as_list(value)
    return [fields.label_text(item) for item in items]


def _joined(columns: list[list[str]]) -> list[str]:
    if len(columns) == 1:
        return columns[0]
    return [" / ".join(filter(None, parts)) for parts in zip(*columns)]
