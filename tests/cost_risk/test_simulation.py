"""The simulation against closed forms, and the normal approximation against the simulation."""

import math
import re

import numpy as np
import openpyxl
import pytest
from scipy import stats

import cvxbudget
from cvxbudget.problem.cost_risk.distributions import DISTRIBUTIONS
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, cli, cli_json

EXAMPLE = CONFIGS / "cost_overruns.yaml"
LOG_DEVIATION = math.log(1.6 / 0.8) / 2 / stats.norm.ppf(0.9)
CLOSED_FORMS = {  # of a factor from 0.8 to 1.6
    "triangular": stats.triang(0.25, 0.8, 0.8),
    "pert": stats.beta(2, 4, 0.8, 0.8),
    "lognormal": stats.lognorm(LOG_DEVIATION, scale=math.sqrt(0.8 * 1.6)),
}


def projects(costs, budget, **risk):
    names = [f"P{n}" for n in range(len(costs))]
    config = knapsack(dict.fromkeys(names, 1), dict(zip(names, costs)), budget)
    return config | {"cost_risk": {"low": 0.8, "high": 1.6} | risk}


def simulated(config, plan=None, **options):
    return cvxbudget.simulate(config, plan, **options).to_dict()


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_moments_and_quantiles(name):
    ours = DISTRIBUTIONS[name](np.array([0.8]), np.array([1.6]))
    theirs = CLOSED_FORMS[name]
    assert (ours.mean[0], ours.variance[0]) == pytest.approx((theirs.mean(), theirs.var()))
    scores = np.linspace(-6, 6, 301)
    factors = 1 + ours.overruns(scores[:, None])[:, 0]
    assert factors == pytest.approx(theirs.ppf(stats.norm.cdf(scores)), rel=1e-3)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_projects_that_move_together_are_one_project(name):
    found = simulated(projects([300, 700], 1250, distribution=name, correlation=1))
    (budget,) = found["budgets"]
    factor = CLOSED_FORMS[name]
    expected = 1000 * np.array([factor.mean(), *factor.ppf([0.5, 0.8, 0.95])])
    assert [budget[key] for key in ("mean", "p50", "p80", "p95")] == pytest.approx(expected, 6e-3)
    assert found["chance"] == budget["chance"] == pytest.approx(factor.cdf(1.25), abs=0.006)
    shares = [(one["investment"], one["share"]) for one in found["drivers"]]
    assert shares == [("P1", pytest.approx(0.7)), ("P0", pytest.approx(0.3))]


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_shares_of_the_variance_of_lognormal_costs(correlation):
    costs = np.array([100, 200, 400])
    covariances = np.outer(costs, costs) * np.expm1(
        LOG_DEVIATION**2 * np.where(np.eye(3), 1, correlation)
    )
    config = projects(costs.tolist(), 900, distribution="lognormal", correlation=correlation)
    shares = [one["share"] for one in simulated(config)["drivers"]]
    assert shares[::-1] == pytest.approx(covariances.sum(axis=1) / covariances.sum(), abs=0.006)


def in_two_years(budgets, **more):
    config = projects([0, 0], 0, correlation=0) | more
    config["sets"]["time_periods"] = ["Y1", "Y2"]
    config["parameters"] |= {
        "costs": {"index": ["investments", "time_periods"], "values": [[100, 0], [0, 100]]},
        "available_capitals": {"index": ["time_periods"], "values": budgets},
    }
    return config


def test_independent_budgets_hold_together_by_the_product_of_their_chances():
    chances = CLOSED_FORMS["triangular"].cdf([1.2, 1.3])
    found = simulated(in_two_years([120, 130]))
    assert [one["chance"] for one in found["budgets"]] == pytest.approx(chances, abs=0.006)
    assert found["chance"] == pytest.approx(chances.prod(), abs=0.006)


def test_an_overrun_is_carried_over_and_borrowed_for():
    funding = {"interest": 0.1, "borrowing": {"rate": 0.5, "limit": 20}}
    config = in_two_years([100, 20], settings={"carry_over": True}, funding=funding)
    first, second = simulated(config, ["P0"])["budgets"]
    factor = CLOSED_FORMS["triangular"]
    assert first["chance"] == pytest.approx(factor.cdf(1.2), abs=0.006)
    assert second["chance"] == pytest.approx(factor.cdf(1 + 0.2 / 1.5), abs=0.006)
    assert second["p95"] == pytest.approx(150 * (factor.ppf(0.95) - 1), rel=0.02)


def test_the_answer_depends_on_the_seed_and_not_on_threads_or_the_order_of_the_file():
    config = projects([300, 700, 50], 1250)
    found = simulated(config, samples=2000, threads=1)
    reordered = knapsack(
        dict.fromkeys(["P2", "P1", "P0"], 1), {"P2": 50, "P1": 700, "P0": 300}, 1250
    )
    again = simulated(config | reordered, samples=2000, threads=2)
    assert (again["budgets"], again["drivers"]) == (found["budgets"], found["drivers"])
    assert simulated(config, samples=2000, seed=1)["budgets"] != found["budgets"]


def test_the_approximation_is_close_for_many_projects(folder):
    config = projects([100] * 30, 10**6, confidence=0.8)
    budget = cvxbudget.solve(cvxbudget.load(config)).budgets[0]
    config["parameters"]["available_capitals"] = math.ceil(budget.used + budget.contingency)
    assert simulated(config)["chance"] == pytest.approx(0.8, abs=0.01)
    assert not cli("solve", folder("plan.json", config)).stderr


def test_solve_warns_where_the_approximation_is_poor(folder):
    config = projects([100], 177, low=1, high=2.2, confidence=0.9)
    ran = cli("solve", folder("plan.json", config))
    assert "falls short of 90% for budget (87." in ran.stderr and " short" in ran.stdout


def test_a_plan_by_hand_is_simulated_even_if_it_is_not_valid(folder):
    plan = folder(
        "mine.csv", "Project,Start\nRiver bridge,2027\nFlood wall,2027\nWater main,2027\n"
    )
    found = cli_json("simulate", EXAMPLE, plan, "--samples", 5000)
    assert not found["valid"] and found["status"] is None and found["chance"] < 0.3
    assert [one["investment"] for one in found["drivers"]][:2] == ["River bridge", "Flood wall"]
    assert found["budgets"][2] == {
        **dict.fromkeys(["capital", "resource"]),
        **dict.fromkeys(["used", "contingency", "mean", "p50", "p80", "p95"], 0),
        **{"time_period": "2029", "available": 6500, "chance": 1},
    }


def test_each_future_is_simulated():
    outcomes = {"lean": {"probability": 0.25, "values": 110}, "rich": {"probability": 0.75}}
    config = projects([100], 200) | {"uncertainties": {"available_capitals": outcomes}}
    found = simulated(config)
    lean = CLOSED_FORMS["triangular"].cdf(1.1)
    assert [one["chance"] for one in found["scenarios"]] == pytest.approx([lean, 1], abs=0.006)
    assert found["chance"] == pytest.approx(0.25 * lean + 0.75, abs=0.003)
    assert "riskiest: lean" in str(cvxbudget.simulate(config, samples=500))


def test_the_reports_draw_the_curves_and_keep_names_as_text(folder):
    name = "<b>$x$"
    config = knapsack({name: 1}, {name: 100}, 150, cost_risk=projects([], 0)["cost_risk"])
    config["cost_risk"]["confidence"] = 0.8
    file = folder("plan.json", config)
    cli("simulate", file, "--samples", 500, "-o", "risk.html")
    page = file.with_name("risk.html").read_text(encoding="utf-8")
    s_curve, tornado = re.findall(r"<svg.*?</svg>", page, re.S)
    assert "Budget" in s_curve and "&lt;b&gt;$x$" in tornado and "<b>" not in page
    shown = cli("solve", file, "-o", "plan.xlsx").stdout
    assert re.search(r"budget +100 +27\.6 +22\.4 +150 +9\d\.\d%", shown)
    header, row = openpyxl.load_workbook("plan.xlsx")["Budgets"].values
    assert dict(zip(header, row))["contingency"] == pytest.approx(27.638, abs=1e-3)


def test_requests_that_cannot_be_met(folder):
    assert "has no cost_risk" in cli("simulate", CONFIGS / "plant.yaml", code=2).stderr
    assert (
        "--samples: give a whole number" in cli("simulate", EXAMPLE, "--samples", 3, code=2).stderr
    )
    assert "--seed" in cli("simulate", EXAMPLE, "--seed", -1, code=2).stderr
    impossible = projects([100], 50) | {"settings": {"mandatory": ["P0"]}}
    assert cli_json("simulate", folder("plan.json", impossible), code=3)["status"] == "infeasible"
    assert simulated(projects([100], 50), samples=100)["drivers"] == []
