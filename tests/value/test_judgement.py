"""sensitivity, sweep --vary, the ranked list and the breakdown of a number."""

import itertools
import json
from fractions import Fraction

import openpyxl
import pytest

import cvxbudget
from cvxbudget.analysis import ranked_list
from cvxbudget.analysis.variations import Factors, Variation
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, cli, cli_json, program

NPV = "net_present_values"
STREETS = CONFIGS / "street_schemes.yaml"


def shares(found):
    return {one["investment"]: one["share"] for one in found["investments"]}


def priced(**more):
    config = knapsack({}, {"A": 1, "B": 1, "C": 1}, 1, **more)
    config["sets"]["investments"] = ["A", "B", "C"]
    config["parameters"] |= {
        NPV: {"formula": "savings + tonnes * price"},
        "price": 1,
        "savings": {"index": ["investments"], "values": [10, 0, 0]},
        "tonnes": {"index": ["investments"], "values": [0, 9, 8.9]},
    }
    return config


def test_samples_against_enumeration():
    problem = cvxbudget.load(STREETS)
    names = problem.sets.investments
    costs = problem.parameters["costs"].cells.fractions()
    offered = [at for at, name in enumerate(names) if "Quarry" not in name]
    subsets = itertools.chain.from_iterable(itertools.combinations(offered, n) for n in range(4, 9))
    plans = [plan for plan in subsets if sum(costs[at] for at in plan) <= 3600]
    recommended = [names.index(pick.investment) for pick in cvxbudget.solve(problem).selection]
    bests, regrets = [], []
    for sample in range(25):
        varied = Variation.of(problem, []).applied(problem, Factors(Fraction(9, 10), 7, sample))
        scores = varied.parameters["score"].cells.floats().ravel()
        bests.append(max(plans, key=lambda plan, scores=scores: scores[list(plan)].sum()))
        regrets.append(1 - scores[recommended].sum() / scores[list(bests[-1])].sum())
    found = cvxbudget.sensitivity(problem, spread=0.9, samples=25, seed=7).to_dict()
    assert shares(found) == {
        name: sum(at in one for one in bests) / 25 for at, name in enumerate(names)
    }
    assert found["regret"] == pytest.approx({"mean": sum(regrets) / 25, "max": max(regrets)})
    assert max(regrets) > 0


def test_each_weight_has_its_own_uniform_factor():
    problem = cvxbudget.load(STREETS)
    factors = []
    for sample in range(100):
        varied = Variation.of(problem, []).applied(problem, Factors(Fraction(1, 4), 0, sample))
        pairs = zip(*(one.parameters["score"].criteria.entries for one in (varied, problem)))
        factors.append(
            [sum(new.weights.values()) / sum(old.weights.values()) for new, old in pairs]
        )
    drawn = [factor for row in factors for factor in row]
    assert 0.75 <= min(drawn) < 0.77 and 1.23 < max(drawn) <= 1.25
    assert 0.4 < sum(0.875 < factor < 1.125 for factor in drawn) / 400 < 0.6
    assert sum(len(set(row)) == 4 for row in factors) > 95


def test_a_price_is_one_number_and_a_column_is_many():
    # B wins where the price passes 10 / 9, which is 5 / 18 of the way down from 1.25.
    by_price = shares(cvxbudget.sensitivity(priced(), "price", samples=120).to_dict())
    assert by_price["C"] == 0 and by_price["B"] == pytest.approx(5 / 18, abs=0.1)
    found = cvxbudget.sensitivity(priced(), samples=40).to_dict()
    assert found["varied"] == {"weights": [], "parameters": [NPV]}
    assert min(shares(found).values()) > 0


def test_blended_objectives_vary_their_weights():
    objectives = {"money": {"maximize": "savings"}, "carbon": {"maximize": "tonnes"}}
    found = cvxbudget.sensitivity(priced(objectives=objectives), samples=30).to_dict()
    assert found["varied"]["weights"] == ["carbon", "money"]
    assert 0 < shares(found)["B"] < shares(found)["A"] and shares(found)["C"] == 0


def test_a_plan_that_a_sample_cannot_pay_for_is_counted_apart():
    report = cvxbudget.sensitivity(priced(), "available_capitals", samples=20)
    found = report.to_dict()
    assert found["plan_invalid"] == round(20 * (1 - shares(found)["A"])) > 0
    assert found["regret"] == {"mean": 0, "max": 0}
    assert "The plan breaks a budget" in str(report)


def test_under_uncertainty_a_share_is_a_mean_probability():
    outcomes = {"low": {"probability": 0.7, "scale": 0.1}, "high": {"probability": 0.3, "scale": 9}}
    config = priced(uncertainties={"price": outcomes}, settings={"rank_investments": False})
    found = cvxbudget.sensitivity(config, "price", samples=4).to_dict()
    assert shares(found) == {"A": 0.7, "B": 0.3, "C": 0}


def test_neither_the_workers_nor_the_order_of_the_file_change_the_answer(folder):
    config = priced()
    alone = cvxbudget.sensitivity(config, "tonnes", samples=30, jobs=1).to_dict()
    file = folder("plan.json", config)
    flags = "--vary", "tonnes", "--samples", 30, "--jobs", 3, "--format", "json"
    printed, complaints = program("sensitivity", file, *flags).communicate()
    assert (json.loads(printed), complaints) == (alone, "")
    config["sets"]["investments"].reverse()
    for name in ("savings", "tonnes"):
        config["parameters"][name]["values"].reverse()
    assert shares(cvxbudget.sensitivity(config, "tonnes", samples=30).to_dict()) == shares(alone)
    assert (
        cvxbudget.sensitivity(config, "tonnes", samples=30, seed=1).to_dict()["regret"]
        != alone["regret"]
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sensitivity", "--vary", "prise"], 'Did you mean "price"'),
        (["sensitivity", "--spread", "25"], "0.25 is 25%"),
        (["sensitivity", "--samples", "0"], "--samples: give from 1"),
        (["sensitivity", "--seed", "-1"], "--seed"),
        (["sweep", "--vary", "parameters.price"], "expected KEY=FROM:TO:STEP"),
        (["sweep", "--vary", "price=0:1:1"], '--vary price=0: price: unknown key "price"'),
        (["sweep", "--vary", "parameters.price=0:1:1", "--budget-scale", "1:2:1"], "one thing"),
        (["sweep", "--vary", "economics.tax=0:2:1"], "--vary economics.tax=2"),
    ],
)
def test_flags_that_make_no_sense(folder, arguments, words):
    assert words in cli(arguments[0], folder("plan.json", priced()), *arguments[1:], code=2).stderr


def test_a_sweep_over_a_key(folder):
    file = folder("plan.json", priced())
    found = cli_json("sweep", file, "--vary", "parameters.price=-1:2:1.5", "--budget-scale", "2")
    assert [(one["value"], one["scale"], one["objective"]) for one in found["points"]] == [
        (-1, 2, 10),
        (0.5, 2, 14.5),
        (2, 2, 35.8),
    ]
    shown = cli("sweep", file, "--vary", "parameters.price=1:2:1", "-o", "sweep.html").stdout
    assert "2  In: B. Out: A." in shown
    slip = cli("sweep", file, "--vary", "parameters.prices=1:3:1").stderr
    assert slip.count('Did you mean "price"') == 1


def ranked(config):
    found = cvxbudget.explain(config).to_dict()["ranked_list"]
    rows = found["investments"]
    reasons = {one["investment"]: one["reason"] for one in rows if one["reason"]}
    return "".join(one["investment"] for one in rows), found["line"], reasons


def test_the_ranked_list_and_why_the_plan_differs():
    values, costs = (
        {"A": 7, "B": 5, "C": 5, "D": 0.5, "E": -1},
        {"A": 6, "B": 5, "C": 5, "D": 1, "E": 0},
    )
    mix = "it is in a mix that gets more from the money"
    assert ranked(knapsack(values, costs, 10)) == (
        "ABCDE",
        1,
        {"A": "it needs 6; a better mix leaves 0", "B": mix, "C": mix},
    )
    assert ranked(knapsack(values, costs, 7))[1:] == (
        1,
        {"D": "it fits in the money that the line leaves"},
    )
    assert ranked(knapsack(values, costs, 99))[1:] == (4, {})
    assert ranked(knapsack(values, costs, 7, settings={"mandatory": ["D"]})) == ("DABCE", 2, {})
    rules = {
        "road": {"type": "requires", "if": "A", "all_of": ["E"]},
        "site": {"type": "exclusive", "of": ["A", "B"]},
    }
    assert ranked(knapsack(values, costs, 99, rules=rules))[2] == {
        "B": 'the rule "site" bars it',
        "E": 'the rule "road" needs it',
    }


def test_a_very_long_list_is_published_around_its_line(folder, monkeypatch):
    monkeypatch.setattr(ranked_list, "LONGEST_LIST", 4)
    values = {f"P{n}": 20 - n for n in range(12)}
    for budget, first in ((1, 1), (6, 5), (99, 9)):
        file = folder("plan.json", knapsack(values, dict.fromkeys(values, 1), budget))
        assert "4 around the line" in " ".join(cli("solve", file, "-o", "plan.xlsx").stdout.split())
        _, *rows = openpyxl.load_workbook("plan.xlsx")["Ranked list"].values
        assert [row[0] for row in rows] == list(range(first, first + 4))


def test_the_line_falls_at_the_first_budget_that_is_passed():
    config = knapsack({"A": 9, "B": 5, "C": 1}, {}, {"index": ["time_periods"], "values": [9, 1]})
    config["sets"]["time_periods"] = [1, 2]
    config["parameters"]["costs"] = {
        "index": ["investments", "time_periods"],
        "values": [[2, 0], [0, 2], [2, 0]],
    }
    assert ranked(config)[1] == 1
    assert ranked(config | {"settings": {"carry_over": True}})[1] == 3


def test_a_number_term_by_term_and_criterion_by_criterion():
    score, people = cli_json("explain", STREETS, "--why", "Ford Bridge deck")["breakdown"]
    assert score["criteria"][0] == {
        "name": "safety",
        "value": 4,
        "worst": 1,
        "best": 5,
        "weight": 40,
        "points": 30,
    }
    assert sum(one["points"] for one in score["criteria"]) == pytest.approx(score["value"])
    assert [(one["text"], one["value"]) for one in people["terms"]] == [
        ("residents", 1200),
        ("0.5 * jobs", 155),
    ]
    assert (people["inputs"], people["value"]) == ({"residents": 1200, "jobs": 310}, 1355)


def test_the_report_draws_the_points_and_keeps_names_as_text(folder):
    config = priced(objectives={"aim": {"maximize": "score"}})
    config["parameters"]["<b>$x$"] = config["parameters"]["savings"]
    config["parameters"]["score"] = {"criteria": {"<b>$x$": 1, "tonnes": 2}}
    cli("solve", folder("plan.json", config), "-o", "report.html")
    page = folder("unused", "").with_name("report.html").read_text(encoding="utf-8")
    chart = page[page.index("Points by criterion") :].partition("</svg>")[0]
    assert "&lt;b&gt;$x$" in chart and "66.7" in chart and "<b>" not in page
    assert "cut line" in page


def test_points_by_start_are_those_of_the_plan(folder):
    config = {
        "version": 1,
        "sets": {"investments": ["A"], "time_periods": ["Y1", "Y2"]},
        "parameters": {
            "costs": 5,
            "available_capitals": {"index": ["time_periods"], "values": [0, 5]},
            "need": {"index": ["investments", "starts"], "values": [[8, 3]]},
            "score": {"criteria": {"need": {"weight": 1, "range": [0, 10]}}},
        },
        "timing": {"latest": "Y2"},
        "objectives": {"aim": {"maximize": "score"}},
    }
    points = cli("solve", folder("plan.json", config)).stdout.partition("Points by criterion")[2]
    assert "30.00" in points and "80.00" not in points
