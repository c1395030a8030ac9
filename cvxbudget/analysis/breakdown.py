"""How one option's numbers came about: term by term, or criterion by criterion."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.formulas.arithmetic import NoValue, Number
from cvxbudget.problem.formulas.evaluation import value_in
from cvxbudget.problem.formulas.terms import Constant, Name, Negative, Reciprocal, Term
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.dependencies import sources_of
from cvxbudget.problem.recipes.formula import Formula, ScreenTest
from cvxbudget.problem.recipes.inputs import ProblemInputs
from cvxbudget.problem.recipes.recalculation import inputs_of, screen_inputs
from cvxbudget.problem.recipes.score_sheets import ScoreSheet

Cell = tuple[int, ...]  # of the inputs: option, capital, resource, period and start
Value = Number | NoValue


class Line(NamedTuple):
    """A part of a formula or a name in it, with its value in each of the option's cells."""

    text: str
    depth: int  # 0 for what adds up to the result
    values: list[Value]


class Points(NamedTuple):
    """What one criterion gives one option."""

    criterion: str
    value: Value
    worst: Fraction
    best: Fraction
    weight: Fraction
    points: float


@dataclass(frozen=True)
class Breakdown:
    """One worked-out parameter of one option. It has `terms` and `inputs`, or else `points`."""

    parameter: str
    cells: list[str]  # the labels of its resources and periods; one empty one if it has none
    results: list[Fraction]
    formula: str | None
    terms: list[Line]
    inputs: list[Line]
    points: list[Points]
    is_adjusted: bool  # whether a scale or typed cells make the result differ from the recipe's

    def to_dict(self) -> Json:
        """Return one entry of `breakdown`. A value is a list if there are several cells."""

        def shown(values: list[Value] | list[Fraction]) -> object:
            numbers = list(map(_plain, values))
            return numbers if len(numbers) > 1 else numbers[0]

        entry: Json = {"parameter": self.parameter, "value": shown(self.results)}
        entry |= {"cells": self.cells} if len(self.cells) > 1 else {}
        if self.formula is None:
            keys = Points._fields[1:]
            own = (
                {"name": name, **dict(zip(keys, map(_plain, rest)))} for name, *rest in self.points
            )
            return entry | {"criteria": list(own)}
        terms = [{"text": t, "depth": depth, "value": shown(own)} for t, depth, own in self.terms]
        inputs = {line.text: shown(line.values) for line in self.inputs}
        return entry | {"formula": self.formula, "terms": terms, "inputs": inputs}


def _plain(value: object) -> float | None:
    if isinstance(value, Fraction):
        return plain(value)
    return value if isinstance(value, float) and np.isfinite(value) else None


def breakdowns(problem: Problem, option: int, delay: int, capital: int) -> list[Breakdown]:
    """Return those of all that the objectives, the costs and the rules are worked out from."""
    users = (*problem.all_objectives, *problem.rules)
    aims = [name for user in users for name in user.parameters()]
    tested = [name.name for test in problem.screen for name in test.formula.names]
    names = sources_of(problem.parameters, [*aims, COSTS, *tested])
    return [
        _breakdown(problem, name, option, delay, capital)
        for name in names
        if problem.parameters[name].recipe
    ]


def _breakdown(problem: Problem, name: str, option: int, delay: int, capital: int) -> Breakdown:
    parameter = problem.parameters[name]
    sets = problem.sets
    start = int(problem.windows.own[option]) + delay if parameter.is_by_start else 0
    payer = capital if "capitals" in parameter.axes else 0
    resources, periods = (
        sets.labels(axis) if axis in parameter.axes else ("",)
        for axis in ("resources", "time_periods")
    )
    places = itertools.product(range(len(resources)), range(len(periods)))
    cells: list[Cell] = [(option, payer, *place, start) for place in places]
    labels = [" / ".join(filter(None, pair)) for pair in itertools.product(resources, periods)]
    results = [parameter.cells.at(*cell[: len(parameter.cells.shape)]) for cell in cells]
    adjustment = parameter.adjustment
    is_adjusted = adjustment.scales or adjustment.has_typed(option)
    inputs = inputs_of(problem, name)
    if formula := parameter.formula:
        terms, names = _lines(formula, inputs, cells)
        return Breakdown(name, labels, results, str(formula), terms, names, [], is_adjusted)
    assert parameter.criteria
    points = _points(ScoreSheet(problem, name, parameter.criteria), inputs, cells[0], delay)
    return Breakdown(name, labels, results, None, [], [], points, is_adjusted)


def inputs_of_test(problem: Problem, test: ScreenTest, option: int) -> list[Line]:
    """Return the numbers by which an option passes or fails a test of the screen."""
    return _lines(test.formula, screen_inputs(problem, test), [(option, 0, 0, 0, 0)])[1]


def _lines(
    formula: Formula, inputs: ProblemInputs, cells: list[Cell]
) -> tuple[list[Line], list[Line]]:
    """Return the lines of a formula's terms, and those of its names."""
    evaluation = formula.evaluation(inputs, inputs.needed)
    by_cell = [evaluation.values_at(cell) for cell in cells]

    def line(text: str, depth: int, term: Term) -> Line:
        return Line(text, depth, [value_in(term, values) for values in by_cell])

    parts = (part for addend in formula.term.addends for part in _parts(addend, 0))
    terms = [line(formula.text_of(term), depth, term) for term, depth in parts]
    return terms, [line(str(name), 0, name) for name in formula.names]


def _parts(term: Term, depth: int) -> Iterator[tuple[Term, int]]:
    """Yield a term, and then those within it that are more than a name, a number or a sign."""
    yield term, depth
    for operand in _unsigned(term).operands:
        inner = _unsigned(operand)
        is_a_bare_test = inner.operands and inner.operands[0].span == inner.span
        inner = inner.operands[0] if is_a_bare_test else inner
        if not isinstance(inner, Name | Constant):
            yield from _parts(inner, depth + 1)


def _unsigned(term: Term) -> Term:
    return _unsigned(term.operands[0]) if isinstance(term, Negative | Reciprocal) else term


def _points(sheet: ScoreSheet, inputs: ProblemInputs, cell: Cell, delay: int) -> list[Points]:
    option = cell[0]
    weights = sheet.criteria.weights(inputs.sets)
    own_weights = weights[:, option % weights.shape[1]].fractions()
    points = sheet.points(np.array([option]), delay)[0].tolist()
    return [
        Points(name.name, inputs.operand(name).value_at(cell), *ends, weight, own)
        for name, (_, ends), weight, own in zip(
            sheet.criteria.names, sheet.ends, own_weights, points
        )
    ]
