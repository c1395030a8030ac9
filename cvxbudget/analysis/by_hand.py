"""The plan that ranking by NPV per unit of cost gives: what a planner would do by hand."""

from __future__ import annotations

import bisect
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
    """Return the plan that ranking gives, or None if that is not valid or time runs out.

    Required investments go first. Then it goes down the list, and skips what breaks a condition.
    """
    formulation = Formulation(problem)
    choices = formulation.choices
    plan = _GrowingPlan(formulation)
    gains = _gains(formulation)
    forgone = np.zeros(len(problem.sets.investments))  # what doing nothing would gain
    forgone[list(plan.doing_nothing)] = gains[list(plan.doing_nothing.values())]
    gains -= forgone[choices.owner]

    is_open = choices.active & choices.offered & ~problem.fails_screen[choices.starts.option]
    least = np.maximum(problem.lower_bounds, problem.required)[choices.owner]
    by_gain = np.argsort(-gains, kind="stable")
    duties = [(column, least[column]) for column in by_gain if is_open[column] and least[column]]
    most = problem.upper_bounds[choices.owner]
    by_ratio = np.argsort(-_ratios(formulation, gains), kind="stable")
    wishes = [
        (column, most[column]) for column in by_ratio if is_open[column] and gains[column] > 0
    ]
    # A further pass picks up what was waiting for a prerequisite.
    while sum(plan.take(column, up_to) for column, up_to in duties + wishes if not clock.over):
        pass
    verdict = judge(problem, [choices.plan(plan.x)])
    return None if verdict.breaches or clock.over else verdict


def _gains(formulation: Formulation) -> Array:
    """Return what each choice adds to the first priority."""
    goal = formulation.goals[0]
    gains = np.zeros(formulation.width)
    for part in goal.parts or [goal.gain]:
        columns, weights = part.collected
        gains[columns] += weights.floats()
    return gains[: len(formulation.choices)]


class _GrowingPlan:
    """A plan that starts by doing nothing, and takes on what still fits."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.choices = choices = formulation.choices
        problem = formulation.problem
        self.program = program = formulation.program()
        is_budget = np.isin(np.arange(program.height), list(formulation.budget_rows.values()))
        budgets = program.only_rows(is_budget)
        self.spends = np.zeros((program.width, budgets.height), dtype=object)
        self.spends[budgets.column, budgets.row] = budgets.entry

        may_idle = (problem.must_choose & ~problem.required)[choices.owner]
        self.doing_nothing: dict[int, int] = {}  # the column of that, by investment
        for column in np.flatnonzero(~choices.active & may_idle).tolist():
            self.doing_nothing.setdefault(int(choices.owner[column]), column)
        self.x = np.zeros(len(choices))
        self.x[list(self.doing_nothing.values())] = 1
        self.room = budgets.limits - self.spends[np.flatnonzero(self.x)].sum(axis=0)
        self.counts: Counter[int] = Counter()  # by investment

    def take(self, column: int, up_to: int) -> bool:
        """Take as much of a column as fits, until its investment has this count. Tell if any."""
        investment = int(self.choices.owner[column])
        so_far = self.counts[investment]
        if so_far >= up_to:
            return False
        is_idle = investment in self.doing_nothing and not so_far
        released = [self.doing_nothing[investment]] if is_idle else []
        room = self.room + self.spends[released[0]] if released else self.room
        fits = [max(left, 0) // cost for left, cost in zip(room, self.spends[column]) if cost > 0]
        count = min([min(up_to, self.formulation.most[column]) - so_far, *fits])
        count = self._most_within_cones(column, int(count), released)
        if count <= 0:
            return False
        broken_before = self._broken_rules()
        self.x[column] += count
        self.x[released] = 0
        if not self._broken_rules() <= broken_before:
            self.x[column] -= count
            self.x[released] = 1
            return False
        self.room = room - int(count) * self.spends[column]
        self.counts[investment] += count
        return True

    def _most_within_cones(self, column: int, most: int, released: list[int]) -> int:
        """Return how much of a column leaves room for every contingency that has room now."""
        if not self.program.cones:
            return most
        now = np.pad(self.x, (0, self.program.width - len(self.x)))
        broken_before = set(self.program.broken_cones(now))
        now[released] = 0

        def is_too_much(count: int) -> bool:
            x = now.copy()
            x[column] += count
            return not set(self.program.broken_cones(x)) <= broken_before

        return bisect.bisect_left(range(1, most + 1), True, key=is_too_much)

    def _broken_rules(self) -> set[str]:
        """Return the conditions that are broken, but for those that doing more would meet."""
        problem = self.formulation.problem
        limits_the_rest = set(problem.timing.past_horizon.values()) - {None}
        if not (problem.rules or problem.funding or limits_the_rest):
            return set()
        breaches = audit(problem, self.choices.plan(self.x)).breaches
        return {one.name for one in breaches if one.kind not in ("mandatory", "bound", "objective")}


def _ratios(formulation: Formulation, gains: Array) -> Array:
    """Return each column's gain per unit of cost, with resources weighed by their budgets."""
    problem = formulation.problem
    costs = formulation.amounts(COSTS, np.arange(len(gains))).floats().sum(axis=2)
    weights = np.array(problem.resource_weights, dtype=float)
    return gains / np.maximum(costs @ weights, 1e-100)
