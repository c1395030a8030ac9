"""A deterministic Problem as a Program whose rows have names."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from cvxbudget.model.columns import Columns
from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array, Exact, integers, widened
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import COSTS, VALUES, Cell, Problem
from cvxbudget.problem.rules import Choice, Terms
from cvxbudget.problem.rules.base import Bound


class Formulation:
    """Implements `Rows` for the rules. After the choices' columns come 0/1 switches."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.choices = problem, Columns(problem)
        most = np.where(problem.excluded, 0, problem.upper_bounds)
        self.most = np.where(self.choices.active, most[self.choices.owner], 1)
        self.switches: list[tuple[str, Fraction, Exact | None]] = []
        self.row_names: list[str] = []
        self.budget_rows: dict[Cell, int] = {}
        self._parts: list[tuple[Array, Array, Array]] = []
        self._limits: list[int] = []
        self._taken: dict[bytes, Terms] = {}
        self._implied: list[tuple[int, Array]] = []
        self.subject = ""
        self._count_rows()
        for rule in sorted(problem.rules, key=lambda rule: rule.name):
            self.subject = f"rule.{rule.name}"
            rule.write(self)
        self._budget_rows()

    @property
    def width(self) -> int:
        return len(self.choices) + len(self.switches)

    def program(self) -> Program:
        choices, problem = self.choices, self.problem
        values = self.values()
        unit = Fraction(problem.sign, values.denominator)
        row, column, entry = (np.concatenate(part) for part in zip(*self._parts))
        blocks = problem.sets.investment_ranks[choices.owner]
        nothing = np.zeros(0, dtype=np.int64)
        return Program(
            objective=values.numerators * problem.sign,
            lower=np.zeros(self.width),
            upper=np.concatenate([self.most, np.ones(len(self.switches))]),
            continuous=np.zeros(self.width, dtype=bool),
            block=np.concatenate([blocks, blocks[-1] + 1 + np.arange(len(self.switches))]),
            row=nothing,
            column=nothing,
            entry=nothing,
            limits=nothing,
            unit=unit,
        ).with_rows(row, column, entry, integers(self._limits))

    def values(self) -> Exact:
        own = self.choices.amounts(VALUES, np.arange(len(self.choices))).reshape(-1)
        return _joined([own, Exact.of(value for _, value, _ in self.switches)]).reduced()

    def plans(self, x: Array) -> list[Plan]:
        return [self.choices.plan(x)]

    def point(self, plan: Plan) -> Array:
        """A plan as values of all the columns, if it is valid here."""
        x = np.concatenate([self.choices.counts(plan), np.zeros(len(self.switches))])
        for switch, columns in self._implied:
            x[switch] = x[columns].any()
        return x

    def names(self, _: Program) -> tuple[list[str], list[str]]:
        """Names for the columns and the rows."""
        choices = map(self.choices.name, range(len(self.choices)))
        return [*choices, *(name for name, _, _ in self.switches)], self.row_names

    def columns(self, choices: Iterable[Choice] | None) -> Array:
        return self.choices.of(choices)

    def capitals(self, columns: Array) -> Array:
        return self.choices.capital[columns]

    def amounts(self, parameter: str, columns: Array) -> Exact:
        return self.choices.amounts(parameter, columns)

    def cost_span(self, columns: Array) -> tuple[Array, Array]:
        return self.choices.cost_span(columns)

    def count(self, choice: Choice) -> Terms:
        return Terms.of(self.columns([choice]))

    def done(self, choice: Choice) -> Terms:
        return self.any_taken(self.columns([choice]))

    def any_taken(self, columns: Array) -> Terms:
        """1 if any of these columns, all of one investment, is above 0."""
        most = int(self.most[columns].max(initial=0))
        if most <= 1:
            return Terms.of(columns)
        if (key := columns.tobytes()) not in self._taken:
            count, taken = Terms.of(columns), self.switch(Fraction(0), None)
            self.bound(count - taken, low=0)
            self.bound(count - taken * most, high=0)
            self._taken[key] = taken
            self._implied.append((self.width - 1, columns))
        return self._taken[key]

    def switch(self, value: Fraction, costs: Exact | None) -> Terms:
        self.switches.append((f"{self.subject}.on", value, costs))
        return Terms({self.width - 1: 1})

    def bound(self, terms: Terms, low: Bound = None, high: Bound = None) -> None:
        self.bound_sum(np.fromiter(terms, dtype=np.int64), Exact.of(terms.values()), low, high)

    def bound_sum(self, columns: Array, weights: Exact, low: Bound, high: Bound) -> None:
        used = np.flatnonzero(weights.numerators)
        for sign, limit in ((1, high), (-1, low)):
            if limit is not None:
                row = np.full(len(used), len(self._limits))
                self._parts.append((row, columns[used], sign * weights.numerators[used]))
                self._limits.append(math.floor(sign * limit * weights.denominator))
                self.row_names.append(self.subject)

    def _investment_rows(self, name: str, chosen: Array, weights: Array, limits: Array) -> None:
        """For each chosen investment, one row over its own columns."""
        sets, owner = self.problem.sets, self.choices.owner
        ordered = np.argsort(sets.investment_ranks)
        ordered = ordered[chosen[ordered]]
        row_of = np.zeros(len(chosen), dtype=np.int64)
        row_of[ordered] = len(self._limits) + np.arange(len(ordered))
        columns = np.flatnonzero(chosen[owner] & (weights != 0))
        self._parts.append((row_of[owner[columns]], columns, weights[columns]))
        self._limits += limits[ordered].tolist()
        self.row_names += [f"{name}.{sets.investments[position]}" for position in ordered.tolist()]

    def _count_rows(self) -> None:
        problem, owner, active = self.problem, self.choices.owner, self.choices.active
        room = np.maximum(problem.upper_bounds, 1)
        # Doing nothing takes all of an investment's room.
        self._investment_rows(
            "most", np.bincount(owner) > 1, np.where(active, 1, room[owner]), room
        )
        least = np.maximum(problem.lower_bounds, problem.required)
        self._investment_rows("least", least > 0, -active.astype(np.int64), -least)
        ones = np.ones_like(owner)
        self._investment_rows(
            "choose", problem.must_choose & (least == 0), -ones, -np.ones_like(room)
        )

    def _budget_rows(self) -> None:
        problem, choices = self.problem, self.choices
        paying = [n for n, (_, _, costs) in enumerate(self.switches) if costs is not None]
        for capital in np.argsort(problem.sets.capitals or [""]).tolist():
            columns = np.flatnonzero(choices.capital == capital)
            extras = [costs[capital][None] for _, _, costs in self.switches if costs is not None]
            costs = _joined([choices.amounts(COSTS, columns), *extras])
            columns = np.concatenate([columns, len(choices) + np.array(paying, dtype=np.int64)])
            resources = range(problem.budget_shape[1])
            for resource in sorted(resources, key=lambda r: problem.budget_name((0, r, 0))):
                whole = costs.numerators[:, resource]
                budgets = problem.budgets.cells[0, capital, resource].fractions()
                unlimited = problem.budgets.unlimited[0, capital, resource]
                if resource in problem.carry_over:
                    whole = widened(whole, whole.shape[1]).cumsum(axis=1)
                    budgets = list(itertools.accumulate(budgets))
                    unlimited = np.logical_or.accumulate(unlimited)
                for period in np.flatnonzero(~unlimited).tolist():
                    self.subject = f"budget.{problem.budget_name((capital, resource, period))}"
                    self.budget_rows[capital, resource, period] = len(self._limits)
                    spent = Exact(whole[:, period], costs.denominator)
                    self.bound_sum(columns, spent, None, budgets[period])


def _joined(parts: list[Exact]) -> Exact:
    if len(parts) == 1:
        return parts[0]
    common = math.lcm(*(part.denominator for part in parts))
    return Exact(np.concatenate([part.over(common) for part in parts]), common)
