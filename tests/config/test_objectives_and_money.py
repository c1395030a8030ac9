"""Mistakes in `objectives`, `divisible` and `funding`, and what the reports say of those keys."""

from pathlib import Path

import openpyxl
import pytest

import cvxbudget
from tests.support.commands import CONFIGS, cli, cli_json

SCORES, FUNDING = CONFIGS / "city_scores.yaml", CONFIGS / "city_funding.yaml"
HEAD = """\
version: 1
sets: {investments: [A, B]}
parameters:
  net_present_values: {index: [investments], values: [6, 5]}
  costs: {index: [investments], values: [3, 3]}
  nothing: 0
  available_capitals: 5
"""


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("objectives: {a: {maximize: cost}}", 'Did you mean "costs"'),
        ("objectives: {a: {maximize: costs, over: nothing}}", "above 0"),
        ("objectives: {a: {maximize: costs, tolerance: 0.1}, b: {minimize: nothing}}", "priority"),
        ("objectives: {a: {maximize: costs, minimize: costs}}", "minimize"),
        ("divisible: [A, Z]", '"Z"'),
        ("funding: {max_share: {Grant: 0.5}}", "Grant"),
    ],
)
def test_a_mistake_has_its_line(folder, keys, said):
    message = cli("solve", folder("c.yaml", f"{HEAD}{keys}\n"), code=2).stderr
    assert message.startswith("c.yaml:8: ") and said in message


@pytest.mark.parametrize("command", ["solve", "explain", "alternatives", "sweep"])
def test_reports_speak_of_the_objective_by_its_name(command):
    shown = cli(command, SCORES).stdout
    assert "safety" in shown and "NPV" not in shown
    assert all(len(line) <= 80 and line == line.rstrip() for line in shown.splitlines())


def test_a_share_is_locked_exactly_and_priced_by_the_margin(folder):
    file = folder("c.yaml", f"{HEAD}divisible: true\n")
    cli("check", file, "--update")
    assert '"count": "2/3"' in Path("c.lock.json").read_text()
    cli("check", file)
    assert cli_json("explain", file)["shadow_prices"][0]["shadow_price"] == pytest.approx(5 / 3)


def test_a_table_gives_least_shares_and_payers(folder):
    folder("t.csv", "Name,NPV,Cost,Least,Payers\nA,8,8,50%,Grant\nB,9,6,,Bonds; Grant\n")
    table = {
        "file": "t.csv",
        "keys": {"investments": "Name"},
        "divisible": "Least",
        "eligible": "Payers",
    }
    config = {
        "version": 1,
        "sets": {"capitals": ["Bonds", "Grant"]},
        "parameters": {"available_capitals": {"index": ["capitals"], "values": [20, 6]}},
        "tables": {"t": table | {"values": {"net_present_values": "NPV", "costs": "Cost"}}},
    }
    picks = cvxbudget.solve(cvxbudget.load(config)).selection
    assert [(one.capital, one.count) for one in picks] == [("Grant", 0.75), ("Bonds", 1)]


def test_sources_and_uses_add_up_to_the_spending(folder):
    spent = sum(
        one["used"] for one in cli_json("solve", FUNDING, "-o", "r.xlsx", "-o", "r.html")["budgets"]
    )
    header, *rows = openpyxl.load_workbook("r.xlsx")["Sources and uses"].values
    capitals = cvxbudget.load(FUNDING).sets.capitals
    paid = [row[header.index(name)] or 0 for row in rows[1:] for name in capitals]
    assert sum(paid) == pytest.approx(spent) and "Sources and uses" in Path("r.html").read_text()
