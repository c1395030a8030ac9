"""A whole solve: the quick refusals, the search, and the reasons if there is no plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from cvxbudget.model.model import Model, extended, record_solution
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Diagnosis, Result
from cvxbudget.solving.backends import backend
from cvxbudget.solving.conflict import diagnose, in_future, is_infeasible
from cvxbudget.solving.engine import Run, Search
from cvxbudget.solving.futures.solve import solve_uncertain
from cvxbudget.solving.shortfall import obvious_conflict

ADDED = "added constraints"


def solve_problem(problem: Problem, run: Run, starts: Sequence[Plan] = ()) -> Result:
    """Within the problem's own time limit."""
    solver = problem.solver.replace("auto", "highs")
    backend(solver)
    run = run.within(problem.time_limit)
    if diagnosis := _obvious(problem):
        return Result(problem, "infeasible", solver, diagnosis=diagnosis)
    if problem.futures:
        result = solve_uncertain(problem, run)
    else:
        result = Search(problem, run, starts=starts).result()
    if result.status == "infeasible":
        return replace(result, diagnosis=diagnose(problem, run))
    return result


def _obvious(problem: Problem) -> Diagnosis | None:
    for future in problem.futures:
        if diagnosis := obvious_conflict(future.problem):
            return in_future(diagnosis, future.name, future.description)
    return None if problem.futures else obvious_conflict(problem)


def solve_model(model: Model, problem: Problem, run: Run) -> Result:
    """`problem` is the model's own, with this run's solver, time limit and gap."""
    formulation, program, has_additions = extended(model)
    backend(problem.solver.replace("auto", "highs"))
    run = run.within(problem.time_limit)
    search = Search(problem, run, (formulation, program))
    record_solution(model, search.x)
    result = search.result()
    if result.status != "infeasible":
        return result
    if not has_additions or is_infeasible(problem, run):
        return replace(result, diagnosis=diagnose(problem, run))
    sentence = "No plan of the problem meets the constraints that were added to its model."
    repairs = ["Ease or remove an added constraint."]
    diagnosis = Diagnosis([{"kind": "rule", "name": ADDED}], sentence, repairs, irreducible=False)
    return replace(result, diagnosis=diagnosis)
