"""The model as an LP or a free MPS file, in the plain dialect that every common solver reads."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from anyascii import anyascii

from cvxbudget.errors import ConfigError
from cvxbudget.model.scenarios.extensive_form import AnyFormulation, formulate
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.problem import Problem

LONGEST_NAME = 64  # CBC overruns its buffers at about 100
LONGEST_COMMENT = 60  # characters; CBC's lines are short too
LINE_WIDTH = 78
# Solvers take 10²⁰ for infinity, refuse weights from 10¹⁵ and drop those below 10⁻⁹.
LARGEST_WEIGHT, LARGEST_LIMIT, SMALLEST_WEIGHT = 10**14, 10**19, Fraction(1, 10**4)
Weights = list[tuple[int, Fraction]]


class ExportRow(NamedTuple):
    """In the user's own units."""

    name: str
    weights: Weights
    is_upper: bool  # ≤, and otherwise ≥
    limit: Fraction


class Export:
    """A problem's first priority and all its rows, with names that both formats allow."""

    def __init__(self, problem: Problem) -> None:
        formulation = formulate(problem)
        if formulation.goals[0].over is not None:
            raise ConfigError(
                f'The objective "{problem.levels[0].name}" is a ratio, which no LP or MPS file can '
                "hold. Export another objective, with --set."
            )
        program = formulation.program()
        self.maximises, self.notes = problem.sign > 0, _caveats(problem)
        # A constant in the objective is read in several ways, and a column fixed at 1 in only one.
        one = np.ones(int(program.offset != 0))
        self.program = program = program.with_columns(one, one, continuous=True)
        labels = [f"x.{name}" for name in formulation.names()] + ["constant"] * bool(program.offset)
        self.columns, self.legend = _legal(labels)
        weights = [*program.objective[: formulation.width].tolist(), program.offset][: len(labels)]
        objective = [(at, weight * program.unit) for at, weight in enumerate(weights)]
        self.objective = self._in_range(ExportRow("objective", objective, True, Fraction())).weights
        self.rows = [
            self._in_range(self._row(name, row, formulation))
            for row, name in enumerate(_legal(formulation.row_names)[0])
        ]
        self.rows = self.rows or [ExportRow("none", [], True, Fraction())]

    def _row(self, name: str, row: int, formulation: AnyFormulation) -> ExportRow:
        own, scale = self.program.entries_of(row), formulation.row_scales[row]
        entries = zip(self.program.column[own].tolist(), self.program.entry[own].tolist())
        weights = [(column, Fraction(entry, scale)) for column, entry in entries]
        return ExportRow(name, weights, scale > 0, Fraction(formulation.limits[row], scale))

    def _in_range(self, row: ExportRow) -> ExportRow:
        """Only a row that solvers would misread leaves the user's units, by a power of ten."""
        largest = max((abs(weight) for _, weight in row.weights), default=Fraction())
        limit = row.limit
        if abs(limit) >= LARGEST_LIMIT:  # any limit beyond the row's reach means the same
            reach = Fraction(2 * sum(abs(w) * self.program.upper[at] for at, w in row.weights) + 1)
            limit = max(min(limit, reach), -reach)
        size = max(largest, abs(limit) * LARGEST_WEIGHT / LARGEST_LIMIT)
        power = 0
        if size >= LARGEST_WEIGHT or 0 < size < SMALLEST_WEIGHT:
            power = (9 if size > 1 else 0) - math.floor(math.log10(size))
            self.notes.append(f"{row.name} is multiplied by 1e{power}, to stay in solvers' range.")
        factor = Fraction(10) ** power
        return row._replace(
            weights=[(at, w * factor) for at, w in row.weights], limit=limit * factor
        )

    def lp(self) -> str:
        """In CPLEX's LP format."""
        program, names = self.program, self.columns

        def wrapped(words: Iterable[str]) -> list[str]:
            lines = [""]
            for word in words:
                lines += [""] * bool(lines[-1] and len(lines[-1]) + len(word) >= LINE_WIDTH)
                lines[-1] += f" {word}"
            return lines

        def terms(weights: Weights) -> list[str]:
            weights = weights or [(0, Fraction())]  # GLPK refuses an empty sum
            return [f"{'-' if w < 0 else '+'} {_number(abs(w))} {names[at]}" for at, w in weights]

        lines = [f"\\ {note}" for note in self.notes + self.legend]
        lines += ["Maximize" if self.maximises else "Minimize"]
        lines += [*wrapped(["objective:", *terms(self.objective)]), "Subject To"]
        for name, weights, is_upper, limit in self.rows:
            lines += wrapped(
                [f"{name}:", *terms(weights), f"{'<=' if is_upper else '>='} {_number(limit)}"]
            )
        lines.append("Bounds")
        for name, low, high in zip(names, program.lower, program.upper):
            lines.append(f" {low:.0f} <= {name}" + f" <= {high:.0f}" * math.isfinite(high))
        whole = [names[at] for at in np.flatnonzero(~program.continuous)]
        return "\n".join([*lines, *(["Generals", *wrapped(whole)] if whole else []), "End", ""])

    def mps(self) -> str:
        """In free MPS. The format has no agreed way to say "maximise", so it always minimises."""
        program, sign = self.program, -1 if self.maximises else 1
        negated = ["The objective is negated: the best plan is worth minus this file's minimum."]
        lines = [f"* {note}" for note in negated * self.maximises + self.notes + self.legend]
        lines += ["NAME cvxbudget FREE", "ROWS", " N objective"]
        lines += [f" {'L' if row.is_upper else 'G'} {row.name}" for row in self.rows]
        entries = [[("objective", sign * weight)] for _, weight in self.objective]
        for row in self.rows:
            for at, weight in row.weights:
                entries[at].append((row.name, weight))
        lines.append("COLUMNS")
        for continuous, columns in itertools.groupby(range(program.width), program.continuous.item):
            own = [
                f" {self.columns[at]} {r} {_number(w)}" for at in columns for r, w in entries[at]
            ]
            lines += own if continuous else [" M 'MARKER' 'INTORG'", *own, " M 'MARKER' 'INTEND'"]
        lines += ["RHS", *(f" RHS {row.name} {_number(row.limit)}" for row in self.rows), "BOUNDS"]
        for name, low, high in zip(self.columns, program.lower, program.upper):
            if math.isfinite(high):
                lines.append(f" {'FX' if low == high else 'UP'} BOUND {name} {high:.0f}")
        return "\n".join([*lines, "ENDATA", ""])


def _caveats(problem: Problem) -> list[str]:
    later = [level.name for level in problem.levels[1:]]
    left_out = f"Only the first priority is in this file, and not {listing(later)}."
    return [anyascii(" ".join(left_out.split()))[:200]] * bool(later)


def _number(value: Fraction) -> str:
    """Exactly if it has at most 17 digits, and otherwise as the nearest double."""
    return repr(float(value)).removesuffix(".0")


def _legal(labels: list[str]) -> tuple[list[str], list[str]]:
    """Distinct ASCII names, and a line for each whose label could not be told from its name."""
    names: dict[str, None] = {}
    legend, repeats = [], Counter[str]()
    for label in labels:
        name = stem = re.sub(r"[^A-Za-z0-9.]+", "_", anyascii(label))
        if len(stem) > LONGEST_NAME:  # the end is what tells options and periods apart
            name = stem = f"{stem[: LONGEST_NAME // 2]}..{stem[2 - LONGEST_NAME // 2 :]}"
        while name in names:
            repeats[stem] += 1
            name = f"{stem}__{repeats[stem] + 1}"
        names[name] = None
        if name != label.replace(" ", "_"):
            shown = "".join(c if c.isprintable() else " " for c in label.removeprefix("x."))
            legend.append(f"{name} is {shown[:LONGEST_COMMENT]}")
    return list(names), legend
