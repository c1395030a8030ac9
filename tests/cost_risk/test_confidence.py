"""Budgets that hold at a confidence: the optimum, the exact edge, and what else they go with."""

import copy
import json
from decimal import Decimal, localcontext
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pyscipopt
import pytest

import cvxbudget
from benchmarks.plans import plan
from cvxbudget.config.writer import config_tree
from cvxbudget.model.formulation import Formulation
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.solving.cones.cuts import Cuts, with_rows
from tests.support.builders import knapsack, mistakes, tune
from tests.support.cases import (
    fractional_config,
    money_config,
    objectives_config,
    uncertain_config,
    with_cost_risk,
)
from tests.support.checks import (
    check_alternatives,
    check_conflict,
    check_flips,
    check_optimum,
    check_uncertain,
    dealt_to,
    is_feasible,
    sample,
    with_mixed_rules,
)
from tests.support.commands import CONFIGS, cli, cli_json, outside_file
from tests.support.timed_cases import timed_config, with_timing_rules

EXAMPLE = CONFIGS / "cost_overruns.yaml"
RANGE = {"low": 0.9, "high": 1.5, "confidence": 0.8}


def alike(count, budget, **risk):
    """Projects of 100 each, the first worth least."""
    values = {f"P{n}": 10 + n for n in range(count)}
    return knapsack(values, dict.fromkeys(values, 100), budget, cost_risk=RANGE | risk)


def by_scip_on_the_cone(problem):
    model = cvxbudget.build(problem)
    assert any(isinstance(one, cp.SOC) for one in model.constraints)
    conic = cp.Problem(model.objective, model.constraints)
    conic.solve(solver="SCIP", scip_params={"numerics/feastol": 1e-9})
    return conic


def check_shares(config, solver):
    problem = cvxbudget.load(config)
    result = cvxbudget.solve(problem, solver)
    conic = by_scip_on_the_cone(problem)
    assert result.status == conic.status
    assert result.conflict or result.objective == pytest.approx(conic.value, rel=1e-5, abs=1e-5)


FAMILIES = {
    "rules": (with_mixed_rules, check_optimum, 15),
    "objectives": (objectives_config, check_optimum, 9),
    "money": (money_config, check_optimum, 9),
    "timing": (lambda seed: timed_config(seed, with_timing_rules, 150), check_optimum, 6),
    "uncertainty": (uncertain_config, check_uncertain, 6),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_against_brute_force(solver, family):
    make, check, count = FAMILIES[family]
    for seed in dealt_to(solver, range(count)):
        check(with_cost_risk(make(seed), seed), solver)


def test_shares_against_a_conic_solver(solver):
    def has_a_cone(config):
        return Formulation(cvxbudget.load(config)).cones

    configs = sample(6, has_a_cone, lambda seed: with_cost_risk(fractional_config(seed), seed))
    for config in dealt_to(solver, configs):
        check_shares(config, solver)


def test_explanations_runners_up_and_conflicts():
    def make(seed):
        return with_cost_risk(with_mixed_rules(seed), seed)

    for config in [make(14), make(29), *sample(2, is_feasible, make)]:
        check_flips(config, "auto")
        check_alternatives(config, "auto", 3)
    for config in sample(3, lambda one: not is_feasible(one), make):
        check_conflict(config, "auto")


def test_the_outside_cases(solver):
    cases = json.loads(outside_file("planning/cases.json").read_text())
    at_risk = [case for name, case in cases.items() if name.startswith("risk_")]
    assert at_risk
    for case in dealt_to(solver, at_risk):
        result = cvxbudget.solve(cvxbudget.load(case["config"]), solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(case["objective"]))


def test_the_tree_and_its_heuristics_agree_with_cutting_planes_alone(monkeypatch):
    tune(monkeypatch, "SCHEDULE", core_ratio=0, likely_proof=0, likely_items=0)
    problem = cvxbudget.load(plan("overrun", 13, 2))
    auto, plain = cvxbudget.solve(problem), cvxbudget.solve(problem, "scip")
    assert (auto.status, plain.status) == ("optimal", "optimal")
    assert auto.verdict.objective == plain.verdict.objective


@pytest.mark.parametrize("seed", range(4))
def test_no_cut_is_broken_by_a_valid_point(seed):
    draw = np.random.default_rng(seed)
    config = alike(6, 520, correlation=[0, 0.3, 1, 0.6][seed])
    config["parameters"]["costs"]["values"] = [90, 40, -30, 120, 75, 60]
    config["settings"] = {"upper_bounds": {"P1": 3, "P2": 2}}
    program = Formulation(cvxbudget.load(config)).program()
    cuts = Cuts(program)
    anywhere = draw.random((20, program.width)) * program.upper
    points = np.array(list(np.ndindex(*(program.upper.astype(int) + 1))), dtype=float)
    with_cuts = with_rows(program, [cut for x in anywhere for cut in cuts.at(x)])
    valid = [x for x in points if program.admits(x)]
    assert 0 < len(valid) < len(points)
    assert not any(with_cuts.broken_rows(x).any() for x in valid)
    assert all(cuts.broken_by(x, 0) for x in points if not program.admits(x))


@pytest.mark.parametrize(("correlation", "need"), [(0, 1067), (0.3, 1128), (1, 1210)])
def test_ten_projects_of_100_give_or_take_25(correlation, need):
    half_range = round(0.25 * 6**0.5, 12)
    config = alike(10, 2000, low=1 - half_range, high=1 + half_range, correlation=correlation)
    (budget,) = cvxbudget.solve(cvxbudget.load(config)).budgets
    assert round(budget.used + budget.contingency) == need
    assert len(tuple(budget)) == 5


@pytest.mark.parametrize("places", [6, 25])
def test_a_budget_a_hair_to_either_side_of_the_need(solver, places):
    config = alike(4, 1000)
    config["settings"] = {"upper_bounds": {"P3": 2}}
    line = cvxbudget.solve(cvxbudget.load(config)).audit.spending[0]
    below = (line.used + line.contingency.amount) * 10**places // 1
    for whole, value in ((below, 49), (below + 1, 59)):
        with localcontext(prec=60):
            config["parameters"]["available_capitals"] = str(Decimal(whole).scaleb(-places))
        result = cvxbudget.solve(cvxbudget.load(config), solver)
        assert (result.status, result.objective) == ("optimal", value)


def test_a_fixed_price_may_spend_the_whole_budget(solver):
    result = cvxbudget.solve(cvxbudget.load(alike(3, 300, low=1, high=1)), solver)
    assert result.objective == 33
    assert (result.budgets[0].contingency, result.budgets[0].chance) == (0, 1)


def test_identical_projects_are_not_tried_in_every_order():
    config = alike(60, 3000, correlation=0)
    config["parameters"]["net_present_values"]["values"] = [7] * 60
    result = cvxbudget.solve(cvxbudget.load(config))
    assert (result.status, len(result.selection)) == ("optimal", 25)


def test_without_a_confidence_the_plan_is_made_on_the_costs_as_given():
    config = alike(3, 300)
    del config["cost_risk"]["confidence"]
    found = cvxbudget.solve(cvxbudget.load(config)).to_dict()
    assert found["objective"] == 33 and found["budgets"][0]["contingency"] == 0
    assert 0 < found["budgets"][0]["chance"] == found["chance"] < 0.2


def test_added_constraints_keep_the_cone():
    model = cvxbudget.build(cvxbudget.load(alike(4, 400)))
    model.constraints.append(model.count("P3") == 0)
    assert cvxbudget.solve(model).objective == 33
    model.constraints.append(model.count("P3") + model.count("P2") <= 0)
    assert cvxbudget.solve(model).objective == 21


def test_a_conflict_names_the_confidence_and_the_least_rise(folder):
    config = alike(2, 200) | {"settings": {"mandatory": ["P0", "P1"]}}
    found = cli_json("solve", folder("plan.json", config), code=3)
    assert {"kind": "confidence", "name": "80%"} in found["conflict"]
    assert found["repairs"][0] == "Add 45 to the budget."  # the need is 244.48
    assert "Lower or remove cost_risk.confidence (80%)." in found["repairs"]


def test_explain_prices_the_confidence():
    found = cli_json("explain", EXAMPLE)
    on_base = cli_json("solve", EXAMPLE, "--set", "cost_risk.confidence=null")["objective"]
    (entry,) = (one for one in found["mandate_costs"] if one["kind"] == "confidence")
    assert entry["exact"] and entry["cost"] == pytest.approx(on_base - found["objective"])
    assert found["ranking_objective"] <= found["objective"]
    assert found["ranked_list"]["line"] == 7  # 8 would fit without their contingency


def test_a_sweep_draws_value_against_safety():
    points = cli_json("sweep", EXAMPLE, "--vary", "cost_risk.confidence=0.5:0.9:0.2", "-j", "1")
    values = [point["objective"] for point in points["points"]]
    assert values == sorted(set(values), reverse=True) and len(values) == 3


def test_sensitivity_may_move_an_end_past_the_cost():
    config = alike(3, 330, distribution="pert", high="worst")
    config["parameters"]["worst"] = {"index": ["investments"], "values": [1.01, 1.02, 1.3]}
    found = cvxbudget.sensitivity(config, "worst", spread=0.5, samples=12, jobs=1).to_dict()
    assert found["samples"] == 12
    assert 0 < found["investments"][0]["share"] + found["investments"][1]["share"] < 2


def test_an_exported_cone_gives_the_same_optimum(folder):
    config = alike(5, 420)
    config["parameters"]["costs"]["values"] = [90, 140, -30, 120, 175]
    file = folder("plan.json", config)
    cli("export", file, "-o", "plan.lp")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem("plan.lp")
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(cli_json("solve", file)["objective"])
    assert "MPS has no standard way" in cli("export", file, "-o", "plan.mps", code=2).stderr


def test_convert_and_locks_keep_every_key():
    config = with_cost_risk(
        next(sample(1, lambda one: "resources" in one["sets"], money_config)), 1
    )
    problem = cvxbudget.load(config)
    assert cvxbudget.load(config_tree(problem)).cost_risk == problem.cost_risk
    for key, value in (("confidence", Fraction(99, 100)), ("correlation", Fraction(1, 8))):
        changed = copy.deepcopy(config)
        changed["cost_risk"][key] = value
        assert input_hash(cvxbudget.load(changed)) != input_hash(problem)


@pytest.mark.parametrize(
    ("changes", "line", "words"),
    [
        ({"low": 1.6}, 8, "low is above high: 1.6 to 1.5"),
        ({"low": 1.1}, 8, "a triangular range has to include 1"),
        ({"high": 0.95, "distribution": "pert"}, 9, "a pert range has to include 1"),
        ({"high": "worst"}, 9, "has to include 1, the cost as given: 0.9 to 0.95 for B"),
        ({"high": "wurst"}, 9, 'unknown parameter "wurst". Did you mean "worst"?'),
        ({"high": "30%"}, 9, "30% could be a change or a share"),
        ({"high": 130}, 9, "high is at most 100"),
        ({"low": -0.1}, 8, "low is at least 0"),
        ({"low": 0, "distribution": "lognormal"}, 8, "low is at least 0.01"),
        ({"confidence": 80}, 10, "80 is out of range"),
        ({"confidence": 0.4}, 10, "0.4 is out of range"),
        ({"confidence": 1}, 10, "1 is out of range"),
        ({"correlation": -0.1}, 11, "-0.1 is out of range"),
        ({"correlation": 1.1}, 11, "1.1 is out of range"),
        ({"distribution": "normal"}, 11, 'unknown value "normal"'),
        ({"resources": "[cash]"}, 11, 'unknown resource "cash"'),
    ],
)
def test_mistakes_have_a_line(folder, changes, line, words):
    text = """version: 1
sets: {investments: [A, B]}
parameters:
  {net_present_values: 1, costs: 5, available_capitals: 9,
   worst: {index: [investments], values: [2, 0.95]}}

cost_risk:
"""
    text += "".join(f"  {key}: {value}\n" for key, value in (RANGE | changes).items())
    found = mistakes(folder("plan.yaml", text))
    assert found.startswith(f"plan.yaml:{line}: cost_risk.") and words in found


def test_pairs_that_have_no_meaning_are_refused():
    assert "low is missing" in mistakes(alike(2, 100) | {"cost_risk": {"high": 2}})
    unlimited = alike(2, 100) | {"funding": {"overspend": {"price": 1}}}
    assert "holds at any confidence" in mistakes(unlimited)
    uncertain = alike(2, 100, high="worst")
    uncertain["parameters"]["worst"] = 1.5
    outcomes = {"calm": {"probability": 0.5, "values": 0.95}, "wild": {"probability": 0.5}}
    assert "in the future calm" in mistakes(uncertain | {"uncertainties": {"worst": outcomes}})


def test_identical_projects_beside_a_divisible_one():
    config = alike(26, 610, correlation=0) | {"divisible": ["P0"]}
    config["parameters"]["net_present_values"]["values"] = [5] + [7] * 25
    result = cvxbudget.solve(cvxbudget.load(config), threads=1)
    assert (result.status, result.own_method) == ("optimal", None)
    assert 35 < result.objective < 36 and len(result.selection) == 6


def test_capitals_with_the_same_costs_each_get_their_cuts(solver):
    config = alike(3, 0) | {"funding": {"split": True}}
    config["sets"]["capitals"] = ["bonds", "cash"]
    config["parameters"]["available_capitals"] = {"index": ["capitals"], "values": [178, 178]}
    check_shares(config, solver)


def test_a_later_priority_is_proven_and_funds_no_slivers():
    objectives = {
        "value": {"maximize": "net_present_values"},
        "jobs": {"maximize": "jobs", "priority": 2},
    }
    config = alike(4, 300) | {"divisible": True, "objectives": objectives}
    config["parameters"]["net_present_values"]["values"] = [1, 20, 30, 40]
    config["parameters"]["jobs"] = {"index": ["investments"], "values": [50, 1, 1, 1]}
    result = cvxbudget.solve(cvxbudget.load(config))
    assert result.status == "optimal"
    assert [pick.investment for pick in result.selection] == ["P1", "P2", "P3"]


def test_a_plan_that_counts_on_underruns_is_warned_of(folder):
    ran = cli("solve", folder("plan.json", alike(3, 280, low=0.5, high=1, confidence=0.5)))
    assert "The base costs pass budget" in ran.stderr
