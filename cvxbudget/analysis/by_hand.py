"""The plan that ranking by NPV per unit of cost gives: what a planner would do by hand."""

from __future__ import annotations

from collections import Counter

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.audit import audit
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.clock import Clock


def ranked_plan(problem: Problem, clock: Clock) -> Verdict | None:
    """Required investments first, then down the list, skipping what breaks a budget or a rule."""
    formulation = Formulation(problem)
    program, choices = formulation.program(), formulation.choices
    budgets = program.only_rows(
        np.isin(np.arange(program.height), list(formulation.budget_rows.values()))
    )
    spends = np.zeros((program.width, budgets.height), dtype=object)
    spends[budgets.column, budgets.row] = budgets.entry
    goal, gains = formulation.goals[0], np.zeros(program.width)
    for columns, weights in (part.collected for part in goal.parts or [goal.gain]):
        gains[columns] += weights.floats()
    gains = gains[: len(choices)]
    x, doing_nothing = np.zeros(len(choices)), {}
    forgone = np.zeros(len(problem.sets.investments))
    for column in np.flatnonzero(
        ~choices.active & (problem.must_choose & ~problem.required)[choices.owner]
    ):
        if choices.owner[column] not in doing_nothing:
            x[column], doing_nothing[choices.owner[column]] = 1, column
            forgone[choices.owner[column]] = gains[column]
    gains -= forgone[choices.owner]
    room = budgets.limits - spends[np.flatnonzero(x)].sum(axis=0)
    counts: Counter[int] = Counter()
    least = np.maximum(problem.lower_bounds, problem.required)

    def broken_rules() -> set[str]:
        breaches = (
            audit(problem, choices.plan(x)).breaches if problem.rules or problem.funding else []
        )
        return {
            breach.name
            for breach in breaches
            if breach.kind not in ("mandatory", "bound", "objective")
        }

    def take(column: int, up_to: int) -> bool:
        nonlocal room
        owner = choices.owner[column]
        if counts[owner] >= up_to:
            return False
        freed = [doing_nothing[owner]] if owner in doing_nothing and not counts[owner] else []
        left = room + spends[freed[0]] if freed else room
        fits = [max(r, 0) // cost for r, cost in zip(left, spends[column]) if cost > 0]
        count = min([min(up_to, formulation.most[column]) - counts[owner], *fits])
        if count <= 0:
            return False
        before = broken_rules()
        x[column], x[freed] = x[column] + count, 0
        if not broken_rules() <= before:
            x[column], x[freed] = x[column] - count, 1
            return False
        room, counts[owner] = left - int(count) * spends[column], counts[owner] + count
        return True

    active = np.flatnonzero(choices.active)
    by_value = active[np.argsort(-gains[active], kind="stable")]
    duties = [
        (column, least[choices.owner[column]])
        for column in by_value
        if least[choices.owner[column]]
    ]
    order = [
        c
        for c in np.argsort(-_ratios(formulation, gains), kind="stable")
        if gains[c] > 0 and choices.active[c]
    ]
    # A second pass picks up what was waiting for a prerequisite.
    wishes = [(column, problem.upper_bounds[choices.owner[column]]) for column in order]
    while sum(take(*step) for step in duties + wishes if not clock.over):
        pass
    verdict = judge(problem, [choices.plan(x)])
    return None if verdict.faults or clock.over else verdict


def _ratios(formulation: Formulation, gains: Array) -> Array:
    """Resources in different units are weighed by their total budgets."""
    problem = formulation.problem
    costs = formulation.amounts(COSTS, np.arange(len(gains))).floats().sum(axis=2)
    weights = np.array(problem.resource_weights, dtype=float)
    return gains / np.maximum(costs @ weights, 1e-100)
