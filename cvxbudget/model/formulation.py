"""A deterministic Problem as a Program whose rows have names. docs/model.md has the algebra."""

from __future__ import annotations

import numpy as np

from cvxbudget.model.budgets import write_budgets
from cvxbudget.model.choice_writer import ChoiceWriter
from cvxbudget.model.counts import write_counts
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.objectives import Goal, Level
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import COSTS, Cell
from cvxbudget.problem.problem import Problem

MOST_LABELLED_RULES = 300  # past this, rules of one type share a constraint, which compiles faster


class Formulation(ChoiceWriter):
    """All of a problem's rows, and a goal for each of its levels.

    `elastic` names a budget that may be raised, by the amount `addition`.
    """

    def __init__(self, problem: Problem, elastic: Cell | None = None) -> None:
        super().__init__(problem)
        write_counts(self)
        self._write_rules()
        self.budget_rows, self.addition = write_budgets(self, elastic)
        self.goals = [self._goal(level) for level in problem.levels]

    def program(self) -> Program:
        """Return the program whose objective is the first goal or, of a ratio, its numerator."""
        first = self.goals[0]
        return self.constraints(self.problem.tolerance).maximising(first.gain, first.sign)

    def spending(self) -> Expression:
        """Return what breaks ties: all spending, with resources weighed by their total budgets."""
        everything = np.arange(len(self.choices))
        costs = self.amounts(COSTS, everything).sum(2)
        weighted = []
        for resource, weight in enumerate(self.problem.resource_weights):
            on_choices = Expression.of(everything, costs[:, resource])
            on_rules = (switch * extra[:, resource].total() for switch, extra in self.extra_costs)
            weighted.append((on_choices + Expression.sum(on_rules)) * weight)
        return Expression.sum(weighted)

    def moves(self) -> Expression:
        """Return what breaks the remaining ties: the sum of |delay| × count."""
        delay = self.choices.starts.delay
        return Expression.of(np.flatnonzero(delay), Exact(np.abs(delay[delay != 0])))

    def ways(self) -> Array:
        """Return a number for each column, which it shares with those that differ only in delay."""
        starts = self.choices.starts
        of_choices = starts.option * self.problem.budget_shape[0] + starts.capital
        return np.append(of_choices, np.full(self.width - len(starts), -1))

    def plans(self, x: Array) -> list[Plan]:
        """Return the plan at a point, as a list of one."""
        return [self.choices.plan(x)]

    def point(self, plan: Plan) -> Array:
        """Return a plan as a value for each column. Amounts such as a debt are left at 0."""
        counts = self.choices.counts(plan)
        rest = np.zeros(self.width - len(counts), dtype=counts.dtype)
        return self.set_switches(np.concatenate([counts, rest])).astype(float)

    def names(self) -> list[str]:
        """Return a name for each column."""
        return [*map(self.choices.name, range(len(self.choices))), *self.column_names]

    def _write_rules(self) -> None:
        rules = sorted(self.problem.rules, key=lambda rule: rule.name)
        share_labels = len(rules) > MOST_LABELLED_RULES
        if share_labels:
            rules.sort(key=lambda rule: rule.type)
        # What adds to a total comes before anything that bounds it.
        rules.sort(key=lambda rule: not (rule.reward and rule.reward.adds))
        for rule in rules:
            label = f"{rule.type} rules" if share_labels else f"rule: {rule.name}"
            self.heading(label, f"rule.{rule.name}")
            rule.write(self)

    def _goal(self, level: Level) -> Goal:
        self.heading(f"objective: {level.name}", f"objective.{level.name}")
        return level.write(self)
