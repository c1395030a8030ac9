"""How the keys of time are read, merged and refused, and how a programme is shown and read back."""

import json
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import cvxbudget
from tests.support.commands import cli, cli_json

BASE = """\
version: 1
sets:
  investments: [Bridge, Depot]
  time_periods: [FY27, FY28, FY29]
parameters:
  score: {index: [investments], values: [9, 4]}
  costs: {index: [investments], values: [100, 60]}
  available_capitals: {index: [time_periods], values: [70, 70, 70]}
objectives:
  Benefit: {maximize: score, discount: 0.05}
timing:
  latest: FY29
  phasing: {Bridge: 2}
"""
BY_PERIOD = (
    "parameters: {costs: {index: [investments, time_periods], values: [[5, 0, 0], [0, 5, 0]]}}"
)


@pytest.fixture
def scenario(folder):
    """Writes a scenario of the base, whose own lines start at 2."""
    folder("base.yaml", BASE)
    return lambda text: folder("plan.yaml", f"extends: base.yaml\n{text}\n")


def starts(file, *flags):
    return {
        pick["investment"]: pick["start"] for pick in cli_json("solve", file, *flags)["selection"]
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("timing: {phasing: {Bridge: [0.2, 0.7]}}", "the shares sum to 0.9, not 1. Correct them"),
        ("timing: {phasing: {Bridge: [20, 80]}}", "Write 20% as 0.2"),
        ("timing: {phasing: {Bridge: [1.5, -0.5]}}", "a share is below 0"),
        ("timing: {phasing: {Bridge: 0}}", "0 is no number of periods"),
        ("timing: {phasing: {Bridge: {a: 1}}}", "expected a"),
        ("timing: {start: {Bridge: FY30}}", 'unknown time period "FY30"'),
        ("timing: {start: {Brige: FY28}}", 'Did you mean "Bridge"?'),
        ("timing: {earliest: FY29, latest: FY28}", "earliest (FY29) comes after latest (FY28)"),
        ("timing: {earliest: {Depot: FY29}, latest: {Depot: FY28}}", "Swap or correct them"),
        ("timing: {past_horizon: -1}", "-1 is below 0"),
        ("timing: {escalation: -1}", "a rate must be above -1"),
        ("timing: {under_way: [Tunnel]}", 'unknown investment "Tunnel"'),
        ("timing: {phasing: {Bridge: 3}}\n" + BY_PERIOD, "these costs have periods already"),
        ("timing: {start: FY28, phasing: null}\n" + BY_PERIOD, "the first cost is the start"),
        ("parameters: {costs: {accrues: after}}", "it is for a parameter of your own"),
        ("parameters: {available_capitals: {index: [starts]}}", "budgets are not by starts"),
        ("parameters: {costs: {index: [investments, starts, time_periods]}}", "are totals"),
        (
            "objectives: {Benefit: {maximize: net_present_values, discount: 0.1}}\n"
            "parameters: {net_present_values: 1}",
            "the NPV has its own rate",
        ),
    ],
)
def test_a_mistake_gets_its_line_and_a_remedy(scenario, text, message):
    said = cli("validate", scenario(text), code=2).stderr
    assert "plan.yaml:2: " in said and message in " ".join(said.split())


def test_totals_need_timing(scenario):
    assert "or add `timing`" in " ".join(
        cli("validate", scenario("timing: null"), code=2).stderr.split()
    )


def test_what_has_no_start_is_never_done_and_cannot_be_required(scenario):
    file = scenario("timing: {start: {Bridge: FY29}}")
    (warning,) = cvxbudget.load(file).warnings
    assert "Bridge is never done: from FY29 on, its costs would run past FY29" in warning
    assert starts(file) == {"Depot": "FY27"}
    result = cli_json("solve", file, "--set", "settings.mandatory=[Bridge]", code=3)
    assert "has no start that fits" in result["explanation"]


@pytest.mark.parametrize(("discount", "warns"), [("null", True), ("0", False), ("0.05", False)])
def test_a_free_delay_is_warned_of_unless_it_is_meant(scenario, discount, warns):
    warnings = cvxbudget.load(
        scenario(f"objectives: {{Benefit: {{discount: {discount}}}}}")
    ).warnings
    assert ["objectives.Benefit.discount" in one for one in warnings] == [True] * warns


def test_a_scenario_s_mapping_keeps_the_base_s_entry_for_all(scenario):
    file = scenario("timing: {latest: {Bridge: FY27}}")
    assert starts(file) == {"Bridge": "FY27", "Depot": "FY29"}
    cli("convert", file, "-o", "whole.yaml")
    assert starts("whole.yaml") == starts(file)


def test_what_is_committed_is_reported_limited_and_named_in_a_conflict(scenario):
    file = scenario("timing: {start: {Bridge: FY29}, under_way: [Bridge], past_horizon: 50}")
    result = cli_json("solve", file)
    assert result["committed"] == [{"resource": None, "amount": 50, "limit": 50}]
    assert (result["selection"][0]["start"], result["selection"][0]["finish"]) == ("FY29", None)
    result = cli_json("solve", file, "--set", "timing.past_horizon=49", code=3)
    assert {"kind": "past_horizon", "name": "budget"} in result["conflict"]


def test_a_selection_still_unpacks_into_six(scenario):
    pick = cvxbudget.solve(cvxbudget.load(scenario(""))).selection[0]
    assert (len(pick), pick.start, pick.finish) == (6, "FY27", "FY28")


TABLE = """\
sets: {investments: null}
parameters: {score: null, costs: null}
timing: {phasing: null}
tables:
  list:
    file: list.csv
    keys: {investments: Project}
    values: {score: Score, costs: Cost}
    start: Year
    earliest: From
    latest: To
    duration: Years
    under_way: Started
"""
HEADER = "Project,Score,Cost,Year,From,To,Years,Started\n"


def test_the_columns_of_a_table(scenario, folder):
    folder(
        "list.csv",
        HEADER + "A,1,120,FY27,,,2,yes\nB,9,60,2028,2020,2040,1,no\nC,5,10,FY29,FY27,,,\n",
    )
    assert starts(scenario(TABLE)) == {"A": "FY27", "B": "FY29", "C": "FY27"}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,1,1,2040,,,1,", "cell D2: Year: 2040 is outside the periods (FY27 to FY29)"),
        ("A,1,1,,,,1.5,", "cell G2: Years: 1.5 is no number of periods"),
        ("A,1,1,FY27,FY29,FY28,1,", "cell E2: A: earliest (FY29) comes after latest (FY28)"),
    ],
)
def test_a_bad_cell_is_named(scenario, folder, row, message):
    folder("list.csv", HEADER + row)
    assert message in " ".join(cli("validate", scenario(TABLE), code=2).stderr.split())


def test_a_table_may_spread_a_parameter_over_starts(scenario, folder):
    folder("list.csv", "Project,A,B,C\nBridge,1,5,2\nDepot,3,1,1\n")
    values = "{score: {starts: {FY27: A, FY28: B, FY29: C}}}"
    table = (
        f"tables: {{list: {{file: list.csv, keys: {{investments: Project}}, values: {values}}}}}"
    )
    file = scenario(
        f"parameters: {{score: null}}\nobjectives: {{Benefit: {{discount: null}}}}\n{table}"
    )
    assert starts(file) == {"Bridge": "FY28", "Depot": "FY27"}


def test_every_report_has_the_programme(scenario):
    file = scenario("timing: {start: {Bridge: FY29}, past_horizon: unlimited}")
    shown = cli("solve", file, "-o", "r.md", "-o", "r.html", "-o", "r.xlsx").stdout
    assert "Bridge 50 50 100 Total 60 0 50 50 160 Budget 70 70 70 unlimited" in " ".join(
        shown.split()
    )
    assert "| **Total** | **60** | **0** | **50** | **50** | **160** |" in Path("r.md").read_text()
    page = Path("r.html").read_text()
    assert all(words in page for words in ("<tfoot>", "After FY29", "May start", "Asked for"))
    book = CalamineWorkbook.from_path("r.xlsx")
    rows = book.get_sheet_by_name("Programme", load_merged_cells=False).to_python()
    assert rows[0] == ["Investment", "FY27", "FY28", "FY29", "After FY29", "Total"]
    assert rows[2:4] == [["Bridge", 0, 0, 50, 50, 100], ["Total", 60, 0, 50, 50, 160]]


def test_why_gives_the_best_plan_for_each_start(scenario):
    reply = cli_json("explain", scenario(""), "--why", "Bridge")
    first, second, third = reply["starts"]
    assert first["chosen"] and first["objective"] == pytest.approx(9 + 4 / 1.05**2)
    assert second["objective"] == pytest.approx(9 / 1.05 + 4)
    assert second["obstacles"] == [{"kind": "budget", "name": "FY29"}]
    assert second["changed"][1] == {"investment": "Depot", "from": "FY29", "to": "FY27"}
    assert third["not_offered"] == "its costs would run past FY29"


def test_why_names_the_conflict_of_a_start_that_leaves_no_plan(scenario):
    file = scenario("parameters: {available_capitals: {values: [70, 10, 70]}}")
    second = cli_json("explain", file, "--why", "Depot")["starts"][1]
    assert (second["status"], second["obstacles"]) == (
        "infeasible",
        [{"kind": "budget", "name": "FY28"}],
    )


def test_why_of_a_divisible_investment_that_is_left_out(scenario):
    file = scenario("divisible: true\nparameters: {available_capitals: {values: [50, 50, 0]}}")
    reply = cli_json("explain", file, "--why", "Depot")
    assert not reply["selected"] and reply["price"] > 0


def test_an_early_start_goes_through_a_lock_and_a_plan_csv(scenario, folder):
    file = scenario(
        "timing: {start: {Depot: FY29}, earliest: FY27}\nsettings: {excluded: [Bridge]}"
    )
    cli("check", file, "--update")
    (pick,) = json.loads(Path("plan.lock.json").read_text())["selection"]
    assert (pick["delay"], pick["start"]) == (-2, "FY27")
    cli("check", file)
    written = cli("solve", file, "--format", "plan-csv").stdout
    for plan in ("plan.lock.json", folder("plan.csv", written)):
        assert cli_json("evaluate", file, plan)["selection"][0]["start"] == "FY27"
    edited = folder("plan.csv", written.replace("FY27", "FY28"))
    assert "do not agree" in " ".join(cli("evaluate", file, edited, code=2).stderr.split())


def test_a_column_of_start_years_is_a_plan_and_a_baseline(scenario, folder):
    file = scenario("")
    plan = folder("mine.csv", "Project,Start year\nBridge,2028\nDepot,\n")
    assert cli_json("evaluate", file, plan)["objective"] == pytest.approx(9 / 1.05)
    assert starts(file, "--baseline", plan, "--max-changes", "0") == {"Bridge": "FY28"}
    late = folder("late.csv", "Project,Start\nBridge,FY29\n")
    (violation,) = cli_json("evaluate", file, late, code=1)["violations"]
    assert violation["explanation"] == "Bridge cannot start in FY29: its costs would run past FY29."


def test_without_timing_an_edited_delay_still_holds_and_is_warned_of(scenario, folder, fallbacks):
    fallbacks.allow("The delay is read")
    file = scenario(f"timing: null\ndeferrals: 1\n{BY_PERIOD}")
    plan = folder("mine.csv", "investment,delay,start\nBridge,1,FY27\n")
    assert cli_json("evaluate", file, plan)["selection"][0]["start"] == "FY28"
    assert fallbacks.seen


def test_options_may_differ_in_their_phasing(scenario):
    options = "sets: {options: {Bridge: [New, Fix]}}\n"
    costs = "parameters: {score: 1, costs: {index: [options], values: [150, 100, 900]}}\n"
    file = scenario(options + costs + "timing: {phasing: {Bridge: {New: 3, Fix: 1}}}")
    cli("convert", file, "-o", "whole.yaml")
    for config in (file, "whole.yaml"):
        (pick,) = cli_json("solve", config)["selection"]
        assert (pick["option"], pick["finish"]) == ("New", "FY29")


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ("timing: {under_way: [Bridge]}", 0),
        ("timing: {escalation: 0.1}", 2),
        ("timing: {escalation: 0.1}\nparameters: {costs: {values: {Bridge: [5, 0]}}}", 0),
    ],
)
def test_a_dropped_period_takes_no_cost_of_a_project_that_was_put_off(scenario, folder, more, code):
    scenario(f"timing: null\n{BY_PERIOD}")
    file = folder("next.yaml", f"extends: plan.yaml\nsets: {{time_periods: [FY28, FY29]}}\n{more}")
    said = " ".join(cli("validate", file, code=code).output.split())
    assert ("FY27 is gone, and with it a cost of Bridge" in said) == bool(code)


@pytest.mark.parametrize("header", ["Start FY", "When", "Requested year", "Requested,Year"])
def test_a_column_of_periods_is_the_start_whatever_its_heading(scenario, folder, header):
    asked = "2027," * header.count(",")
    plan = folder("mine.csv", f"Project,{header}\nBridge,{asked}2028\nDepot,{asked}2029\n")
    (violation,) = cli_json("evaluate", scenario(""), plan, code=1)["violations"]
    assert violation["name"] == "FY29"


def test_a_start_that_is_no_period_is_refused(scenario, folder):
    plan = folder("mine.csv", "Project,Start date\nBridge,2028-03-01\n")
    assert "unknown time period" in cli("evaluate", scenario(""), plan, code=2).stderr


def test_without_timing_other_years_are_passed_over_as_before(scenario, folder):
    file = scenario(f"timing: null\ndeferrals: 1\n{BY_PERIOD}")
    plan = folder("mine.csv", "Project,Year\nBridge,2019\nDepot,\n")
    assert cli_json("evaluate", file, plan)["objective"] == 13


@pytest.mark.parametrize(("heading", "start"), [("Priority", "1"), ("Period", "2")])
def test_small_numbers_are_starts_only_under_a_heading_of_time(scenario, folder, heading, start):
    periods = "sets: {time_periods: [1, 2, 3]}\ntiming: {latest: 3}\n"
    file = scenario(periods + "parameters: {available_capitals: {values: [70, 70, 70]}}")
    plan = folder("mine.csv", f"Project,{heading}\nDepot,2\n")
    assert cli_json("evaluate", file, plan)["selection"][0]["start"] == start
