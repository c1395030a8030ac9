"""extends, what-ifs, compare, sweep and check."""

import json
import shutil
from pathlib import Path

import pytest

import cvxbudget
from benchmarks.families import with_rules
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, cli, cli_json

BASE = """\
version: 1
sets: {investments: [A, U1.Pump A, C]}
parameters:
  net_present_values: {index: [investments], values: [5, 4, 3]}
  costs: {index: [investments], values: [4, 3, 2]}
  available_capitals: 5
rules:
  v1.2 rule: {type: count, of: [A, C], max: 2}
"""


@pytest.fixture
def scenario(folder):
    folder("base.yaml", BASE)
    return lambda text, name="s.yaml": folder(name, "extends: base.yaml\n" + text)


def cells(path, name="costs"):
    problem = cvxbudget.load(path)
    return dict(zip(problem.sets.investments, problem.parameters[name].cells.plain()))


def test_a_mapping_changes_only_its_cells(scenario):
    assert cells(scenario("parameters: {costs: {values: {C: 9}}}")) == {
        "A": 4,
        "U1.Pump A": 3,
        "C": 9,
    }
    assert cells(scenario("parameters: {costs: {values: {C: null}, default: 7, scale: 2}}")) == {
        "A": 8,
        "U1.Pump A": 6,
        "C": 14,
    }


def test_a_list_keeps_its_meaning_when_a_scenario_changes_the_set(scenario):
    text = "sets: {investments: [New, C, A]}\nparameters: {costs: {values: {New: 1}}, net_present_values: {values: {New: 1}}}"
    assert cells(scenario(text)) == {"New": 1, "C": 2, "A": 4}


def test_two_scenarios_of_one_base_combine(scenario, folder):
    scenario("parameters: {available_capitals: 9}", "rich.yaml")
    scenario("settings: {excluded: [C]}\nrules: {v1.2 rule: null}", "barred.yaml")
    both = folder("sub/both.yaml", "extends: [../rich.yaml, ../barred.yaml]")
    assert cli_json("solve", both)["objective"] == 9
    assert "extends" not in (resolved := cli("convert", both).stdout) and "rules" not in resolved
    assert cli_json("solve", folder("resolved.yaml", resolved))["objective"] == 9


def test_mistakes_point_into_the_file_that_holds_them(scenario, folder):
    scenario("\nsettings: {mandatory: [B]}\nrules: {v12 rule: null}")
    folder("base.yaml", BASE.replace("[4, 3, 2]", "[4, x, 2]"))
    places = [line.split(": ")[0] for line in cli("validate", "s.yaml", code=2).stderr.splitlines()]
    assert places == ["base.yaml:5", "s.yaml:3", "s.yaml:4"]
    folder("base.yaml", "extends: s.yaml")
    assert "s.yaml → base.yaml → s.yaml" in cli("solve", "s.yaml", code=2).stderr
    assert (
        'the base "gone.yaml" does not exist'
        in cli("solve", folder("s.yaml", "extends: gone.yaml"), code=2).stderr
    )


@pytest.mark.parametrize(
    ("flags", "objective"),
    [
        (["--force", "A"], 5),
        (["--exclude", "U1.Pump A"], 5),
        (["--budget-scale", "1.4"], 9),
        (["--set", "parameters.available_capitals=9"], 12),
        (["--set", "parameters.net_present_values.values.U1.Pump A=10"], 13),
        (["--set", 'parameters.net_present_values.values."U1.Pump A"=10'], 13),
        (["--set", "parameters.net_present_values.values[U1.Pump A]=10"], 13),
        (["--set", "rules.v1.2 rule.max=0"], 4),
        (["--set", "settings.mandatory=[A]", "--set", "parameters.costs.scale=0.5"], 12),
    ],
)
def test_what_ifs(scenario, flags, objective):
    assert cli_json("solve", scenario(""), *flags)["objective"] == objective


@pytest.mark.parametrize(
    "flags",
    [
        ["--set", "settings.gapp=1"],
        ["--set", "nonsense"],
        ["--force", "Z"],
        ["--budget-scale", "nan"],
        ["--time-limit", "0"],
        ["--solver", "x"],
    ],
)
def test_bad_what_ifs(scenario, flags):
    assert cli("solve", scenario(""), *flags, code=2).stdout == ""


def test_compare(scenario):
    scenario("parameters: {costs: {values: {C: 3}}}")
    scenario("settings: {mandatory: [A, C]}", "broke.yaml")
    data = cli_json("compare", "base.yaml", "s.yaml", "broke.yaml")
    base, changed, broke = data["scenarios"]
    assert (base["file"], base["objective"], changed["objective"], broke["status"]) == (
        "base.yaml",
        7,
        5,
        "infeasible",
    )
    assert (changed["added"], changed["dropped"], changed["changed_inputs"]) == (
        ["A"],
        ["U1.Pump A", "C"],
        ["parameters.costs (C)"],
    )
    assert (
        "| s | optimal | 5 | -2 | 1 |"
        in cli("compare", "base.yaml", "s.yaml", "--format", "markdown").stdout
    )


def test_sweep(scenario):
    data = cli_json("sweep", scenario("settings: {mandatory: [C]}"), "--budget-scale", "0:1.9:0.4")
    assert [(p["scale"], p["objective"]) for p in data["points"]] == [
        (0, None),
        (0.4, 3),
        (0.8, 3),
        (1.2, 8),
        (1.6, 8),
        (1.9, 12),
    ]
    assert data["first_funded_at"] == {"A": 1.2, "U1.Pump A": 1.9, "C": 0.4}
    assert "infeasible" in cli("sweep", "s.yaml", "--budget-scale", "0:1:0.5").stdout


def test_a_sweep_of_one_budget_equals_separate_solves(solver):
    plant = CONFIGS / "plant.yaml"
    for point in cli_json(
        "sweep",
        plant,
        "--budget-scale",
        "0.5:1.5:0.25",
        "--resource",
        "capital",
        "--period",
        "2029",
        "--solver",
        solver,
    )["points"]:
        change = f"parameters.available_capitals.values.capital.2029={22 * point['scale']}"
        alone = cli_json("solve", plant, "--set", change)
        assert point["objective"] == alone["objective"]
        assert [b["available"] for b in point["budgets"]] == [
            b["available"] for b in alone["budgets"]
        ]


def test_the_example_repository_matches_its_locks(folder):
    shutil.copytree(CONFIGS / "repository", "copy")
    checks = cli_json("check", "copy", "--update")["checks"]
    assert [(one["outcome"], one["updated"]) for one in checks] == [("ok", False)] * 5


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ("# only a comment", 0, "ok"),
        ("parameters: {costs: {values: {A: 4.5}}}", 0, "still stands"),
        ("parameters: {net_present_values: {values: {A: 7}}}", 0, "still stands"),
        (
            "parameters: {net_present_values: {values: {A: 8}}}",
            1,
            "A better plan exists: NPV 8 against 7",
        ),
        ("parameters: {net_present_values: {values: {C: 3.5}}}", 1, "changed from 7 to 7.5"),
        ("parameters: {available_capitals: 4.99}", 1, "5 is spent of 4.99"),
        ("sets: {investments: [A, C]}", 1, '"U1.Pump A" is no longer a choice'),
        ("settings: {mandatory: [A, C]}", 1, "No plan is possible now"),
    ],
)
def test_check(scenario, change, code, words):
    assert "no lock" in cli("check", scenario(""), code=1).stdout
    cli("check", "s.yaml", "--update")
    before = Path("s.lock.json").read_text()
    assert words in cli("check", scenario(change), code=code).stdout
    assert Path("s.lock.json").read_text() == before
    cli("check", "s.yaml", "--update")
    cli("check", "s.yaml")
    if code == 0:
        assert (
            json.loads(Path("s.lock.json").read_text())["selection"]
            == json.loads(before)["selection"]
        )


@pytest.mark.parametrize("recorded", ["A", "B"])
def test_a_tie_never_churns_the_lock(folder, solver, recorded):
    cli("check", folder("t.json", knapsack({"A": 1, "B": 1}, {"A": 1, "B": 1}, 1)), "--update")
    lock = Path("t.lock.json").read_text().replace('"B"', '"A"').replace('"A"', f'"{recorded}"')
    folder("t.lock.json", lock)
    cli("check", "t.json", "--update", "--solver", solver)
    assert Path("t.lock.json").read_text() == lock


def test_an_unproven_run_is_not_drift(folder):
    folder("h.json", with_rules(2))
    cli("check", "h.json", "--update", "--gap", "0.2")
    assert json.loads(Path("h.lock.json").read_text())["status"] == "feasible"
    assert cli_json("check", "h.json", "--gap", "0.01")["checks"][0]["outcome"] == "unproven"


def test_damaged_and_newer_locks(scenario, folder):
    scenario("")
    folder("s.lock.json", "<<<<<<< HEAD")
    assert "not a valid lock" in cli("check", "s.yaml", code=2).stdout
    cli("check", "s.yaml", "--update")
    folder("s.lock.json", '{"version": 2}')
    assert "Upgrade" in cli("check", "s.yaml", "--update", code=2).stdout
    assert Path("s.lock.json").read_text() == '{"version": 2}'


def test_uncertain_scenarios_are_compared_and_checked(scenario):
    scenarios = "uncertainties: {available_capitals: {low: {probability: 0.5, scale: 0.8}, plan: {probability: 0.5}}}"
    scenario(scenarios)
    assert [
        one["objective"] for one in cli_json("compare", "base.yaml", "s.yaml")["scenarios"]
    ] == [7, 5.5]
    result = cli_json("solve", "s.yaml")
    assert (result["ranking"], result["risk"]["with_foresight"]) == (["U1.Pump A", "C", "A"], 6)
    cli("check", "s.yaml", "--update")
    cli("check", "s.yaml")
    assert (
        "scenario_1: budget: 3 is spent of 2.5"
        in cli("check", scenario(scenarios.replace("0.8", "0.5")), code=1).stdout
    )
    why = cli_json("explain", scenario(scenarios), "--why", "C")
    assert (why["selected"], why["objective_if_flipped"], why["added"]) == (True, 5, ["A"])
    assert [one["price"] for one in cli_json("explain", "s.yaml")["investments"]] == [0.5, 0.5, 0.5]
    assert [one["objective"] for one in cli_json("alternatives", "s.yaml", "-n", "3")["plans"]] == [
        5.5,
        5,
        5,
    ]
    infeasible = cli_json(
        "solve", scenario(scenarios.replace("0.8", "0.5")), "--force", "A", code=3
    )
    assert (
        infeasible["infeasible_scenario"] == "scenario_1" and "(low)" in infeasible["explanation"]
    )
