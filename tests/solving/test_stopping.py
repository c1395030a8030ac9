"""What a stopped search leaves: a plan, and a true bound."""

import math

import numpy as np
import pytest

import cvxbudget
from cvxbudget.analysis.explain import explain
from cvxbudget.model.formulation import Formulation
from cvxbudget.problem.basics.wording import percent
from cvxbudget.report.markdown import markdown
from cvxbudget.report.views.reasons import explanation_document
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.proof import solve_exactly
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.heuristics.improve import Improver
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.run import Run
from cvxbudget.solving.scenarios.incumbent import ScenarioIncumbent
from cvxbudget.solving.scenarios.orders import OrderSearch
from tests.support.builders import knapsack, medium_config, tune
from tests.support.commands import CONFIGS


@pytest.mark.parametrize("backend", ["highs", "scip"])
@pytest.mark.parametrize("shape", ["knapsack", "options", "counts", "money"])
def test_a_backend_stopped_at_any_plan_reports_only_true_bounds(backend, shape):
    problem = cvxbudget.load(medium_config(shape, 0))
    program, optimum = Formulation(problem).program(), cvxbudget.solve(problem).objective
    bounds = []
    for plans_before_the_stop in range(1, 7):
        clock, plans = Clock(), []

        def found(x, _, clock=clock, plans=plans, wanted=plans_before_the_stop):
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
    before, after = PointIncumbent(program, Clock()), PointIncumbent(program, Clock())
    after.offer(only_a)
    for best in (before, after):
        best.offer_bound(12)
        best.offer_bound(false_bound)
    before.offer(only_a)
    assert before.figures() == after.figures() == (5, 12)


def test_a_ranking_search_that_finds_nothing_still_leaves_a_plan(monkeypatch):
    problem = cvxbudget.load(CONFIGS / "plant_uncertain.yaml")
    optimum = cvxbudget.solve(problem).objective
    keep = ScenarioIncumbent.keep

    def keep_and_stop(record, verdict, credit):
        keep(record, verdict, credit)
        record.clock.interrupt()

    monkeypatch.setattr(OrderSearch, "_children", lambda _, node: [node])
    monkeypatch.setattr(ScenarioIncumbent, "keep", keep_and_stop)
    tune(monkeypatch, "RANKINGS", planless_seconds=0)
    result = cvxbudget.solve(problem)
    assert result.status == "feasible" and result.objective <= optimum <= result.bound


@pytest.mark.parametrize(
    ("share", "text"), [(3.39e-7, "0.0000339%"), (0.15, "15%"), (0.99999, "100%"), (12, "1,200%")]
)
def test_a_gap_is_written_without_an_exponent(share, text):
    assert percent(share) == text


def test_a_ranking_that_ran_out_of_time_is_not_called_invalid():
    base = cvxbudget.solve(cvxbudget.load(CONFIGS / "plant.yaml"))
    explanation = explain(base, base.verdict, Run(Clock(0)), lambda _: lambda: None)
    assert explanation.to_dict()["ranking_finished"] is False
    assert "Time ran out before the ranking" in markdown(
        explanation_document(explanation, ""), False
    )


def test_one_core_improves_the_plan_between_slices_of_a_long_proof(monkeypatch):
    steps = []

    def one_step_and_stop(improver, clock):
        steps.append(improver)
        clock.interrupt()

    monkeypatch.setattr(Improver, "step", one_step_and_stop)
    tune(monkeypatch, "NEIGHBOURHOODS", first_cores=())
    tune(monkeypatch, "SCHEDULE", first_steps=0, likely_proof=0, likely_items=0)
    result = cvxbudget.solve(cvxbudget.load(medium_config("options", 0, size=250)), threads=1)
    assert steps and result.status == "feasible"


def test_a_gap_does_not_stop_an_uncertain_solve_at_its_crudest_plan():
    # Funding the poorer future's plan in both gives 95, which is within the gap too.
    values = dict(zip("ABCDEFG", [14, 20, 24, 25, 17, 39, 26]))
    costs = dict(zip("ABCDEFG", [12, 16, 17, 9, 11, 27, 6]))
    outcomes = {"low": {"probability": 0.5}, "high": {"probability": 0.5, "values": 61}}
    config = knapsack(values, costs, 49, uncertainties={"available_capitals": outcomes})
    assert cvxbudget.solve(cvxbudget.load(config), "highs", gap=0.15).objective == 103.5
