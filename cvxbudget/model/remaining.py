"""The model without the plans that are listed already, each taken out by a no-good cut.

Plans are told apart by the count of each *start*: an option with a delay, whoever pays. Of a
divisible investment only whether a start is used counts, or a plan would have endless twins. Two
plans with the same starts still differ if their payers give an objective different values.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.model.scenarios.extensive_form import ExtensiveForm
from cvxbudget.model.writer import ProgramWriter
from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.funding import LEAST_DISTINCT_SHARE
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.verdict import Verdict

# Where money has a price, scores count as equal within this share of their range. A backend takes
# 0.000001 for a whole 0, so through a switch it sees only a difference that is well above that.
LEAST_DISTINCT_SCORE = Fraction(1, 10**5)


class Future(NamedTuple):
    """One distinct future's part of the model. Without uncertainty there is just one."""

    block: Formulation
    offset: int  # of its columns in the whole model
    scenario: int  # its position in a verdict


class RemainingPlans:
    """A model that loses one plan with each call of `cut_off`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.whole = (
            ExtensiveForm(problem, every_plan=True) if problem.scenarios else Formulation(problem)
        )
        self.futures = (
            [Future(self.whole, 0, 0)]
            if isinstance(self.whole, Formulation)
            else list(map(Future, self.whole.blocks, self.whole.offsets, self.whole.firsts))
        )
        self.whole.heading("alternatives", "alternative")
        self.starts = [_StartDistance(self.whole, future) for future in self.futures]
        self.values = [_PayerValues(self.whole, future) for future in self.futures]

    def built(self) -> Built:
        """Return the model as it stands."""
        return Built.of(self.whole)

    def cut_off(self, verdict: Verdict, *, was_best: bool) -> None:
        """Take a plan out. `was_best` says that it is proven the best of those that were left."""
        problem = self.problem
        is_inexact = problem.tolerance or any(goal.tolerance for goal in self.whole.goals)
        # A plan that is no worse on any priority than a strict optimum is its equal.
        is_undominated = was_best and not (is_inexact or problem.scenarios)
        distances = []
        switches = []
        for future, starts, values in zip(self.futures, self.starts, self.values):
            audit = verdict.audits[future.scenario]
            distances.append(starts.distance_from(audit))
            switches += values.switches_for_other_than(audit, may_be_higher=not is_undominated)
        distance = Expression.sum(distances)
        has_other_value = Expression.sum(switches)
        self.whole.bound(distance + has_other_value, low=1)
        if switches:
            # A switch is on only where it is needed, or each plan would be very many points.
            farthest = max(self.whole.range_of(distance)[1], Fraction(1))
            self.whole.bound(distance + has_other_value * farthest, high=farthest)


class _StartDistance:
    """Measures how far the starts of one future's plan are from those of a given plan."""

    def __init__(self, rows: ProgramWriter, future: Future) -> None:
        self.rows = rows
        self.choices = future.block.choices
        self.start_of = self.choices.start_numbers  # by column
        firsts = np.flatnonzero(np.diff(self.start_of, prepend=-1))
        divisible = list(future.block.problem.funding.divisible)
        self.is_divisible = np.isin(self.choices.owner[firsts], divisible)
        self.most = future.block.most[firsts]  # the largest count of each start
        self.columns = future.offset + np.arange(len(self.choices))
        # The column that stands for each of these in a cut, or -1 if none does.
        self.stand_in = self.columns.copy()
        for start in np.flatnonzero(self.is_divisible).tolist():
            self._count_by_switch(start)

    def _count_by_switch(self, start: int) -> None:
        """Let a divisible start count as 1 if it is used at all."""
        own = np.flatnonzero(self.start_of == start)
        count = Expression.of(self.columns[own])
        used = self.rows.switch(count)
        self.rows.bound(count - used * int(self.most[start]), high=0)
        self.rows.bound(count - used * LEAST_DISTINCT_SHARE, low=0)
        self.stand_in[own] = -1
        self.stand_in[own[0]] = used.collected[0][0]
        self.most[start] = 1

    def distance_from(self, audit: Audit) -> Expression:
        """Return a sum that is 0 for the plan's own counts, and can be 1 or more for any others."""
        shares = np.bincount(self.start_of, self.choices.counts(audit.ledger.plan).astype(float))
        counts = np.where(self.is_divisible, shares > 0, np.rint(shares)).astype(np.int64)
        is_unused = counts == 0
        is_full = counts == self.most
        kept = self.stand_in >= 0
        weights = np.where(is_unused, 1, np.where(is_full, -1, 0))[self.start_of]
        parts = [
            Expression.of(self.stand_in[kept], Exact(weights[kept])) + int(counts[is_full].sum())
        ]
        for start in np.flatnonzero(~is_unused & ~is_full):
            more = Expression.of(self.columns[self.start_of == start]) - int(counts[start])
            parts += [self.rows.switch_requiring([more * sign - 1]) for sign in (1, -1)]
        return Expression.sum(parts)


class _PayerValues:
    """Tells one future's plans apart by the goals whose value depends on who pays."""

    def __init__(self, rows: ProgramWriter, future: Future) -> None:
        self.rows = rows
        self.block = future.block
        self.offset = future.offset
        self.funding = self.block.problem.funding
        self.is_compounded = bool(self.funding.tolerance) and not self.funding.fractional
        goals = self.block.goals
        if self.funding.fractional:
            # Shares can move a value by any small amount, so only whole investments' own counts.
            goals = [Goal(self._of_whole_choices(one)) for goal in goals for one in goal.totals]
        has_payers = len(self.block.problem.sets.capitals) > 1
        self.goals = {
            level: goal
            for level, goal in enumerate(goals)
            if has_payers and any(map(self._depends_on_payer, goal.totals))
        }
        if self.goals and not self.funding.fractional:
            # Otherwise a plan could pass for a worse one by claiming more debt than it has.
            for amount, candidates in self.block.maxima:
                shifted = [one.shifted(self.offset) for one in candidates]
                rows.hold_at_maximum(amount.shifted(self.offset), shifted)

    def _of_whole_choices(self, total: Expression) -> Expression:
        columns, weights = total.collected
        kept = (columns < len(self.block.choices)) & ~self.block.continuous[columns]
        return Expression.of(columns[kept], weights[kept])

    def _depends_on_payer(self, total: Expression) -> bool:
        """Tell whether a total may differ between two plans with the same starts."""
        columns, weights = total.collected
        start = self.block.choices.start_numbers
        if (columns >= len(start)).any():  # a synergy, a penalty or the price of money
            return True
        by_column = np.zeros(len(start), dtype=weights.numerators.dtype)
        by_column[columns] = weights.numerators
        return bool(((by_column[1:] != by_column[:-1]) & (start[1:] == start[:-1])).any())

    def switches_for_other_than(self, audit: Audit, *, may_be_higher: bool) -> list[Expression]:
        """Return new switches, each of which can be on only where a goal's score is another."""
        switches = []
        for level, goal in self.goals.items():
            score = self._score(level, audit)
            for surplus in self._beyond(goal, score, -1):  # lower if any one part is
                switches.append(self.rows.switch_requiring([surplus]))
            if may_be_higher:
                switches.append(self.rows.switch_requiring(self._beyond(goal, score, 1)))
        return switches

    def _score(self, level: int, audit: Audit) -> Fraction:
        if self.funding.fractional:
            counts = self.block.choices.counts(audit.ledger.plan)
            return self.goals[level].score(counts)
        own = self.block.problem.levels[level]
        return own.sign * own.value(audit.values)

    def _beyond(self, goal: Goal, score: Fraction, direction: int) -> list[Expression]:
        """Return, for each part of a goal, what is 0 or more where it is above or below a score."""
        beyond = []
        for surplus in goal.surpluses(score):
            excess = (surplus * direction).shifted(self.offset)
            beyond.append(excess - self._least_difference(excess))
        return beyond

    def _least_difference(self, excess: Expression) -> Fraction:
        """Return how far above 0 an expression must be for a backend to be sure that it is."""
        step = Fraction(1, excess.denominator)
        is_continuous = self.rows.continuous[excess.collected[0]].any()
        if not (is_continuous or self.is_compounded):
            return step
        low, high = self.rows.range_of(excess)
        return max(step, (high - low) * LEAST_DISTINCT_SCORE // step * step)
