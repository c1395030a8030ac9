"""A whole solve: the quick refusals, the search, and the reasons if there is no plan."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cvxbudget.model.model import Model, extended, has_own_objective, record_solution
from cvxbudget.problem.basics.exact import Array, Json
from cvxbudget.problem.basics.solvers import OwnMethod, backend_name
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.diagnosis import Diagnosis, Repair
from cvxbudget.problem.objectives import Goal, Stated
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.solving.backends.catalogue import require
from cvxbudget.solving.infeasible.conflict import diagnose, in_scenario
from cvxbudget.solving.infeasible.feasibility import is_infeasible
from cvxbudget.solving.infeasible.shortfall import obvious_conflict
from cvxbudget.solving.run import Run
from cvxbudget.solving.scenarios.solve import solve_uncertain
from cvxbudget.solving.search import Search

log = logging.getLogger(__name__)

ADDED = "added constraints"


def solve_problem(problem: Problem, run: Run, starts: Sequence[Plan] = ()) -> Result:
    """Return the best plan within the problem's time limit, or the reasons why there is none.

    `starts` are plans that may be valid and good.
    """
    require(backend_name(problem.solver))
    run = run.within(problem.time_limit)
    if diagnosis := _obvious(problem):
        return Result.of(problem, None, proven=True, credit=OwnMethod.PRESOLVE, diagnosis=diagnosis)
    result = best_plan(problem, run, starts)
    log.info("%s after %.2f s", result.status, run.clock.elapsed)
    if result.status == Status.INFEASIBLE:
        return replace(result, diagnosis=diagnose(problem, run))
    return _or_inaction(result) if result.status == Status.UNKNOWN and problem.funding else result


def best_plan(
    problem: Problem, run: Run, starts: Sequence[Plan] = (), *, breaks_ties: bool = True
) -> Result:
    """Return the result of the search alone, with or without uncertainty, and with no diagnosis."""
    if problem.scenarios:
        return solve_uncertain(problem, run)
    return Search(problem, run, starts=starts, breaks_ties=breaks_ties).finish().result()


def _or_inaction(result: Result) -> Result:
    """Return the plan of doing nothing if that is valid, and else the result without a plan.

    With continuous columns, a first plan can be slow to come.
    """
    problem = result.problem
    options = np.flatnonzero(problem.do_nothing & problem.must_choose[problem.sets.owner])
    plan = Plan.of((option, 0, 0, 1) for option in options.tolist())
    verdict = judge(problem, [plan] * max(len(problem.scenarios), 1))
    if verdict.faults:
        return result
    return Result.of(
        problem,
        verdict,
        proven=False,
        credit=OwnMethod.HEURISTICS,
        bound=result.exact_bound,
        stopped_by=result.stopped_by,
        foresight=result.foresight,
    )


def _obvious(problem: Problem) -> Diagnosis | None:
    for scenario in problem.scenarios:
        if diagnosis := obvious_conflict(scenario.problem):
            return in_scenario(diagnosis, scenario.name, scenario.description)
    return None if problem.scenarios else obvious_conflict(problem)


def solve_model(model: Model, problem: Problem, run: Run) -> Result:
    """Solve a model with the user's additions. `problem` is its own, with this run's settings."""
    built, has_additions = extended(model)
    require(backend_name(problem.solver))
    run = run.within(problem.time_limit)
    search = Search(problem, run, built).finish()
    if has_own_objective(model) and search.x is not None:
        search.problem = _led_by(problem, built.goals[0], search.x)
    is_own = has_additions or has_own_objective(model)
    result = replace(search.result(), is_of_own_model=is_own)
    record_solution(model, search.x)
    if result.status != Status.INFEASIBLE:
        return result
    if not has_additions or is_infeasible(problem, run):
        return replace(result, diagnosis=diagnose(problem, run))
    sentence = "No plan of the problem meets the constraints that were added to its model."
    repairs = [Repair("Ease or remove an added constraint.")]
    diagnosis = Diagnosis([{"kind": "rule", "name": ADDED}], sentence, repairs, irreducible=False)
    return replace(result, diagnosis=diagnosis)


def _led_by(problem: Problem, goal: Goal, x: Array) -> Problem:
    """Return the problem as its result reports it: the user's objective first, and then its own."""
    direction: Json = {"maximize" if goal.sign > 0 else "minimize": VALUES}
    first = Stated(
        name="model.objective", amount=goal.sign * goal.score(x), priority=0, **direction
    )
    return replace(problem, objectives=(first, *problem.all_objectives))
