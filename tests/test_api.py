"""The Python API, and the package's shape."""

import math
import sys
from dataclasses import FrozenInstanceError

import cvxpy as cp
import pytest

import cvxbudget
from cvxbudget.errors import MissingSolverError, VerificationError
from cvxbudget.solving.backends.catalogue import backend
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, cli, cli_json


@pytest.fixture
def model():
    return cvxbudget.build(cvxbudget.load(CONFIGS / "manual" / "simple_knapsack.yaml"))


def test_the_model_is_plain_cvxpy(model):
    assert [variable.attributes["boolean"] for variable in model.variables] == [True]
    assert len(model.constraints) == 1
    assert cp.Problem(model.objective, model.constraints).solve(cp.HIGHS) == pytest.approx(106)


def test_added_constraints_are_obeyed(model, solver):
    model.constraints.append(cp.sum(model.x) <= 3)
    assert cvxbudget.solve(model, solver).objective == 76
    model.constraints.append(model.count("9") == 0)
    assert cvxbudget.solve(model, solver).objective == 71
    assert model.x.value.sum() == 3


def test_added_constraints_are_exact_on_money_sized_numbers(model, solver):
    model.constraints.append(
        4_000_000_000.01 * model.count("9") + 6_000_000_000 * model.count("10") <= 1e10
    )
    assert not {"9", "10"} <= {pick.investment for pick in cvxbudget.solve(model, solver).selection}


def test_added_constraints_may_have_variables_of_their_own(model, solver):
    slack = cp.Variable(nonneg=True)
    model.constraints += [
        cp.sum(model.x) + slack == 2.5,
        cp.abs(model.count("9") - model.count("1")) <= 0.5,
    ]
    result = cvxbudget.solve(model, solver)
    assert (result.status, result.objective) == ("optimal", 52)


def test_what_cannot_be_added_is_refused(model):
    model.constraints.append(cp.sum(model.x) >= 11)
    assert cvxbudget.solve(model).conflict == [{"kind": "rule", "name": "added constraints"}]
    model.constraints[-1] = cp.sum_squares(model.x) <= 2
    with pytest.raises(cvxbudget.ConfigError, match="must be linear"):
        cvxbudget.solve(model)
    model.constraints = []
    with pytest.raises(cvxbudget.ConfigError, match="do not replace"):
        cvxbudget.solve(model)


def test_the_verifier_stops_a_plan_that_a_faulty_model_lets_through(monkeypatch):
    monkeypatch.setattr("cvxbudget.model.formulation.write_budgets", lambda *_: ({}, None))
    with pytest.raises(VerificationError, match="2 is spent of 1"):
        cvxbudget.solve(cvxbudget.load(knapsack({"A": 1}, {"A": 2}, 1)))


def test_a_missing_backend_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxopt", None)
    assert (
        "cvxbudget[glpk]"
        in cli("solve", CONFIGS / "plant.yaml", "--solver", "GLPK_MI", code=2).stderr
    )
    assert [one["installed"] for one in cli_json("solvers")["solvers"]][:3] == [True, True, False]
    with pytest.raises(MissingSolverError):
        cvxbudget.solve(cvxbudget.load(CONFIGS / "plant.yaml"), "glpk")


def test_public_names():
    assert all(getattr(cvxbudget, name) for name in cvxbudget.__all__)
    released = "ConfigError Model Problem Result __version__ build load solve Report alternatives check compare evaluate explain sweep tradeoff"
    assert sorted(cvxbudget.__all__) == sorted([*released.split(), "sensitivity", "simulate"])


@pytest.mark.parametrize(
    "three_at_most",
    [
        lambda n: 0.1 * n + 0.4 <= 0.7,
        lambda n: 0.1 * (3 * n) <= 0.9,
        lambda n: n / 3 == 1,
        lambda n: (1 / 7) * n <= 3 / 7,
        lambda n: 0.1 * n <= 0.7 - 0.4,
        lambda n: 0.1 * n + 1e9 <= 1e9 + 0.3,
        lambda n: 1000.1 * n - 1000 * n <= 0.3,
        lambda n: cp.abs(0.1 * n + 0.4) <= 0.7,
        lambda n: n <= 3.99999999999,
    ],
)
def test_constants_that_cvxpy_folds_keep_their_meaning(model, three_at_most):
    model.constraints.append(three_at_most(cp.sum(model.x)))
    assert cvxbudget.solve(model).objective == 76


@pytest.mark.parametrize(
    "wrong",
    [
        lambda n: n <= math.nan,
        lambda n: n >= math.inf,
        lambda n: n == math.inf,
        lambda n: math.nan * n <= 1,
    ],
)
def test_a_limit_that_is_no_number_is_refused(model, wrong):
    model.constraints.append(wrong(cp.sum(model.x)))
    with pytest.raises(cvxbudget.ConfigError, match="added constraint"):
        cvxbudget.solve(model)


def test_each_rule_and_family_of_budgets_is_one_labelled_constraint():
    problem = cvxbudget.load(CONFIGS / "plant_rules.yaml")
    model = cvxbudget.build(problem)
    labels = [constraint.label for constraint in model.constraints]
    wanted = {
        "budget: capital",
        "budget: outage",
        *(f"rule: {rule.name}" for rule in problem.rules),
    }
    assert wanted <= set(labels) and len(set(labels)) == len(labels)
    assert [variable.attributes["boolean"] for variable in model.variables] == [True]
    assert cp.Problem(model.objective, model.constraints).solve() == pytest.approx(147.2)


def test_many_rules_share_constraints():
    names = [f"P{n}" for n in range(400)]
    rules = {
        f"r{n}": {"type": ("exclusive", "together")[n % 2], "of": names[n : n + 2]}
        for n in range(399)
    }
    model = cvxbudget.build(
        cvxbudget.load(knapsack(dict.fromkeys(names, 1), dict.fromkeys(names, 1), 9, rules=rules))
    )
    assert [one.label for one in model.constraints] == [
        "exclusive rules",
        "together rules",
        "budget",
    ]


@pytest.mark.parametrize("name", ["highs", "scip", "glpk"])
def test_a_named_backend_solves_that_model_through_cvxpy(monkeypatch, name):
    problem, solved, solve = cvxbudget.load(CONFIGS / "plant_rules.yaml"), [], cp.Problem.solve
    monkeypatch.setattr(
        cp.Problem, "solve", lambda own, **options: (solved.append(own), solve(own, **options))
    )
    assert cvxbudget.solve(problem, name).objective == 147.2
    shapes = [
        [(c.label, c.shape) for c in one.constraints]
        for one in (solved[0], cvxbudget.build(problem))
    ]
    assert shapes[0] == shapes[1]


def test_our_backends_are_ordinary_cvxpy_solvers(model):
    assert cp.Problem(model.objective, model.constraints).solve(
        solver=backend("scip")
    ) == pytest.approx(106)


@pytest.mark.parametrize("name", ["status", "selection", "remark"])
def test_a_result_cannot_be_changed(name):
    result = cvxbudget.solve(cvxbudget.load(knapsack({"A": 1}, {"A": 1}, 1)))
    with pytest.raises(FrozenInstanceError):
        setattr(result, name, None)
