"""Which plans count as different, and which as valid, once the best is left out."""

import random

import pytest

import cvxbudget
from cvxbudget.analysis import alternatives as runners_up
from cvxbudget.solving.search import Search
from tests.support.builders import knapsack
from tests.support.cases import long_config, money_config, objectives_config
from tests.support.checks import check_alternatives, dealt_to, sample
from tests.support.commands import cli, cli_json
from tests.support.oracle import Oracle


def two_payers(**more):
    """One of A and B is done, and each is worth 1 less on a loan."""
    config = knapsack({"A": 0, "B": 0}, {"A": 1, "B": 1}, 0)
    config["sets"]["capitals"] = ["Cash", "Loan"]
    config["parameters"] |= {
        "net_present_values": {
            "index": ["investments", "capitals"],
            "values": {"A": [10, 9], "B": [2, 1]},
        },
        "available_capitals": {"index": ["capitals"], "values": [1, 1]},
        "jobs": 1,
    }
    return config | {"rules": {"one": {"type": "exclusive", "of": ["A", "B"]}}} | more


def listed(config, solver, number=9):
    found = cvxbudget.alternatives(config, number, solver=solver).to_dict()
    assert all(plan["rank_proven"] for plan in found["plans"])
    assert found["exhausted"] == (len(found["plans"]) < number)
    return [plan["objective"] for plan in found["plans"]]


NPV = {"maximize": "net_present_values"}


@pytest.mark.parametrize(
    ("more", "values"),
    [
        ({}, [10, 9, 2, 1, 0]),
        (
            {"objectives": {"npv": NPV, "jobs": {"maximize": "jobs", "priority": 2}}},
            [10, 9, 2, 1, 0],
        ),
        (
            {"objectives": {"jobs": {"maximize": "jobs"}, "npv": NPV | {"priority": 2}}},
            [1, 1, 1, 1, 0],
        ),
        ({"objectives": {"per job": NPV | {"over": "jobs"}}}, [10, 9, 2, 1]),
        ({"funding": {"overspend": {"price": 3}}}, [10, 9, 2, 1, 0]),
        ({"divisible": ["B"]}, [10, 9, 2, 0]),
    ],
)
def test_the_payer_tells_plans_apart_where_it_changes_a_value(solver, more, values):
    assert listed(two_payers(**more), solver) == values


def test_overspending_alone_tells_payers_apart(solver):
    config = two_payers(funding={"overspend": {"price": 3}})
    config["parameters"]["net_present_values"] = {"index": ["investments"], "values": [10, 2]}
    config["parameters"]["available_capitals"]["values"] = [1, 0]
    assert listed(config, solver) == [10, 7, 2, 0, -1]


def test_payers_differ_in_each_future(solver):
    outcomes = {"high": {"probability": 0.5}, "low": {"probability": 0.5, "scale": 0.5}}
    config = two_payers(uncertainties={"net_present_values": outcomes})
    assert listed(config, solver, 4) == [7.5, 7.25, 7, 6.75]


def test_payers_with_interest_over_many_months():
    config = long_config(0, horizons=[24])
    config["sets"]["capitals"] = ["Cash", "Loan"]
    config["funding"]["leftover_value"], config["deferrals"] = 1, {}
    budgets = config["parameters"]["available_capitals"]
    budgets["index"] = ["capitals", "time_periods"]
    budgets["values"] = {
        payer: {month: amount / parts for month, amount in budgets["values"].items()}
        for payer, parts in (("Cash", 2), ("Loan", 4))
    }
    best_values = list(dict.fromkeys(value for value, _ in Oracle(config).plans()))
    assert listed(config, "auto", 4) == pytest.approx(best_values[:4], rel=1e-9)


@pytest.mark.parametrize("family", [objectives_config, money_config])
def test_alternatives_with_payers_against_enumeration(solver, family, fallbacks):
    def has_payers(config):
        return "capitals" in config["sets"] and Oracle(config).defined_plans()

    fallbacks.allow_inexact_plans()
    for config in dealt_to(solver, sample(4, has_payers, lambda seed: family(12 * seed + 2))):
        check_alternatives(config, solver, 5)


@pytest.fixture
def later_ratio(folder):
    """One project fits. B, the second best, has no staff to divide by."""
    objectives = {"npv": NPV, "per head": {"maximize": "jobs", "over": "staff", "priority": 2}}
    config = knapsack({"A": 10, "B": 8, "C": 5}, dict.fromkeys("ABC", 1), 1, objectives=objectives)
    config["parameters"] |= {"jobs": 1, "staff": {"index": ["investments"], "values": [1, 0, 1]}}
    return folder("plan.json", config)


def test_a_later_ratio_hides_no_plan(later_ratio, solver):
    assert listed(later_ratio, solver) == [10, 5]
    why = cli_json("explain", later_ratio, "--why", "A", "--solver", solver)
    assert (why["objective_if_flipped"], why["added"]) == (5, ["C"])
    without_a = cli("solve", later_ratio, "--exclude", "A", "--solver", solver).stdout
    assert "Only plans with a total staff above 0 count" in without_a


def test_a_ratio_is_named_where_it_stands_in_the_way(later_ratio):
    obstacles = cli_json("explain", later_ratio, "--why", "B")["obstacles"]
    assert obstacles == [
        {"kind": "budget", "name": "budget"},
        {"kind": "objective", "name": "per head"},
    ]


@pytest.mark.parametrize("most", [0, 1])
def test_the_number_of_changes_that_is_advised_works(later_ratio, folder, most):
    replan = "solve", later_ratio, "--baseline", folder("old.csv", "investment\nB\n")
    repairs = cli_json(*replan, "--max-changes", most, code=3)["repairs"]
    assert repairs[0] == "Allow 2 changes: --max-changes 2."
    assert cli_json(*replan, "--max-changes", 2)["objective"] == 10


def test_a_ratio_that_no_plan_defines_is_a_mistake(later_ratio):
    refused = cli("solve", later_ratio, "--exclude", "A", "--exclude", "C", code=2)
    assert "the ratio is never defined" in " ".join(refused.stderr.split())


def with_borrowing(seed):
    """A few investments whose value depends on who pays, and on what that payer must borrow."""
    draw = random.Random(seed).randint

    def table(second_set, low, high):
        labels = "XY" if second_set == "capitals" else "12"
        rows = {name: {label: draw(low, high) for label in labels} for name in "ABC"}
        return {"index": ["investments", second_set], "values": rows}

    budgets = {payer: {"1": draw(1, 4), "2": draw(0, 3)} for payer in "XY"}
    return {
        "version": 1,
        "sets": {"investments": list("ABC"), "capitals": list("XY"), "time_periods": ["1", "2"]},
        "parameters": {
            "net_present_values": table("capitals", -1, 6),
            "jobs": table("capitals", 0, 3),
            "costs": table("time_periods", 1, 3),
            "available_capitals": {"index": ["capitals", "time_periods"], "values": budgets},
        },
        "settings": {"carry_over": True},
        "funding": {
            "interest": 0.1,
            "leftover_value": 0.5,
            "borrowing": {"rate": 0.25, "limit": 2},
        },
        "objectives": {"npv": NPV, "jobs": {"maximize": "jobs", "priority": 2}},
    }


@pytest.mark.parametrize("seed", range(4))
def test_alternatives_with_borrowing_against_enumeration(solver, seed):
    check_alternatives(with_borrowing(seed), solver, 7)


def test_a_later_plan_that_is_better_withdraws_the_proof(monkeypatch, fallbacks):
    fallbacks.allow("A solver ruled out a valid plan, so rank 1 is not proven")
    config = knapsack({"A": 10, "B": 8}, {"A": 1, "B": 1}, 1)
    without_a = cvxbudget.solve(cvxbudget.load(config | {"settings": {"excluded": ["A"]}}))
    monkeypatch.setattr(runners_up, "solve_problem", lambda *_: without_a)
    found = cvxbudget.alternatives(config, 9).to_dict()
    assert [(one["objective"], one["rank_proven"]) for one in found["plans"]] == [
        (10, False),
        (8, False),
        (0, False),
    ]
    assert fallbacks.seen and not found["exhausted"]


def test_a_list_that_the_clock_cuts_short_says_so(monkeypatch, folder):
    def without_time(problem, run, built):
        return Search(problem, run.within(0), built)

    monkeypatch.setattr(runners_up, "Search", without_time)
    shown = cli("alternatives", folder("plan.json", two_payers()), "-n", 3).stdout
    assert "More plans may exist: time ran out." in shown
