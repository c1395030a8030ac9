"""The best plans, best first. Each one found is cut off before the next solve."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.model.program import Program
from cvxbudget.model.scenarios.extensive_form import ExtensiveForm
from cvxbudget.problem.basics.exact import Array, Exact, Json
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import FORMAT_VERSION, Result
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search
from cvxbudget.solving.solve import solve_problem

LEAST_DISTINCT_SHARE = Fraction(1, 100)  # a runner-up does a divisible start to this, or not at all


@dataclass(frozen=True)
class Alternatives:
    """The best plans in order. `first` is the first solve's result, even if that has no plan."""

    first: Result
    plans: list[Result]
    proven: int  # this many are proven to be in their place
    exhausted: bool  # there is no further plan

    def difference(self, plan: Result) -> Difference:
        """From the best plan to this one."""
        return Difference.between(funded(self.plans[0]), funded(plan))

    def to_dict(self) -> Json:
        """As `alternatives --format json` gives it."""
        plans = [
            plan.to_dict() | self.difference(plan).to_dict() | {"rank_proven": rank < self.proven}
            for rank, plan in enumerate(self.plans)
        ]
        data = {"version": FORMAT_VERSION, "plans": plans, "exhausted": self.exhausted}
        return data if plans else self.first.to_dict() | data


def alternatives(problem: Problem, wanted: int, run: Run, done: Callable[[], None]) -> Alternatives:
    """Up to `wanted` plans. `done` is called after each solve."""
    run = run.within(problem.time_limit)

    def share(found: int) -> Run:
        """Half of what is left at most, so that one hard proof does not take it all."""
        return run.within(run.clock.remaining / min(wanted - found, 2))

    first = solve_problem(problem, share(0)).checked()
    if first.verdict is None:
        return Alternatives(first, [], 0, first.status == Status.INFEASIBLE)
    remaining = _Remaining(problem)
    plans, proven, exhausted = [first], int(first.status == Status.OPTIMAL), False
    verdict: Verdict | None = first.verdict
    while verdict and len(plans) < wanted and not run.clock.over:
        done()
        remaining.cut_off(verdict, was_best=proven == len(plans))
        search = Search(problem, share(len(plans)), remaining.built).finish()
        result = search.result()
        verdict, exhausted = result.verdict, result.status == Status.INFEASIBLE
        if verdict:
            proven += search.proven and proven == len(plans)
            # Only a tie with the proven best is optimal; the rest stand against the best's bound.
            tied = first.floors and all(map(operator.ge, verdict.scores, first.floors))
            status = Status.OPTIMAL if tied else Status.FEASIBLE
            plans.append(replace(result, status=status, exact_bound=first.exact_bound))
    plans[proven:] = sorted(
        plans[proven:], key=lambda p: p.verdict.scores if p.verdict else (), reverse=True
    )
    return Alternatives(first, plans, proven, exhausted)


class _Remaining:
    """The model without the plans found so far, each of which a no-good cut takes out.

    Plans are told apart by the count of each *start*: an option with a delay, whoever pays. Of a
    divisible investment only whether a start is used counts, or a plan would have endless twins.
    """

    def __init__(self, problem: Problem) -> None:
        whole = (
            ExtensiveForm(problem, every_plan=True) if problem.scenarios else Formulation(problem)
        )
        self.problem = problem
        self.blocks = (
            [(whole, 0, 0)]
            if isinstance(whole, Formulation)
            else list(zip(whole.blocks, whole.starts, whole.firsts))
        )
        columns, starts, most, divisible = (list[Array]() for _ in range(4))
        for block, offset, _ in self.blocks:
            choices = block.choices
            is_new = (np.diff(choices.option, prepend=-1) | np.diff(choices.delay, prepend=-1)) != 0
            columns.append(offset + np.arange(len(choices)))
            starts.append(sum(map(len, most)) + np.cumsum(is_new) - 1)
            most.append(block.most[is_new])
            divisible.append(np.isin(choices.owner[is_new], list(problem.funding.divisible)))
        self.columns, self.start, self.most, self.divisible = map(
            np.concatenate, (columns, starts, most, divisible)
        )
        self.counted = self.columns.copy()  # what stands for each column in a cut
        whole.heading("alternatives", "alternative")
        for start in np.flatnonzero(self.divisible):
            own = np.flatnonzero(self.start == start)
            count = Expression.of(self.columns[own])
            used = whole.switch(count)
            whole.bound(count - used * int(self.most[start]), high=0)
            whole.bound(count - used * LEAST_DISTINCT_SHARE, low=0)
            self.counted[own] = -1
            self.counted[own[0]] = used.collected[0][0]
        self.most = np.where(self.divisible, 1, self.most)
        self.built = Built.of(whole)

    def cut_off(self, verdict: Verdict, *, was_best: bool) -> None:
        x = np.concatenate([b.choices.counts(verdict.plans[first]) for b, _, first in self.blocks])
        counts = np.bincount(self.start, x.astype(float))
        counts = np.where(self.divisible, counts > 0, np.rint(counts)).astype(np.int64)
        program, kept = self.built.program, self.counted >= 0
        # The distance is 0 for the same counts and at least 1 for any others.
        weights = np.where(counts == 0, 1, np.where(counts == self.most, -1, 0))[self.start]
        distance = Expression.of(self.counted[kept], Exact(weights[kept]))
        distance += int(counts[counts == self.most].sum())
        for start in np.flatnonzero((counts > 0) & (counts < self.most)):
            count, was = Expression.of(self.columns[self.start == start]), int(counts[start])
            more, fewer = (Expression.of(np.array([program.width + n])) for n in (0, 1))
            program = program.with_columns(np.zeros(2), np.ones(2))
            most = int(self.most[start])
            program = program.requiring(count - more * (was + 1))
            program = program.requiring(fewer * (was - most - 1) - count + most)
            distance += more + fewer
        if was_best and self._payer_matters(program):
            # Nothing left is worth more, so this lets the same counts through only at a lower
            # value.
            distance += (self.built.goals[0].gain - verdict.scores[0]) * (-1 / abs(program.unit))
        self.built = self.built._replace(program=program.requiring(distance - 1))

    def _payer_matters(self, program: Program) -> bool:
        problem, goal = self.problem, self.built.goals[0]
        is_simple = len(problem.levels) == 1 and not (
            goal.over or goal.tolerance or program.is_mixed
        )
        return bool(problem.sets.capitals) and is_simple and not problem.scenarios
