"""The model as an LP or a free MPS file, in the plain dialect that every common solver reads."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from anyascii import anyascii

from cvxbudget.errors import ConfigError
from cvxbudget.model.cones import Cone
from cvxbudget.model.scenarios.extensive_form import AnyFormulation, formulate
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.problem import Problem

LONGEST_NAME = 64  # CBC overruns its buffers at about 100
LONGEST_COMMENT = 60  # characters; CBC's lines are short too
LINE_WIDTH = 78
# Solvers take 10²⁰ for infinity, refuse weights from 10¹⁵ and drop those below 10⁻⁹.
LARGEST_WEIGHT = 10**14
LARGEST_LIMIT = 10**19
SMALLEST_WEIGHT = Fraction(1, 10**4)
NEGATED = "The objective is negated: the best plan is worth minus this file's minimum."
MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}
CONIC = "Its cones need a solver such as SCIP or Gurobi. CBC drops them, and so overspends."
Weights = list[tuple[int, Fraction]]


class ExportRow(NamedTuple):
    """One row in the user's own units."""

    name: str
    weights: Weights
    sense: str  # a key of MPS_SENSES
    limit: Fraction


class ExportCone(NamedTuple):
    """Σ weight × column² ≤ 0, in which only the last weight is below 0."""

    name: str
    squares: Weights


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
        self.maximises = problem.sign > 0
        self.notes = _caveats(problem)
        labels = [f"x.{name}" for name in formulation.names()]
        weights = program.objective.tolist()
        if program.offset:
            # Solvers read a constant in the objective in several ways, and a fixed column in one.
            program = program.with_columns(np.ones(1), np.ones(1), continuous=True)
            labels.append("constant")
            weights.append(program.offset)
        self.program = program
        self._labels = labels
        objective = [(column, weight * program.unit) for column, weight in enumerate(weights)]
        self.objective = self._in_range(ExportRow("objective", objective, "<=", Fraction())).weights

        rows = [self._row(name, row, formulation) for row, name in enumerate(formulation.row_names)]
        self.cones: list[ExportCone] = []
        for cone, name in zip(program.cones, _legal([f"cone.{c.name}" for c in program.cones])[0]):
            rows += self._cone_rows(cone, name)
        self.notes += [CONIC] * bool(self.cones)
        self.columns, self.legend = _legal(self._labels)
        row_names, _ = _legal([row.name for row in rows])
        rows = [self._in_range(row._replace(name=name)) for row, name in zip(rows, row_names)]
        self.rows = rows or [ExportRow("none", [], "<=", Fraction())]

    def _cone_rows(self, cone: Cone, name: str) -> list[ExportRow]:
        """Add a cone over new columns, and return the rows that say what those stand for.

        The file formats take only squares of single columns, so each investment's margin, their
        sum and the room for the root get one. They count in a unit that keeps the squares small.
        """
        terms = cone.terms
        columns = cone.columns.tolist()
        margins = terms.margins.fractions()
        unit = Fraction(10) ** math.floor(math.log10(max(map(abs, margins))))
        by_investment: dict[int, Weights] = defaultdict(list)
        for investment, column, margin in zip(terms.investment.tolist(), columns, margins):
            by_investment[investment] += [(column, margin)] * bool(margin)
        sums = [(own, 1 - terms.correlation) for own in by_investment.values()]
        sums.append(([one for own in by_investment.values() for one in own], terms.correlation))
        sums = [(own, weight) for own, weight in sums if own and weight]

        first = self.program.width
        lower = [0 if min(margins) >= 0 else -math.inf] * len(sums) + [0]
        self.program = self.program.with_columns(np.array(lower), np.full(len(lower), np.inf), True)
        self._labels += [f"margin.{cone.name}.{number + 1}" for number in range(len(sums))]
        self._labels.append(f"root.{cone.name}")
        root = first + len(sums)
        squares = [(column, weight) for column, (_, weight) in enumerate(sums, first)]
        self.cones.append(ExportCone(name, [*squares, (root, Fraction(-1))]))

        linear = [*zip(columns, terms.weights.fractions()), (root, unit)]
        return [
            ExportRow(cone.name, linear, "<=", terms.limit),
            *(
                ExportRow(f"of.{self._labels[column]}", [*own, (column, -unit)], "=", Fraction())
                for column, (own, _) in enumerate(sums, first)
            ),
        ]

    def _row(self, name: str, row: int, formulation: AnyFormulation) -> ExportRow:
        own = self.program.entries_of(row)
        scale = formulation.row_scales[row]
        entries = zip(self.program.column[own].tolist(), self.program.entry[own].tolist())
        weights = [(column, Fraction(entry, scale)) for column, entry in entries]
        sense = "<=" if scale > 0 else ">="
        return ExportRow(name, weights, sense, Fraction(formulation.limits[row], scale))

    def _in_range(self, row: ExportRow) -> ExportRow:
        """Return the row, multiplied by a power of ten if solvers would else misread it."""
        largest = max((abs(weight) for _, weight in row.weights), default=Fraction())
        limit = row.limit
        is_bounded = all(math.isfinite(self.program.upper[at]) for at, _ in row.weights)
        if abs(limit) >= LARGEST_LIMIT and is_bounded:  # any limit out of reach means the same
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
        """Return the model in CPLEX's LP format."""
        program = self.program
        lines = [f"\\ {note}" for note in self.notes + self.legend]
        lines.append("Maximize" if self.maximises else "Minimize")
        lines += _wrapped(["objective:", *self._terms(self.objective)])
        lines.append("Subject To")
        for row in self.rows:
            limit = f"{row.sense} {_number(row.limit)}"
            lines += _wrapped([f"{row.name}:", *self._terms(row.weights), limit])
        for cone in self.cones:
            squares = (f"{term}^2" for term in self._terms(cone.squares))
            lines += _wrapped([f"{cone.name}:", "[", *squares, "] <= 0"])
        lines.append("Bounds")
        for name, low, high in zip(self.columns, program.lower, program.upper):
            cap = f" <= {high:.0f}" if math.isfinite(high) else ""
            lines.append(f" {low:.0f} <= {name}{cap}")
        if whole := [self.columns[column] for column in np.flatnonzero(~program.continuous)]:
            lines += ["Generals", *_wrapped(whole)]
        return "\n".join([*lines, "End", ""])

    def _terms(self, weights: Weights) -> list[str]:
        return [
            f"{'-' if weight < 0 else '+'} {_number(abs(weight))} {self.columns[column]}"
            for column, weight in weights or [(0, Fraction())]  # GLPK refuses an empty sum
        ]

    def mps(self) -> str:
        """Return the model in free MPS. That has no agreed way to maximise, so it minimises."""
        if self.cones:
            raise ConfigError(
                "cost_risk.confidence makes each budget a second-order cone. MPS has no standard "
                "way to hold one, and a solver that skips it would overspend. Export an .lp file."
            )
        notes = self.notes + self.legend
        if self.maximises:
            notes.insert(0, NEGATED)
        lines = [f"* {note}" for note in notes]
        lines += ["NAME cvxbudget FREE", "ROWS", " N objective"]
        lines += [f" {MPS_SENSES[row.sense]} {row.name}" for row in self.rows]
        lines += ["COLUMNS", *self._mps_columns()]
        lines += ["RHS", *(f" RHS {row.name} {_number(row.limit)}" for row in self.rows)]
        lines.append("BOUNDS")
        for name, low, high in zip(self.columns, self.program.lower, self.program.upper):
            if math.isfinite(high):
                lines.append(f" {'FX' if low == high else 'UP'} BOUND {name} {high:.0f}")
        return "\n".join([*lines, "ENDATA", ""])

    def _mps_columns(self) -> list[str]:
        """Return the matrix column by column, with markers around each run of whole columns."""
        sign = -1 if self.maximises else 1
        entries = [[("objective", sign * weight)] for _, weight in self.objective]
        for row in self.rows:
            for column, weight in row.weights:
                entries[column].append((row.name, weight))
        lines = []
        runs = itertools.groupby(range(self.program.width), self.program.continuous.item)
        for is_continuous, columns in runs:
            run = [
                f" {self.columns[column]} {row_name} {_number(weight)}"
                for column in columns
                for row_name, weight in entries[column]
            ]
            lines += (
                run if is_continuous else [" M 'MARKER' 'INTORG'", *run, " M 'MARKER' 'INTEND'"]
            )
        return lines


def _caveats(problem: Problem) -> list[str]:
    """Return a note on the priorities that the file leaves out, if there are any."""
    later = [level.name for level in problem.levels[1:]]
    if not later:
        return []
    note = f"Only the first priority is in this file, and not {listing(later)}."
    return [anyascii(" ".join(note.split()))[:200]]


def _wrapped(words: Iterable[str]) -> list[str]:
    """Return the words on indented lines. One with spaces in it is never broken."""
    lines = [""]
    for word in words:
        if lines[-1] and len(lines[-1]) + len(word) >= LINE_WIDTH:
            lines.append("")
        lines[-1] += f" {word}"
    return lines


def _number(value: Fraction) -> str:
    """Return a number exactly if it has at most 17 digits, and otherwise as the nearest double."""
    return repr(float(value)).removesuffix(".0")


def _legal(labels: list[str]) -> tuple[list[str], list[str]]:
    """Return distinct ASCII names, and a legend for those that do not show their labels."""
    names: dict[str, None] = {}
    legend = []
    repeats = Counter[str]()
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
