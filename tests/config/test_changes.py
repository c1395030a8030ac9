"""A change means the same by `--set`, by `extends` and by editing the file."""

import copy
import functools
import operator
import random
from fractions import Fraction

import pytest

import cvxbudget
from cvxbudget.config.load import load_with_files
from cvxbudget.formats.layout import json_text
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.web.meeting.asks import Ask
from cvxbudget.web.meeting.wishes import scenario_text
from tests.support.builders import mistakes
from tests.support.cases import any_config
from tests.support.commands import CONFIGS, cli_json

UNCERTAIN = """\
version: 1
sets: {investments: [A], resources: [cash, crew], time_periods: [Y1, Y2]}
parameters:
  net_present_values: 1
  costs: {index: [investments, resources, time_periods], default: 1, values: {}}
  available_capitals: {index: [time_periods, resources], values: [[10, 20], [30, 40]]}
uncertainties:
  available_capitals:
    listed: {probability: 0.25, values: [[1, 2], [3, 4]]}
    named: {probability: 0.25, values: {Y1: {cash: 5}}}
    as planned: {probability: 0.5}
"""


def budgets_by_future(problem):
    """Cash in Y1 and Y2, then crew in Y1 and Y2."""
    return [one.problem.budgets.cells.plain() for one in problem.scenarios]


def leaves(node, path=()):
    if isinstance(node, dict):
        return [leaf for key, child in node.items() for leaf in leaves(child, (*path, key))]
    return [(path, node)]


def another(value, draw):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1
    if isinstance(value, Fraction):
        return value * Fraction(draw.choice([1, 3, 5]), 4)
    if isinstance(value, list):
        return value[1:]
    return 7 if value == "unlimited" else value


def hash_or_refusal(config, assignments=()):
    try:
        return input_hash(load_with_files(config, assignments).problem)
    except cvxbudget.ConfigError:
        return "refused"


def test_set_extends_and_editing_the_file_give_the_same_problem(folder):
    changed_sections = set()
    for seed in range(100):
        config, draw = any_config(seed), random.Random(seed)
        base = folder("base.json", json_text(config))
        before = hash_or_refusal(base)
        sections = [key for key in config if key not in ("version", "sets") and leaves(config[key])]
        targets = [(key,) for key in draw.sample(sections, 2)]
        targets += [("parameters", name) for name in config.get("uncertainties", ())]
        for target in targets:
            section = functools.reduce(operator.getitem, target, config)
            changeable = [leaf for leaf in leaves(section, target) if leaf[0][-1] != "index"]
            path, old = draw.choice(changeable)
            new, edited = another(old, draw), copy.deepcopy(config)
            functools.reduce(operator.getitem, path[:-1], edited)[path[-1]] = new
            change = functools.reduce(lambda node, key: {key: node}, reversed(path), new)
            scenario = folder("scenario.json", json_text({"extends": "base.json", **change}))
            assignment = ".".join(f'"{key}"' for key in path) + f"={json_text(new)}"
            expected = hash_or_refusal(folder("edited.json", json_text(edited)))
            assert hash_or_refusal(scenario) == expected, (seed, assignment)
            assert hash_or_refusal(base, [assignment]) == expected, (seed, assignment)
            if expected not in (before, "refused"):
                changed_sections.add(path[0])
    assert changed_sections == {
        *("parameters", "settings", "rules", "objectives", "deferrals", "economics"),
        *("divisible", "funding", "uncertainties", "risk"),
    }


def test_cutting_a_base_budget_does_not_lift_the_outcomes_that_are_lower():
    cut = "parameters.available_capitals.values.capital.2027=24"
    assert cli_json("solve", CONFIGS / "plant_uncertain.yaml", "--set", cut)["objective"] == 92.392


@pytest.mark.parametrize(
    "change",
    [
        "parameters: {available_capitals: {values: {Y1: {cash: 11}}}}",
        "parameters: {available_capitals: {values: [[11, 20], [30, 40]]}}",
        "parameters: {available_capitals: {index: [resources, time_periods], values: [[11, 30], [20, 40]]}}",
        "tables: {new: {file: new.csv, keys: {time_periods: Year, resources: Kind}, values: {available_capitals: Sum}}}",
    ],
    ids=["one cell", "a new list", "another order of the index", "a table"],
)
def test_the_cells_that_an_outcome_names_keep_its_figures(folder, change):
    folder("base.yaml", UNCERTAIN)
    folder("new.csv", "Year,Kind,Sum\nY1,cash,11\nY1,crew,20\nY2,cash,30\nY2,crew,40\n")
    problem = cvxbudget.load(folder("scenario.yaml", f"extends: base.yaml\n{change}"))
    assert budgets_by_future(problem) == [[1, 3, 2, 4], [5, 30, 20, 40], [11, 30, 20, 40]]


def test_a_budget_box_of_the_page_leaves_the_outcomes_their_figures(folder):
    base = folder("base.yaml", UNCERTAIN)
    wishes = Ask.read({"budgets": [("cash / Y1", "11")]}).wishes
    scenario = folder("what-if.yaml", scenario_text(base, load_with_files(base), wishes))
    futures = budgets_by_future(cvxbudget.load(scenario))
    assert futures == [[1, 3, 2, 4], [5, 30, 20, 40], [11, 30, 20, 40]]


def test_an_outcome_is_not_dropped_in_silence_when_its_parameter_gets_other_sets(folder):
    folder("base.yaml", UNCERTAIN)
    scenario = """\
extends: base.yaml
parameters:
  costs: {index: [investments, resources], values: [[1, 1]]}
  available_capitals: {index: [resources], values: [5, 5]}
"""
    assert (
        "base.yaml:9: uncertainties.available_capitals.listed.values: these are by time_periods and "
        "resources, but available_capitals is now by resources. Give them anew."
    ) in mistakes(folder("scenario.yaml", scenario))
