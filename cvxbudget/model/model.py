"""The CVXPY model that `cvxbudget.build` returns, open to the user's own constraints."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from cvxbudget.errors import ConfigError, unknown
from cvxbudget.model.additions import with_constraints, with_objective
from cvxbudget.model.builder import CVXPY_LOCK, balanced, cvxpy_cone, cvxpy_model
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.program import Program
from cvxbudget.model.scenarios.extensive_form import AnyFormulation, ExtensiveForm, formulate
from cvxbudget.problem.basics.exact import Array, Json
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.total import Total
from cvxbudget.problem.sets import AXES, Choice


class Model:
    """The CVXPY model of a problem, whose `constraints` and `objective` may be changed.

    `x` has an entry for each name in `columns`. `cp.Problem(model.objective, model.constraints)` is
    an ordinary CVXPY problem. Giving the model to `cvxbudget.solve` adds the exact check, later
    priorities and the report.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._formulation = formulate(problem)
        self._program = program = self._formulation.program()
        with CVXPY_LOCK:
            self._variables, gain, self._own = cvxpy_model(balanced(program))
            self._own += [cvxpy_cone(cone, self._variables) for cone in program.cones]
            self._x = self._variables.as_one_vector()
            if program.offset:
                gain = gain + float(program.offset * abs(program.unit))
            self._objective = cp.Maximize(gain) if problem.sign > 0 else cp.Minimize(-gain)
        self.objective: cp.Maximize | cp.Minimize = self._objective
        self.constraints: list[cp.Constraint] = list(self._own)

    @property
    def problem(self) -> Problem:
        """The problem that it was built from."""
        return self._problem

    @property
    def x(self) -> cp.Expression:
        """All the columns as one vector."""
        return self._x

    @property
    def variables(self) -> list[cp.Variable]:
        """The boolean, the other whole and the continuous columns, as up to three vectors."""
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
        """Return the count of a choice. Under uncertainty, name the scenario."""
        choices = self._choices({"investment": investment, "option": option, "capital": capital})
        return self._in_scenario(scenario, lambda block: Expression.of(block.columns(choices)))

    def total(
        self,
        parameter: str,
        of: Sequence[str | Json] | str | None = None,
        where: Json | None = None,
        scenario: str | None = None,
    ) -> cp.Expression:
        """Return a parameter's total. Under uncertainty, name the scenario.

        `of` and `where` are as in a `limit` rule. Without them, the total is the whole plan's.
        """
        problem = self._problem
        name = _declared(
            "parameter", parameter, [one for one in problem.parameters if one != BUDGETS]
        )
        cells = {
            _declared("set", axis, AXES): tuple(
                _declared("label", label, problem.sets.labels(axis))
                for label in (labels if isinstance(labels, list | tuple) else [labels])
            )
            for axis, labels in (where or {}).items()
        }
        listed = [of] if isinstance(of, str | Mapping) else of
        choices = None if listed is None else tuple(c for one in listed for c in self._choices(one))
        total = Total(name, choices, cells, whole_plan=of is None and not where)
        for fault in total.faults(problem):
            raise ConfigError(fault)
        return self._in_scenario(scenario, lambda block: block.totals(total)[0])

    def _choices(self, entry: str | Json) -> list[Choice]:
        """Return the choices that a name, or a mapping as in a rule's `of`, stands for."""
        sets = self._problem.sets
        spec = entry if isinstance(entry, Mapping) else {"investment": entry}
        allowed_keys = ("group",) if "group" in spec else ("investment", "option", "capital")
        for key in spec:
            _declared("key", key, allowed_keys)
        if "group" in spec:
            return list(map(Choice, sets.groups[_declared("group", spec["group"], sets.groups)]))
        investment = _declared("investment", spec.get("investment", ""), sets.position)
        if option := spec.get("option"):
            option = _declared("option", option, sets.options.get(investment, ()))
        if capital := spec.get("capital"):
            capital = _declared("capital", capital, sets.capitals)
        return [Choice(investment, option, capital)]

    def _in_scenario(
        self, scenario: str | None, written: Callable[[Formulation], Expression]
    ) -> cp.Expression:
        """Return, in CVXPY's terms, an expression that is written on one scenario's block."""
        names = [one.name for one in self._problem.scenarios]
        whole = self._formulation
        if names or scenario:
            scenario = _declared("scenario", scenario or "", names)
        if isinstance(whole, ExtensiveForm):
            number = whole.block_of[names.index(str(scenario))]
            expression = written(whole.blocks[number]).shifted(whole.offsets[number])
        else:
            expression = written(whole)
        columns, exact = expression.collected
        weights = np.zeros(self._program.width)
        weights[columns] = exact.floats()
        linear = self._variables.times(weights)
        return linear + float(expression.constant) if expression.constant else linear


def _declared(noun: str, label: str, known: Collection[str]) -> str:
    """Return a label as it is declared, or raise ConfigError if it is not."""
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
        """Return the formulation as it stands."""
        return Built(formulation, formulation.program(), formulation.goals)


def extended(model: Model) -> tuple[Built, bool]:
    """Return the model with the user's constraints as rows, and whether there are any.

    An objective of the user's comes first, and the config's own then break its ties.
    """
    own = {id(constraint) for constraint in model._own}
    program = model._program
    if not own <= set(map(id, model.constraints)):
        raise ConfigError(
            "model.constraints has lost the model's own. Add to it; do not replace it."
        )
    added = [constraint for constraint in model.constraints if id(constraint) not in own]
    goals = list(model._formulation.goals)
    if has_own_objective(model):
        program, goal = with_objective(program, model.x, added, model.objective)
        goals.insert(0, goal)
    elif added:
        program = with_constraints(program, model.x, added)
    return Built(model._formulation, program, goals), bool(added)


def has_own_objective(model: Model) -> bool:
    """Tell whether the user has replaced the objective."""
    return model.objective is not model._objective


def record_solution(model: Model, x: Array | None) -> None:
    """Give the CVXPY variables their values, as CVXPY's own solve would."""
    for variable, columns in model._variables.parts:
        variable.value = None if x is None else x[columns].astype(float)
