"""What one more unit of each budget is worth, where the model is a linear program."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.changes import budget_mask
from cvxbudget.problem.portfolio import BUDGETS, Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.completion import exact_optimum
from cvxbudget.solving.presolve.tighten import tightened

NUDGE = Fraction(1, 10**15)  # of a budget; in exact arithmetic a tiny step loses nothing


def shadow_prices(problem: Problem, clock: Clock) -> dict[Cell, Fraction]:
    """Return the optimum's slope as each budget rises, or nothing unless the model is an LP.

    A slope is right where a row's dual is not: at a degenerate vertex, and for money that is
    carried into later rows with interest.
    """
    if not problem.funding.divisible or problem.scenarios or (base := _optimum(problem)) is None:
        return {}
    prices = {}
    for cell in problem.budget_cells:
        if clock.over or problem.budgets.unlimited[0][cell]:
            continue
        step = NUDGE * (abs(problem.budgets.cells.at(0, *cell)) or 1)
        extra = Exact(budget_mask(problem, [cell]).astype(np.int64)).scaled(step)
        raised = replace(problem.budgets, cells=problem.budgets.cells + extra)
        if (
            value := _optimum(replace(problem, parameters=problem.parameters | {BUDGETS: raised}))
        ) is not None:
            prices[cell] = (value - base) / step
    return prices


def _optimum(problem: Problem) -> Fraction | None:
    formulation = Formulation(problem)
    goal = formulation.goals[0]
    reduced = tightened(formulation.program())
    if goal.over is not None or reduced is None or not reduced.program.continuous.all():
        return None
    if reduced.program.cones:
        return None
    vertex = exact_optimum(reduced.program)
    if vertex is None or vertex.x is None:
        return None
    return goal.sign * goal.gain.at(reduced.expand(np.array(vertex.x, dtype=object)))
