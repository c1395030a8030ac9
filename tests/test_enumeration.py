"""Every backend against brute force, on seeded random models."""

import copy
import itertools
from fractions import Fraction

import pytest
from cases import RULE_TYPES, mixed_rules, random_config, uncertain_config
from oracle import IDLE, Oracle, best_over_rankings, follows

import cvxbudget
from cvxbudget.analysis.alternatives import alternatives
from cvxbudget.analysis.explain import explain
from cvxbudget.config.layout import json_text, yaml_text
from cvxbudget.config.settings import with_run_settings
from cvxbudget.config.writer import config_tree
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.verify import audit
from cvxbudget.solving.engine import Run


def exact_objective(result):
    assert result.status in ("optimal", "infeasible")
    return result.verdict.objective if result.verdict else None


def plan_of(selection):
    return tuple((s.investment, s.option, s.delay, s.capital, s.count) for s in selection)


def check_optimum(config, solver):
    result, plans = cvxbudget.solve(cvxbudget.load(config), solver), Oracle(config).plans()
    assert exact_objective(result) == (plans[0][0] if plans else None)
    assert not plans or set(plan_of(result.selection)) in [set(plan) for _, plan in plans]


def check_conflict(config, solver):
    conflict = cvxbudget.solve(cvxbudget.load(config), solver).conflict
    assert conflict
    assert Oracle(only(config, conflict)).best() is None
    for member in conflict:
        assert Oracle(only(config, [one for one in conflict if one != member])).best() is not None


def only(config, conflict):
    """The config with every condition lifted but these."""
    config = copy.deepcopy(config)
    kept = {(one["kind"], one["name"]) for one in conflict}
    settings, budgets = config["settings"], config["parameters"]["available_capitals"]
    for kind in ("mandatory", "excluded"):
        settings[kind] = [name for name in settings[kind] if (kind, name) in kept]
    settings["lower_bounds"] = {
        n: b for n, b in settings.get("lower_bounds", {}).items() if ("bound", n) in kept
    }

    def lifted(node, labels):
        if isinstance(node, dict):
            return {
                key: lifted(child, labels | {budgets["index"][len(labels)]: key})
                for key, child in node.items()
            }
        name = " / ".join(
            labels[a] for a in ("capitals", "resources", "time_periods") if a in labels
        )
        return node if ("budget", name or "budget") in kept else "unlimited"

    def saves(node):
        return any(map(saves, node.values())) if isinstance(node, dict) else node < 0

    budgets["values"] = lifted(budgets["values"], {})
    config["rules"] = {
        n: r for n, r in config["rules"].items() if ("rule", n) in kept or saves(r.get("costs", 0))
    }
    return config


def check_flips(config, solver):
    base = cvxbudget.solve(cvxbudget.load(config), solver)
    plans = Oracle(config).plans()
    explanation = explain(base, base.audit, Run(threads=2), lambda _: lambda: None)
    for flip in explanation.flips:
        others = (
            v
            for v, plan in plans
            if any(p[0] == flip.investment and p[1] != IDLE for p in plan) != flip.selected
        )
        assert exact_objective(flip.probe.result) == next(others, None)
    for name, probe in explanation.rules:
        rest = {other: rule for other, rule in config["rules"].items() if other != name}
        assert exact_objective(probe.result) == Oracle(config | {"rules": rest}).best()
    assert explanation.by_hand is None or explanation.by_hand.objective in [
        value for value, _ in plans
    ]


def check_alternatives(config, solver):
    def identity(value, plan):
        counts = {
            (i, o, d): sum(p[4] for p in plan if p[:3] == (i, o, d)) for i, o, d, _, _ in plan
        }
        return value, frozenset(counts.items())

    distinct = list(dict.fromkeys(identity(*entry) for entry in Oracle(config).plans()))
    problem = with_run_settings(cvxbudget.load(config), solver=solver)
    found = [
        identity(p.verdict.objective, plan_of(p.selection))
        for p in alternatives(problem, 6, Run(), lambda: None).plans
    ]
    assert [value for value, _ in found] == [value for value, _ in distinct[:6]]
    assert len(set(found)) == len(found) and set(found) <= set(distinct)


def check_uncertain(config, solver):
    result, best = cvxbudget.solve(cvxbudget.load(config), solver), best_over_rankings(config)
    assert exact_objective(result) == (
        None if best is None else pytest.approx(Fraction(best), rel=1e-9, abs=1e-9)
    )
    assert all(follows(config, plan_of(one.selection), result.ranking) for one in result.scenarios)
    assert best is not None or result.conflict


def sample(count, wanted, make):
    return itertools.islice(filter(wanted, map(make, itertools.count())), count)


def with_mixed_rules(seed):
    return random_config(seed, rules=mixed_rules(seed), wide=seed % 4 == 0)


def is_feasible(config):
    return Oracle(config).best() is not None


@pytest.mark.parametrize("wide", [False, True], ids=["small numbers", "1e-9 to 1e13"])
def test_optimum_of_models_that_mix_all_the_sets(solver, wide):
    for seed in range(50):
        check_optimum(random_config(seed, wide=wide), solver)


@pytest.mark.parametrize("seed", [364, 603])
def test_values_that_differ_in_their_twentieth_digit(solver, seed):
    check_optimum(random_config(seed, wide=True, rules=mixed_rules(seed, 1), size=(4, 8)), solver)


@pytest.mark.parametrize("kind", RULE_TYPES)
def test_each_rule_where_it_changes_the_answer(solver, kind):
    def matters(config):
        return Oracle(config).best() not in (None, Oracle(config | {"rules": {}}).best())

    for config in sample(
        6, matters, lambda seed: random_config(seed, rules=(kind,), most_plans=150)
    ):
        check_optimum(config, solver)


def test_mixes_of_rules(solver):
    for seed in range(40):
        check_optimum(with_mixed_rules(seed), solver)


def test_conflicts_are_irreducible(solver):
    for config in sample(20, lambda config: not is_feasible(config), with_mixed_rules):
        check_conflict(config, solver)


def test_flipped_objectives_and_the_cost_of_rules(solver):
    for config in sample(10, is_feasible, with_mixed_rules):
        check_flips(config, solver)


def test_alternatives_are_the_best_distinct_plans(solver):
    for config in sample(12, is_feasible, with_mixed_rules):
        check_alternatives(config, solver)


def test_uncertainty_against_every_ranking(solver):
    for seed in range(40):
        check_uncertain(uncertain_config(seed), solver)


def test_the_verifier_passes_exactly_the_valid_plans():
    for seed in range(30):
        config = random_config(seed, rules=mixed_rules(seed), most_plans=100)
        problem, oracle = cvxbudget.load(config), Oracle(config)
        valid = {plan: value for value, plan in oracle.plans()}
        free = Oracle(
            config | {"settings": {"upper_bounds": config["settings"].get("upper_bounds", {})}}
        )
        for parts in itertools.islice(
            itertools.product(*map(free.own_plans, problem.sets.investments)), 300
        ):
            plan = sum(parts, ())
            picks = [
                (problem.sets.ways.index((i, o)), d, oracle.capitals.index(c), n)
                for i, o, d, c, n in plan
            ]
            checked = audit(problem, Plan.of(picks))
            assert (None if checked.breaches else checked.objective) == valid.get(plan)


@pytest.mark.parametrize(("name", "text"), [("plan.yaml", yaml_text), ("plan.json", json_text)])
def test_converting_changes_nothing(folder, name, text):
    for seed in range(40):
        problem = cvxbudget.load(with_mixed_rules(seed) if seed % 3 else uncertain_config(seed))
        assert input_hash(cvxbudget.load(folder(name, text(config_tree(problem))))) == input_hash(
            problem
        )
