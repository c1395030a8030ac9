"""The CVXPY model that `cvxbudget.build` returns, open to the user's own constraints."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from cvxbudget.errors import ConfigError, unknown
from cvxbudget.model.additions import with_constraints
from cvxbudget.model.builder import CVXPY_LOCK, balanced, cvxpy_model
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.program import Program
from cvxbudget.model.scenarios.extensive_form import AnyFormulation, ExtensiveForm, formulate
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.sets import Choice


class Model:
    """`x` has an entry for each name in `columns`. Append linear constraints to `constraints`.

    `cp.Problem(model.objective, model.constraints)` is an ordinary CVXPY problem. Giving the model
    to `cvxbudget.solve` adds the exact check, later priorities and the report.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._formulation = formulate(problem)
        self._program = program = self._formulation.program()
        with CVXPY_LOCK:
            self._variables, gain, self._own = cvxpy_model(balanced(program))
            parts, whole = self._variables.parts, sparse.eye_array(program.width, format="csr")
            self._x = parts[0][0] if len(parts) == 1 else self._variables.times(whole)
            gain = gain + float(program.offset * abs(program.unit)) if program.offset else gain
            self._objective = cp.Maximize(gain) if problem.sign > 0 else cp.Minimize(-gain)
        self.objective: cp.Maximize | cp.Minimize = self._objective
        self.constraints: list[cp.Constraint] = list(self._own)

    @property
    def problem(self) -> Problem:
        """What it was built from."""
        return self._problem

    @property
    def x(self) -> cp.Expression:
        """All the columns as one vector."""
        return self._x

    @property
    def variables(self) -> list[cp.Variable]:
        """Up to three vectors: the boolean, the other whole and the continuous columns."""
        return [variable for variable, _ in self._variables.parts]

    @property
    def columns(self) -> list[str]:
        """A name for each entry of `x`."""
        return self._formulation.names()

    def count(
        self,
        investment: str,
        option: str | None = None,
        capital: str | None = None,
        scenario: str | None = None,
    ) -> cp.Expression:
        """The count of a choice. Under uncertainty, name the scenario."""
        sets = self._problem.sets
        investment = _declared("investment", investment, sets.position)
        choice = Choice(
            investment,
            option and _declared("option", option, sets.options.get(investment, ())),
            capital and _declared("capital", capital, sets.capitals),
        )
        return self._in_scenario(scenario, lambda block: Expression.of(block.columns([choice])))

    def _in_scenario(
        self, scenario: str | None, written: Callable[[Formulation], Expression]
    ) -> cp.Expression:
        names, whole = [one.name for one in self._problem.scenarios], self._formulation
        if names or scenario:
            scenario = _declared("scenario", scenario or "", names)
        if isinstance(whole, ExtensiveForm):
            number = whole.block_of[names.index(str(scenario))]
            expression = written(whole.blocks[number]).shifted(whole.starts[number])
        else:
            expression = written(whole)
        columns, exact = expression.collected
        weights = np.zeros(self._program.width)
        weights[columns] = exact.floats()
        linear = self._variables.times(weights)
        return linear + float(expression.constant) if expression.constant else linear


def _declared(noun: str, label: str, known: Collection[str]) -> str:
    if (found := as_declared(str(label), known)) not in known:
        raise ConfigError(unknown(noun, found, known))
    return found


class Built(NamedTuple):
    """What a search works on. `program` may have more rows and columns than the formulation."""

    formulation: AnyFormulation
    program: Program
    goals: Sequence[Goal]

    @staticmethod
    def of(formulation: AnyFormulation) -> Built:
        """The formulation as it stands."""
        return Built(formulation, formulation.program(), formulation.goals)


def extended(model: Model) -> tuple[Built, bool]:
    """The model with the user's constraints as rows, and whether there are any."""
    own, program = {id(constraint) for constraint in model._own}, model._program
    if not own <= set(map(id, model.constraints)):
        raise ConfigError(
            "model.constraints has lost the model's own. Add to it; do not replace it."
        )
    added = [constraint for constraint in model.constraints if id(constraint) not in own]
    if added:
        program = with_constraints(program, model.x, added)
    return Built(model._formulation, program, model._formulation.goals), bool(added)


def record_solution(model: Model, x: Array | None) -> None:
    """Give the CVXPY variables their values, as CVXPY's own solve would."""
    for variable, columns in model._variables.parts:
        variable.value = None if x is None else x[columns].astype(float)
