"""Derived numbers are rounded by one rule, so that no horizon is too long to solve."""

import json
from fractions import Fraction

import pytest

import cvxbudget
from cvxbudget.config.writer import config_tree
from cvxbudget.formats.layout import yaml_text
from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.basics.rounding import places_for, rounded_alone, rounded_product
from tests.support.builders import knapsack, mistakes
from tests.support.cases import long_config
from tests.support.checks import check_optimum, dealt_to
from tests.support.commands import cli, cli_json


def monthly(months, budget=10, **more):
    """Three projects that each cost 10 in the first month."""
    config = knapsack({"Kiln": 300, "Press": 200, "Dryer": 100}, {}, budget, **more)
    config["sets"]["time_periods"] = list(range(1, months + 1))
    config["parameters"] |= {
        "costs": {
            "index": ["investments", "time_periods"],
            "default": 0,
            "values": {name: {1: 10} for name in config["sets"]["investments"]},
        },
        "available_capitals": {"index": ["time_periods"], "default": budget, "values": {}},
    }
    return config


@pytest.mark.parametrize(
    ("typed", "factor", "derived"),
    [
        (["100"], Fraction("1.04") ** 2, ["108.16"]),
        (["100", "1"], Fraction(1, 3), ["33.333333333333", "0.333333333333"]),
        (["-100", "1"], Fraction(2, 3), ["-66.666666666667", "0.666666666667"]),
        (["1e14", "1", "3", "-1"], Fraction(1, 2), ["5e13", "0", "2", "0"]),  # halves go to even
        (["1e20", "0.07"], Fraction(1, 2), ["5e19", "0.04"]),  # no fewer places than were typed
    ],
)
def test_the_largest_number_of_a_parameter_keeps_15_digits(typed, factor, derived):
    numbers = Exact.of(map(Fraction, typed))
    rounded = rounded_product(numbers, factor, places_for(numbers))
    assert rounded.fractions() == list(map(Fraction, derived))


def test_a_number_of_its_own_kind_keeps_15_digits():
    assert rounded_alone(Fraction(2, 3000)) == Fraction("0.000666666666666667")
    assert rounded_alone(Fraction(10**20, 3)) == 333333333333333 * 10**5


def test_36_months_at_a_rate_of_ten_digits(solver):
    config = monthly(36, economics={"discount_rate": "0.0064340301"})
    config["deferrals"] = dict.fromkeys(config["sets"]["investments"], 35)
    result = cvxbudget.solve(cvxbudget.load(config), solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        300 + 200 / 1.0064340301 + 100 / 1.0064340301**2, 1e-14
    )


def test_interest_and_borrowing_over_many_months(solver, fallbacks):
    fallbacks.allow_inexact_plans()
    for seed in [*dealt_to(solver, range(8)), 43]:
        check_optimum(long_config(seed), solver)


def test_many_resources_weigh_in_a_tie():
    resources, primes = range(45), [n for n in range(10**8, 10**8 + 2000) if pow(2, n - 1, n) == 1]
    config = knapsack(
        {"A": 1, "B": 1}, {}, 0, rules={"one": {"type": "exclusive", "of": ["A", "B"]}}
    )
    config["sets"]["resources"] = list(resources)
    config["parameters"] |= {
        "costs": {"index": ["investments", "resources"], "values": [[2] * 45, [1] * 45]},
        "available_capitals": {"index": ["resources"], "values": primes[:45]},
    }
    assert [one.investment for one in cvxbudget.solve(cvxbudget.load(config)).selection] == ["B"]


def test_a_lock_holds_a_share_of_thousands_of_digits(folder):
    funding = {"interest": "0.00246626977230368640", "borrowing": {"rate": "0.0048675505653430484"}}
    config = monthly(260, "0.1", settings={"carry_over": True}, divisible=True, funding=funding)
    folder("plan.yaml", yaml_text(config_tree(cvxbudget.load(config))))
    cli("check", "plan.yaml", "--update")
    with open("plan.lock.json") as file:
        lock = json.load(file)
    assert max(len(str(pick["count"])) for pick in lock["selection"]) > 9000
    assert cli_json("check", "plan.yaml")["checks"][0]["outcome"] == "ok"
    assert cli_json("evaluate", "plan.yaml", "plan.lock.json")["objective"] == lock["objective"]


@pytest.mark.parametrize(
    ("key", "more"),
    [
        ("interest", {"funding": {"interest": 3}}),
        ("borrowing.rate", {"funding": {"borrowing": {"rate": 6}}}),
        ("discount_rate", {"economics": {"discount_rate": -0.9}, "deferrals": {"Kiln": 359}}),
        (
            "inflation",
            {
                "economics": {
                    "discount_rate": 0,
                    "inflation": -0.9,
                    "cash_flows": {"Kiln": [1] * 360},
                }
            },
        ),
    ],
)
def test_growth_beyond_any_float_is_refused(key, more):
    message = mistakes(monthly(360, settings={"carry_over": True}, **more))
    assert f"{key}: over 359 periods this rate multiplies an amount by about 10^" in message
