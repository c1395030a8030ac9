"""The best plans, best first. Each one found is cut off before the next solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Json
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.portfolio import VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import FORMAT_VERSION, Result
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search
from cvxbudget.solving.solve import solve_problem


@dataclass(frozen=True)
class Alternatives:
    first: Result
    plans: list[Result]
    proven: int  # this many are proven to be in their place
    exhausted: bool  # there is no further plan

    def difference(self, plan: Result) -> Difference:
        return Difference.between(funded(self.plans[0]), funded(plan))

    def to_dict(self) -> Json:
        plans = [
            plan.to_dict() | self.difference(plan).to_dict() | {"rank_proven": rank < self.proven}
            for rank, plan in enumerate(self.plans)
        ]
        data = {"version": FORMAT_VERSION, "plans": plans, "exhausted": self.exhausted}
        return data if plans else self.first.to_dict() | data


def alternatives(problem: Problem, wanted: int, run: Run, done: Callable[[], None]) -> Alternatives:
    run = run.within(problem.time_limit)

    def share(found: int) -> Run:
        """Half of what is left at most, so that one hard proof does not take it all."""
        return run.within(run.clock.remaining / min(wanted - found, 2))

    first = solve_problem(problem, share(0))
    if first.audit is None:
        return Alternatives(first, [], 0, first.status == Status.INFEASIBLE)
    formulation = Formulation(problem)
    program, plans, proven = formulation.program(), [first], int(first.status == Status.OPTIMAL)
    x, exhausted = formulation.point(first.audit.ledger.plan), False
    while len(plans) < wanted and not run.clock.over:
        done()
        program = _excluding(program, formulation, x, plans[-1], proven == len(plans))
        search = Search(
            problem, share(len(plans)), Built(formulation, program, formulation.goals)
        ).finish()
        if search.x is None:
            exhausted = search.proven
            break
        result, x = search.result(), search.x
        proven += search.proven and proven == len(plans)
        # Only a tie with the proven best is optimal; the rest stand against the best one's bound.
        tied = (
            first.status == Status.OPTIMAL
            and result.verdict
            and result.verdict.objective == first.exact_bound
        )
        plans.append(
            replace(
                result,
                status=Status.OPTIMAL if tied else Status.FEASIBLE,
                exact_bound=first.exact_bound,
            )
        )
    plans.sort(key=lambda plan: -problem.sign * (plan.verdict.objective if plan.verdict else 0))
    return Alternatives(first, plans, proven, exhausted)


def _excluding(
    program: Program, formulation: Formulation, x: Array, result: Result, best_left: bool
) -> Program:
    """Cut off the plan, and its twins that differ only in which capital pays."""
    choices = formulation.choices
    group = (
        np.cumsum((np.diff(choices.option, prepend=-1) | np.diff(choices.delay, prepend=-1)) != 0)
        - 1
    )
    counts = np.bincount(group, x[: len(choices)]).astype(np.int64)[group]
    # distance·x + constant is 0 for the same counts and at least 1 for any others.
    distance = np.zeros(program.width, dtype=np.int64)
    distance[: len(choices)] = np.where(counts == 0, 1, np.where(counts == formulation.most, -1, 0))
    constant = int(x[: len(choices)][counts == formulation.most].sum())
    for between in np.unique(group[(counts > 0) & (counts < formulation.most)]):
        member = np.flatnonzero(group == between)
        count, most = int(counts[member[0]]), int(formulation.most[member[0]])
        program, distance = (
            program.with_columns(np.zeros(2), np.ones(2)),
            np.append(distance, [1, 1]),
        )
        more, fewer = np.zeros((2, program.width), dtype=np.int64)
        more[member], more[-2], fewer[member], fewer[-1] = -1, count + 1, 1, most - count + 1
        program = program.with_row(more, 0).with_row(fewer, most)
    problem = formulation.problem
    payer_matters = "capitals" in problem.parameters[VALUES].axes or formulation.values
    if not (problem.sets.capitals and payer_matters and best_left and result.verdict):
        return program.with_row(-distance, constant - 1)
    # Nothing left is worth more, so this lets the same counts through only at a lower value.
    value = int(result.verdict.objective / program.unit)
    return program.with_row(program.objective - distance, value + constant - 1)
