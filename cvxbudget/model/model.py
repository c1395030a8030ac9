"""The CVXPY model that `cvxbudget.build` returns, open to the user's own constraints."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from cvxbudget.errors import ConfigError, unknown
from cvxbudget.model.builder import CVXPY_LOCK, Floats, cvxpy_model, standard_form
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.program import Program
from cvxbudget.model.stack import Stack
from cvxbudget.problem.exact import Array, Exact, integers
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules import Choice


def formulate(problem: Problem) -> Formulation | Stack:
    return Stack(problem) if problem.futures else Formulation(problem)


def real_objective(program: Program) -> Array:
    """Each column's coefficient in the user's own unit and sense."""
    return Exact(program.objective).scaled(program.unit).floats()


def balanced(program: Program) -> Floats:
    """The program in floats, each row scaled by a power of two, which rounds nothing."""
    sizes = np.frexp(program.largest_entries.astype(float))[1]
    scale = np.ldexp(1.0, -(sizes - 20).clip(min=0))
    matrix = sparse.diags_array(scale, shape=(program.height,) * 2) @ program.matrix
    limits = program.limits.astype(float) * scale
    return Floats(
        real_objective(program),
        sparse.csr_array(matrix),
        limits,
        program.lower,
        program.upper,
        program.continuous,
    )


class Model:
    """`x` has an entry for each name in `columns`. Append linear constraints to `constraints`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._formulation = formulate(problem)
        self._program = self._formulation.program()
        with CVXPY_LOCK:
            self._variables, self._value, self._own = cvxpy_model(balanced(self._program))
            parts = self._variables.parts
            whole = sparse.eye_array(self._program.width, format="csr")
            self._x = parts[0][0] if len(parts) == 1 else self._variables.times(whole)
        self.constraints: list[Any] = list(self._own)

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def x(self) -> Any:
        return self._x

    @property
    def variables(self) -> list[Any]:
        return [variable for variable, _ in self._variables.parts]

    @property
    def columns(self) -> list[str]:
        return self._formulation.names(self._program)[0]

    @property
    def objective(self) -> Any:
        return (cp.Maximize if self._problem.sign > 0 else cp.Minimize)(self._value)

    def count(
        self,
        investment: str,
        option: str | None = None,
        capital: str | None = None,
        scenario: str | None = None,
    ) -> Any:
        """The count of a choice, as a CVXPY expression. Under uncertainty, name the scenario."""
        sets, names = self._problem.sets, [future.name for future in self._problem.futures]
        for noun, label, known in (
            ("investment", investment, sets.position),
            ("option", option, sets.options.get(investment, ())),
            ("capital", capital, sets.capitals),
            ("scenario", scenario or ("" if names else None), names),
        ):
            if label is not None and label not in known:
                raise ConfigError(unknown(noun, str(label), known))
        block, start = self._formulation, 0
        if isinstance(block, Stack):
            number = block.block_of[names.index(str(scenario))]
            start = int(block.starts[number])
            block = block.blocks[number]
        weights = np.zeros(self._program.width)
        weights[start + block.columns([Choice(investment, option, capital)])] = 1
        return self._variables.times(weights)


def extended(model: Model) -> tuple[Formulation | Stack, Program, bool]:
    """The model's program with the user's constraints as rows, and whether there are any."""
    own, program = {id(constraint) for constraint in model._own}, model._program
    if not own <= set(map(id, model.constraints)):
        raise ConfigError(
            "model.constraints has lost the model's own. Add to it; do not replace it."
        )
    added = [constraint for constraint in model.constraints if id(constraint) not in own]
    if not added:
        return model._formulation, program, False
    try:
        with CVXPY_LOCK:
            form, first_column = standard_form(model._value, added)
    except (cp.error.DCPError, cp.error.SolverError, cp.error.ParameterError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise ConfigError(
            f"An added constraint must be linear, with its data set: {cause}"
        ) from None
    target = np.full(len(form.lower), -1)
    for variable, columns in model._variables.parts:
        target[first_column[variable.id] + np.arange(len(columns))] = columns
    new = target < 0
    target[new] = program.width + np.arange(new.sum())
    whole = ~form.continuous
    lower, upper = (
        np.where(whole, np.ceil(form.lower), form.lower),
        np.where(whole, np.floor(form.upper), form.upper),
    )
    program = program.with_columns(lower[new], upper[new], form.continuous[new])
    rows = form.matrix[np.isfinite(form.limits)]
    entries, limits = [], []
    for start, stop, limit in zip(
        rows.indptr, rows.indptr[1:], form.limits[np.isfinite(form.limits)]
    ):
        # The shortest decimal of each float is the number that the user typed.
        exact = Exact.of(Fraction(repr(float(n))) for n in (*rows.data[start:stop], limit))
        entries += exact.numerators[:-1].tolist()
        limits.append(exact.numerators[-1])
    row = np.repeat(np.arange(len(limits)), np.diff(rows.indptr))
    program = program.with_rows(row, target[rows.indices], integers(entries), integers(limits))
    return model._formulation, program, True


def record_solution(model: Model, x: Array | None) -> None:
    for variable, columns in model._variables.parts:
        variable.value = None if x is None else x[columns]
