"""How the time limit is shared among reading, searching and writing."""

import itertools
import time
import timeit
from pathlib import Path
from unittest import mock

import pytest

import cvxbudget
from cvxbudget.problem.basics.status import Stop
from cvxbudget.service import inputs
from cvxbudget.service.analyses import Worker
from cvxbudget.service.inputs import Case
from cvxbudget.service.output import COMMON, PLAN_ONLY, Output
from cvxbudget.solving.clock import Clock
from tests.support.builders import hard_config, knapsack


@pytest.mark.parametrize(
    ("limit", "spent", "left", "with_a_plan"),
    [(10, 0, 10, 10), (10, 3, 7, 7), (10, 7, 4, 3), (10, 30, 4, 2), (1, 3, 0.4, 0.4)],
)
def test_reading_and_writing_count_against_the_time_limit(limit, spent, left, with_a_plan):
    problem = cvxbudget.load(knapsack({"A": 1}, {"A": 1}, 1, settings={"time_limit": limit}))
    case = Case.of(problem).less(spent)
    assert (case.seconds, case.seconds_with_a_plan) == (left, with_a_plan)


def test_a_search_whose_time_is_needed_for_writing_ends_at_its_first_plan(monkeypatch):
    monkeypatch.setattr(inputs, "KEPT_SECONDS_WITH_A_PLAN", 0)
    problem = cvxbudget.load(hard_config(time_limit=100))
    worker = Worker(Case.of(problem).less(100))
    result = worker.result()
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert worker.run.clock.deadline > time.monotonic()  # so it was the plan that ended it


def test_later_priorities_and_prices_keep_their_time_where_writing_needs_it_all(monkeypatch):
    monkeypatch.setattr(inputs, "KEPT_SECONDS_WITH_A_PLAN", 0)
    objectives = {
        "value": {"maximize": "net_present_values", "tolerance": 0.05},
        "cost": {"minimize": "costs", "priority": 2},
    }
    one, two = (hard_config(time_limit=5) | more for more in ({}, {"objectives": objectives}))
    solving, explaining = (Worker(Case.of(cvxbudget.load(own)).less(5)) for own in (two, one))
    with mock.patch.object(Clock, "stop", autospec=True, side_effect=Clock.stop) as stop:
        solving.result()
        explaining.explain(explaining.problem.sets.investments[0])
    assert stop.called and mock.call(mock.ANY, Stop.TIME_LIMIT) not in stop.mock_calls


def test_the_search_leaves_more_time_for_a_slower_format_and_none_for_a_small_plan(monkeypatch):
    monkeypatch.setattr(timeit, "repeat", lambda *_, **__: [0.001])
    names = [f"P{n}" for n in range(5000)]
    large = cvxbudget.load(knapsack(dict.fromkeys(names, 1), dict.fromkeys(names, 1), 9))
    small = cvxbudget.load(knapsack({"A": 1}, {"A": 1}, 1))
    formats = COMMON + PLAN_ONLY
    outputs = [
        Output(None, None),
        Output("json", None),
        Output("json", [Path("plan.html")], formats=formats),
        Output("json", [Path("plan.html"), Path("plan.xlsx")], formats=formats),
        Output(None, None, everything=True),
    ]
    seconds = [output.seconds_for(large) for output in outputs]
    assert seconds[0] > 0 and all(a < b for a, b in itertools.pairwise(seconds))
    assert outputs[1].seconds_for(large, "prices") > seconds[1]
    assert {output.seconds_for(large, "none") for output in outputs} == {seconds[0]}
    assert not any(output.seconds_for(small) for output in outputs)
