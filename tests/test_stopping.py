"""What a stopped search says about the best possible plan."""

import math

import numpy as np
import pytest
from conftest import knapsack
from test_auto import medium_config

import cvxbudget
from cvxbudget.model.formulation import Formulation
from cvxbudget.solving.best import Best
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact import Request, solve_exactly


@pytest.mark.parametrize("backend", ["highs", "scip"])
@pytest.mark.parametrize("shape", ["knapsack", "options", "counts", "money"])
def test_a_backend_stopped_at_any_plan_reports_only_true_bounds(backend, shape):
    problem = cvxbudget.load(medium_config(shape, 0))
    program, optimum = Formulation(problem).program(), cvxbudget.solve(problem).objective
    bounds = []
    for plans_before_the_stop in range(1, 7):
        clock, plans = Clock(), []

        def found(x, clock=clock, plans=plans, wanted=plans_before_the_stop):
            plans.append(x)
            if len(plans) == wanted:
                clock.interrupt()

        answer = solve_exactly(program, Request(backend, clock, found=found, bounded=bounds.append))
        bounds.append(answer.bound)
    assert optimum <= min(bounds) * program.unit < math.inf


@pytest.mark.parametrize("false_bound", [4, 5])
def test_a_bound_that_a_plan_reaches_never_closes_the_gap(false_bound):
    problem = cvxbudget.load(knapsack({"A": 5, "B": 7}, {"A": 1, "B": 1}, 1))
    program = Formulation(problem).program()
    only_a = np.array([1.0, 0.0])
    before, after = Best(program, Clock()), Best(program, Clock())
    after.offer(only_a)
    for best in (before, after):
        best.offer_bound(12)
        best.offer_bound(false_bound)
    before.offer(only_a)
    assert before.figures() == after.figures() == (5, 12)
