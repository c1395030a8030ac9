"""A table as columns of labels and numbers."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.config.formats.tree import Node
from cvxbudget.config.source import Findings, Source
from cvxbudget.config.tables.amounts import Amounts
from cvxbudget.config.tables.attributes import Payers
from cvxbudget.config.tables.header import Body
from cvxbudget.problem.portfolio import VALUES
from cvxbudget.problem.sets import AXES


class Spread(NamedTuple):
    """One column of a parameter, and the labels that it stands for."""

    labels: dict[str, str]
    column: str


@dataclass
class Table:
    name: str
    body: Body
    rows: list[int]  # of the body, for each entry of the columns below
    keys: dict[str, list[str]]
    key_columns: dict[str, int]
    values: dict[str, list[Spread]]
    amounts: dict[int, Amounts]
    mandatory: list[str]
    groups: dict[str, list[tuple[str, str]]]  # by column: investment and value
    empty: Node
    sources: dict[str, Source]
    divisible: dict[str, Fraction]  # the least share, by investment
    eligible: list[Payers]

    def report(self, findings: Findings, entry: Node, column: int | None, message: str) -> None:
        self.body.report(findings, self.rows[entry], column, message)

    def axes(self, parameter: str) -> set[str]:
        named = {*self.keys, *self.values[parameter][0].labels}
        return named & ({"capitals"} if parameter == VALUES else set(AXES))

    def tells_options_apart(self, parameter: str) -> bool:
        """Whether it gives the parameter for each option, and not once for an investment."""
        return "options" in {*self.keys, *self.values[parameter][0].labels}

    def labels(self, name: str) -> list[str]:
        spread = [s.labels[name] for own in self.values.values() for s in own if name in s.labels]
        return self.keys.get(name, []) + spread

    def options(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for investment, option in zip(
            self.keys.get("investments", ()), self.keys.get("options", ())
        ):
            if option:
                found.setdefault(investment, []).append(option)
        for spread in (s for own in self.values.values() for s in own if "options" in s.labels):
            for row in np.flatnonzero(self.amounts[self.body.position(spread.column)].state):
                found.setdefault(self.keys["investments"][row], []).append(spread.labels["options"])
        return found


def empty_cell(heading: str) -> str:
    return f"{heading}: the cell is empty. Fill it in, or set the table's `empty: 0`."
