"""The product's answers held against the oracle's."""

import copy
import itertools
import os
from collections import Counter
from fractions import Fraction

import pytest

import cvxbudget
from cvxbudget.analysis.alternatives import alternatives
from cvxbudget.analysis.explain import explain
from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.solving.backends.catalogue import PACKAGES
from cvxbudget.solving.run import Run
from tests.support.cases import mixed_rules, random_config
from tests.support.fractional_oracle import best_with_fractions
from tests.support.oracle import IDLE, Oracle, best_over_rankings, follows


def exact_objective(result):
    assert result.status in ("optimal", "infeasible")
    return result.verdict.objective if result.verdict else None


def plan_of(selection):
    return tuple((s.investment, s.option, s.delay, s.capital, s.count) for s in selection)


def check_optimum(config, solver):
    """The plan is one of the oracle's optimal ones, and none spends less or else moves less."""
    oracle = Oracle(config)
    optimal = {frozenset(plan): plan for plan in oracle.optimal_plans()}
    if not optimal and oracle.plans():
        with pytest.raises(cvxbudget.ConfigError, match="the ratio is never defined"):
            cvxbudget.solve(cvxbudget.load(config), solver)
        return
    result = cvxbudget.solve(cvxbudget.load(config), solver)
    assert result.status == ("optimal" if optimal else "infeasible")
    if not optimal:
        return
    plan, first = plan_of(result.selection), oracle.levels[0]
    assert exact_objective(result) == (
        oracle.objective(first[0], plan) if len(first) == 1 else oracle.score(first, plan)
    )
    assert result.verdict.values == {
        name: oracle.objective(name, plan) for name in config.get("objectives", ())
    }
    if result.problem.funding.tolerance and frozenset(plan) not in optimal:
        assert frozenset(plan) in [frozenset(valid) for _, valid in oracle.plans()]
        assert oracle.value(plan) == pytest.approx(oracle.value(min(optimal.values())), rel=1e-9)
        return
    assert frozenset(plan) in optimal

    def burdens(plan):
        return oracle.spent(plan), sum(abs(delay) * count for _, _, delay, _, count in plan)

    assert burdens(plan) == min(map(burdens, optimal.values()))


def check_fractional(config, solver):
    result, best = cvxbudget.solve(cvxbudget.load(config), solver), best_with_fractions(config)
    assert exact_objective(result) == (None if best is None else pytest.approx(best, rel=1e-7))
    assert result.conflict if best is None else result.verdict.objective <= best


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

    if "cost_risk" in config and "confidence" not in {kind for kind, _ in kept}:
        del config["cost_risk"]["confidence"]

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
    explanation = explain(base, base.verdict, Run(threads=2), lambda _: lambda: None)
    assert len(explanation.flips) == len(config["sets"]["investments"])
    assert len(explanation.rules) == len(config["rules"])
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
    if explanation.by_hand:
        assert explanation.by_hand.objective in [value for value, _ in plans]
    else:  # the ranking starts from the empty plan and breaks nothing on its way
        assert () not in [plan for _, plan in plans]


def check_alternatives(config, solver, wanted=6):
    """Each plan is valid and new, and none that is left has better scores, priority by priority."""
    oracle = Oracle(config)

    def identity(plan):
        starts = Counter()
        for *start, _, count in plan:
            starts[tuple(start)] += count
        scores = tuple(oracle.score(names, plan) for names in oracle.levels)
        return scores, frozenset(starts.items())

    problem = with_run_settings(cvxbudget.load(config), solver=solver)
    found, left = alternatives(problem, wanted, Run(), lambda: None), oracle.defined_plans()
    assert found.proven == len(found.plans)
    for result in found.plans:
        listed = identity(plan_of(result.selection))
        assert listed in map(identity, oracle.optimal_plans(among=left))
        left = [plan for plan in left if identity(plan) != listed]
    assert len(found.plans) == wanted or (found.exhausted and not left)


def check_uncertain(config, solver):
    result, best = cvxbudget.solve(cvxbudget.load(config), solver), best_over_rankings(config)
    assert exact_objective(result) == (
        None if best is None else pytest.approx(Fraction(best), rel=1e-9, abs=1e-9)
    )
    assert all(follows(config, plan_of(one.selection), result.ranking) for one in result.scenarios)
    assert best is not None or result.conflict


def sample(count, wanted, make):
    return itertools.islice(filter(wanted, map(make, itertools.count())), count)


def dealt_to(solver, cases):
    """The plain backends share one model, so they take turns. `auto` gets all of a short list.

    Of a long list it gets every other case, and the backends the rest.
    """
    cases = list(cases)
    if os.environ.get("EVERY_BACKEND"):
        return cases
    own, others = (cases, cases) if len(cases) < 18 else (cases[::2], cases[1::2])
    return own if solver == "auto" else others[list(PACKAGES).index(solver) :: len(PACKAGES)]


def with_mixed_rules(seed):
    return random_config(seed, rules=mixed_rules(seed), wide=seed % 4 == 0)


def is_feasible(config):
    return Oracle(config).best() is not None
