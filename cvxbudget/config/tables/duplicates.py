"""Rows that have the same keys."""

from __future__ import annotations

import numpy as np

from cvxbudget.config import fields
from cvxbudget.config.formats.tree import Node
from cvxbudget.config.sections.cells import ABSENT, GIVEN, is_unlimited
from cvxbudget.config.source import Findings
from cvxbudget.config.tables.amounts import Amounts
from cvxbudget.config.tables.table import Table, empty_cell
from cvxbudget.problem.basics.exact import Exact, widened


def settle_duplicates(table: Table, add_up: bool, findings: Findings) -> None:
    columns = list(table.keys.values()) or [[""] * len(table.rows)]
    keys: list[Node] = columns[0] if len(columns) == 1 else list(zip(*columns))
    if len(set(keys)) == len(keys):
        return
    first: dict[Node, int] = {}
    target = np.array([first.setdefault(key, entry) for entry, key in enumerate(keys)])
    firsts = list(first.values())
    if not add_up:
        for entry in np.flatnonzero(target != np.arange(len(keys))):
            name = " / ".join(filter(None, (column[entry] for column in columns)))
            row = table.body.header_row + 2 + table.rows[target[entry]]
            remedy = "Rename one, add a key column, or set the table's `duplicates: sum`."
            table.report(findings, entry, None, f'duplicate of "{name}" in row {row}. {remedy}')
    for at, column in table.amounts.items():
        whole = widened(column.numbers.numerators, len(keys))
        sums, state = np.zeros_like(whole), np.zeros_like(column.state)
        np.add.at(sums, target, whole)
        np.maximum.at(state, target, column.state)
        total = Exact(sums, column.numbers.denominator)
        for entry in np.flatnonzero((column.state == ABSENT) & (state[target] == GIVEN)):
            if table.empty is None or is_unlimited(table.empty):
                table.report(findings, entry, at, empty_cell(table.body.header[at]))
            else:
                filler = Exact.of([fields.number(findings, ("tables", table.name), table.empty)])
                total += filler.where(np.arange(len(keys)) == target[entry], Exact.of([0]))
        table.amounts[at] = Amounts(total, state)[np.array(firsts)]
    table.keys = {axis: [column[n] for n in firsts] for axis, column in table.keys.items()}
    table.rows = [table.rows[n] for n in firsts]
