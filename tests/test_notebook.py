"""Python's side: the analyses, DataFrames, a model's own objective, and the example notebook."""

import cvxpy as cp
import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import cvxbudget
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, ROOT, cli_json

CITY, BASE, CUT = (
    CONFIGS / "city_scores.yaml",
    CONFIGS / "repository/base.yaml",
    CONFIGS / "repository/budget_cut.yaml",
)
SMALL = knapsack({"A": 5, "B": 4, "C": 3}, {"A": 4, "B": 3, "C": 2}, 5)


@pytest.mark.parametrize(
    ("call", "command"),
    [
        (
            lambda: cvxbudget.explain(CITY, why="Library roof"),
            ["explain", CITY, "--why", "Library roof"],
        ),
        (
            lambda: cvxbudget.alternatives(cvxbudget.load(BASE), 2, budget_scale=0.9),
            ["alternatives", BASE, "-n", 2, "--budget-scale", 0.9],
        ),
        (
            lambda: cvxbudget.sweep(BASE, (0.9, 1, 0.1), period="FY27"),
            ["sweep", BASE, "--budget-scale", "0.9:1:0.1", "--period", "FY27"],
        ),
        (lambda: cvxbudget.compare([BASE, CUT]), ["compare", BASE, CUT]),
        (lambda: cvxbudget.check(CUT), ["check", CUT]),
        (
            lambda: cvxbudget.tradeoff(CITY, ["safety", "residents"], 3),
            ["tradeoff", CITY, "--between", "safety", "residents", "--points", 3],
        ),
        (
            lambda: cvxbudget.evaluate(BASE, CUT.with_suffix(".lock.json")),
            ["evaluate", BASE, CUT.with_suffix(".lock.json")],
        ),
    ],
    ids=["explain", "alternatives", "sweep", "compare", "check", "tradeoff", "evaluate"],
)
def test_a_function_gives_its_commands_json(call, command):
    assert call().to_dict() == cli_json(*command)


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="time_limit"):
        cvxbudget.explain(SMALL, timelimit=1)


def test_frames_in_and_out(folder):
    frame = pd.DataFrame(
        {"NPV": [5, 4, 3], "Cost": [0.4, 0.3, 0.2]}, pd.Index([*"ABC"], name="Name")
    )
    table = {
        "keys": {"investments": "Name"},
        "values": {"net_present_values": "NPV", "costs": "Cost"},
    }

    def config(frame):
        return {
            "version": 1,
            "parameters": {"available_capitals": 0.5},
            "tables": {"t": table | {"file": frame}},
        }

    result = cvxbudget.solve(cvxbudget.load(config(frame.astype("float32"))))
    assert result.to_frame()[["investment", "cost"]].to_numpy().tolist() == [["B", 0.3], ["C", 0.2]]
    assert cvxbudget.evaluate(config(frame), result.to_frame()).to_dict()["objective"] == 7
    result.save("plan.md")
    assert "| B " in folder("x", "").with_name("plan.md").read_text()
    frame.loc["B", "Cost"] = float("nan")
    with pytest.raises(cvxbudget.ConfigError, match="C3: Cost: the cell is empty"):
        cvxbudget.load(config(frame))


def test_a_replaced_objective_is_solved_and_reported(solver):
    model = cvxbudget.build(cvxbudget.load(SMALL))
    value, cost = model.total("net_present_values"), model.total("costs")
    model.objective = cp.Maximize(value - 1.3 * cost + 0.1)
    result = cvxbudget.solve(model, solver)
    assert (result.status, result.objective, result.objectives[1].value) == ("optimal", 0.6, 7)
    model.objective = cp.Minimize(cp.abs(cost - 4))
    assert [pick.investment for pick in cvxbudget.solve(model, solver).selection] == ["A"]
    model.constraints.append(model.total("costs", of=["A"]) <= 0)
    assert cvxbudget.solve(model, solver).objective == 1


def test_the_example_notebook_runs_and_draws_its_results():
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": ROOT / "docs"}}).execute()
    drawn = [
        out["data"].get("text/html", "")
        for cell in notebook.cells
        for out in cell.get("outputs", ())
        if "data" in out
    ]
    assert any("Optimal plan" in page for page in drawn) and any("Knee" in page for page in drawn)


def test_solve_takes_a_path_or_a_dict_and_the_what_ifs():
    assert (
        cvxbudget.solve(str(BASE), budget_scale=0.9).objective
        == cli_json("solve", BASE, "--budget-scale", 0.9)["objective"]
    )
    changes = [
        {},
        {"force": "A"},
        {"exclude": ["B"]},
        {"force": {"A"}, "exclude": pd.Series(["B"])},
        {"set": {"parameters.available_capitals": 9}},
        {"set": {"parameters.available_capitals": pd.Series([4, 5]).sum()}},
        {"set": {"parameters.available_capitals": 8.99}},
    ]
    assert [cvxbudget.solve(SMALL, **one).objective for one in changes] == [7, 5, 5, 5, 12, 12, 9]
    with pytest.raises(cvxbudget.ConfigError, match="force: it goes with a Problem"):
        cvxbudget.solve(cvxbudget.build(cvxbudget.load(SMALL)), force="A")
    with pytest.raises(TypeError, match="budget_scale"):
        cvxbudget.solve(SMALL, budgetscale=2)


def test_compare_takes_results_as_they_stand():
    config = SMALL | {"name": "Plan"}
    near = cvxbudget.solve(config, baseline=["A"], max_changes=0)
    frame = cvxbudget.compare(near, near, config).to_frame()
    assert frame[["file", "objective"]].to_numpy().tolist() == [
        ["Plan", 5],
        ["Plan (2)", 5],
        ["Plan (3)", 7],
    ]
    assert "Plan (2)" in str(cvxbudget.compare([near, near]))
    with pytest.raises(cvxbudget.ConfigError, match="not solved again"):
        cvxbudget.compare(near, near, force="B")


def test_a_sweeps_values_are_those_very_points():
    frame = cvxbudget.sweep(SMALL, values=(2, 0.4, 1)).to_frame()
    assert frame[["scale", "objective"]].to_numpy().tolist() == [[0.4, 3], [1, 7], [2, 12]]
    frame = cvxbudget.sweep(
        SMALL, vary="parameters.available_capitals", values=pd.Series([3, 7])
    ).to_frame()
    assert frame[["value", "objective"]].to_numpy().tolist() == [[3, 4], [7, 9]]
    for wrong in ({"values": []}, {"values": "1,2"}, {"values": [1], "budget_scale": "1:2:1"}):
        with pytest.raises(cvxbudget.ConfigError, match="values: "):
            cvxbudget.sweep(SMALL, **wrong)


@pytest.mark.parametrize(
    ("call", "column", "rows"),
    [
        (lambda: cvxbudget.explain(SMALL), "price", 3),
        (lambda: cvxbudget.explain(SMALL, why="A"), "break_even_value", 1),
        (lambda: cvxbudget.alternatives(SMALL, 2), "objective", 2),
        (lambda: cvxbudget.tradeoff(CITY, ["safety", "residents"], 2), "residents", 2),
        (lambda: cvxbudget.evaluate(SMALL, ["A"]), "investment", 1),
        (
            lambda: cvxbudget.simulate(
                SMALL | {"cost_risk": {"low": 0.9, "high": 1.2}}, samples=1000
            ),
            "p80",
            1,
        ),
        (lambda: cvxbudget.sensitivity(SMALL, samples=2), "share", 3),
        (lambda: cvxbudget.check(CUT), "outcome", 1),
    ],
)
def test_every_report_has_a_frame(call, column, rows):
    assert call().to_frame()[column].notna().tolist() == [True] * rows
