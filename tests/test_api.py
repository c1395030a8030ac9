"""The Python API, and the package's shape."""

import ast
import sys

import cvxpy as cp
import pytest

import cvxbudget
from cvxbudget.errors import VerificationError
from cvxbudget.model.formulation import Formulation
from cvxbudget.solving.clock import Clock
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, ROOT, cli, cli_json

LAYERS = [
    "version",
    "errors",
    "problem",
    "config",
    "model",
    "solving",
    "analysis",
    "report",
    "api",
    "cli",
    "__init__",
    "__main__",
]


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
    monkeypatch.setattr(Formulation, "_budget_rows", lambda self: None)
    with pytest.raises(VerificationError, match="2 is spent of 1"):
        cvxbudget.solve(cvxbudget.load(knapsack({"A": 1}, {"A": 2}, 1)))


def test_a_missing_backend_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxopt", None)
    assert (
        "cvxbudget[glpk]"
        in cli("solve", CONFIGS / "plant.yaml", "--solver", "GLPK_MI", code=2).stderr
    )
    assert [one["installed"] for one in cli_json("solvers")["solvers"]] == [True, True, False]


def test_public_names():
    assert all(getattr(cvxbudget, name) for name in cvxbudget.__all__)
    assert cvxbudget.__all__ == [
        "ConfigError",
        "Model",
        "Problem",
        "Result",
        "__version__",
        "build",
        "load",
        "solve",
    ]


def test_imports_point_one_way():
    package = ROOT / "cvxbudget"
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("cvxbudget."):
                used = node.module.split(".")[1]
                assert LAYERS.index(used) <= LAYERS.index(own), f"{path} imports {node.module}"
                assert used != "config" or own not in ("model", "solving"), path


def test_a_backend_that_stops_just_short_of_the_deadline_ran_out_of_time():
    assert (Clock(0.3).why_unfinished(), Clock(600).why_unfinished()) == ("time_limit", "numerics")
