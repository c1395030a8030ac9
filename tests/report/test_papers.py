"""The workbook as LibreOffice works it out, and the report's first page as Chromium prints it."""

import base64
import datetime
import io
import os
import shutil
import subprocess
from pathlib import Path

import cvxpy as cp
import openpyxl
import pandas as pd
import pypdf
import pytest

import cvxbudget
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.verifier.audit import audit
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.main_reasons import MainReasons
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, cli
from tests.support.pages import accessibility_faults

CASES = {
    "past the horizon": ("city_programme", {}),
    "doing nothing": ("manual/options", {}),
    "synergies": ("plant_rules", {}),
    "a saving": (
        "manual/simple_knapsack",
        {"rules.both": {"type": "synergy", "of": ["1", "2"], "costs": -9, "value": 30}},
    ),
    "funds and borrowing": ("city_funding", {}),
    "contingency carried over": (
        "cost_overruns",
        {"settings.carry_over": True, "funding.interest": 0.03},
    ),
}


def by_label(sheet):
    return {row[0]: row for row in sheet.values}


def switched_audit(decisions, is_funded):
    """The verifier's word on the plan with these switches."""
    picks = [
        pick
        for ledger, wanted in ((decisions.if_done, True), (decisions.if_left, False))
        for pick, owner in zip(ledger.plan.picks(), ledger.owner)
        if is_funded[owner] == wanted
    ]
    return audit(decisions.problem, Plan.of(picks))


def test_libreoffice_agrees_with_the_saved_values_and_with_the_verifier(folder):
    if not shutil.which("soffice"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs LibreOffice")
    expected = {}
    for case, (name, changes) in CASES.items():
        result = cvxbudget.solve(CONFIGS / f"{name}.yaml", set=changes)
        result.save(f"{case}.xlsx")
        decisions = Decisions(result.audit)
        planned = decisions.is_funded.tolist()
        fewer = [one and at != planned.index(True) for at, one in enumerate(planned)]
        for variant, switches in (
            ("same", planned),
            ("fewer", fewer),
            ("all", [True] * len(planned)),
        ):
            book = openpyxl.load_workbook(f"{case}.xlsx")  # which drops the saved values
            sheet = book["What if"]
            header = next(cell.row for cell in sheet["A"] if cell.value == "Project")
            for row, switch in enumerate(switches, header + 1):
                sheet.cell(row, 2).value = int(switch)
            book.save(f"{case} {variant}.xlsx")
            expected[case, variant] = switched_audit(decisions, switches)
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    files = [f"{case} {variant}.xlsx" for case, variant in expected]
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "worked", *files],
        check=True,
        capture_output=True,
    )

    verdicts = set()
    for (case, variant), audited in expected.items():
        worked = openpyxl.load_workbook(f"worked/{case} {variant}.xlsx", data_only=True)
        if variant == "same":
            saved = openpyxl.load_workbook(f"{case}.xlsx", data_only=True)
            for name in ("Projects", "What if"):
                for own, again in zip(saved[name].values, worked[name].values, strict=True):
                    assert [cell or 0 for cell in own] == pytest.approx(
                        [cell or 0 for cell in again], abs=1e-6
                    ), (case, name)
        else:
            rows = by_label(worked["What if"])
            for line in audited.spending:
                column = rows["Project"].index(audited.problem.budget_name(line.cell))
                assert rows["Left"][column] == pytest.approx(float(line.headroom), abs=1e-6), case
                assert (rows["Check"][column] == "OVER") == bool(line.excess), case
            is_over = any(one.kind in ("budget", "past_horizon") for one in audited.breaches)
            verdict = worked["What if"]["A1"].value
            assert verdict.startswith("OVER") == is_over, (case, variant)
            verdicts.add(verdict)
            if not audited.problem.funding:
                assert rows["Total"][4] == pytest.approx(float(audited.objective)), case
    assert len(verdicts) >= 3


def test_the_workbook_has_every_project_with_the_users_columns_and_a_chart(folder):
    folder(
        "list.csv",
        "Name,Code,Year,Owner,NPV,Cost\nA,007,2027,=cmd(),9,5\nB,12,2028,Parks,8,5\nC,1.10,,Parks,-1,1\n",
    )
    table = {
        "file": "list.csv",
        "keys": {"investments": "Name"},
        "values": {"net_present_values": "NPV", "costs": "Cost"},
    }
    folder(
        "plan.json", {"version": 1, "tables": {"t": table}, "parameters": {"available_capitals": 6}}
    )
    cli("solve", "plan.json", "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx", data_only=True)
    sheet = book["Projects"]
    assert list(sheet.values)[:4] == [
        (
            "Project",
            "Decision",
            "NPV",
            "Cost",
            "Not funded: NPV",
            "Not funded: Cost",
            "Main reason",
            "Code",
            "Year",
            "Owner",
        ),
        ("A", "Funded", 9, 5, None, None, None, "007", 2027, "=cmd()"),
        (
            "B",
            "Not funded",
            None,
            None,
            8,
            5,
            "It ranks 2 of 3 in value for money, and needs 4 more",
            "12",
            2028,
            "Parks",
        ),
        (
            "C",
            "Not funded",
            None,
            None,
            -1,
            1,
            "It would not make the plan better",
            "1.10",
            None,
            "Parks",
        ),
    ]
    assert by_label(sheet)["Total of the rows shown"][2:6] == (9, 5, 7, 6)
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", "A1:J4")
    assert (sheet["D2"].number_format, sheet["I2"].number_format) == ("#,##0", "General")
    assert len(book["Overview"]._charts) == 1 and by_label(book["Overview"])["Total NPV"][1] == 9
    assert "The plan is valid" in cli("evaluate", "plan.json", "plan.xlsx").stdout


def test_the_users_amounts_are_numbers_however_they_were_written(folder):
    rows = [
        "Name;Cost;People;Grant;Length;Phone",
        "A;5;31 000;€1.200,50;5 m;555 123",
        "B;5;2,5;;12 m;555 124",
    ]
    folder("list.csv", "\n".join(rows))
    values = {"people": "People", "costs": "Cost"}
    config = {
        "version": 1,
        "tables": {"t": {"file": "list.csv", "keys": {"investments": "Name"}, "values": values}},
        "parameters": {"available_capitals": 6},
        "objectives": {"Served": {"maximize": "people"}},
    }
    cli("solve", folder("plan.json", config), "-o", "plan.xlsx")
    rows = by_label(openpyxl.load_workbook("plan.xlsx")["Projects"])
    assert rows["A"][-4:] == (31000, 1200.5, "5 m", "555 123")
    assert rows["B"][-4:] == (2.5, None, "12 m", "555 124")


def test_the_users_dates_stay_dates(folder):
    book = openpyxl.Workbook()
    day = datetime.datetime(2027, 3, 1)
    for row in (["Name", "Cost", "NPV", "Asked"], ["A", 5, 9, day], ["B", 5, 8, "soon"]):
        book.active.append(row)
    book.save("list.xlsx")
    values = {"net_present_values": "NPV", "costs": "Cost"}
    table = {"file": "list.xlsx", "keys": {"investments": "Name"}, "values": values}
    config = {"version": 1, "tables": {"t": table}, "parameters": {"available_capitals": 6}}
    cvxbudget.solve(config).save("plan.xlsx")
    rows = by_label(openpyxl.load_workbook("plan.xlsx")["Projects"])
    assert (rows["A"][-1], rows["B"][-1]) == (day, "soon")


def test_any_object_in_a_frame_goes_to_the_workbook_as_text(folder):
    frame = pd.DataFrame({"Name": ["A", "B"], "Cost": 5, "NPV": [9, 8], "Tags": [["x"], "$5"]})
    values = {"net_present_values": "NPV", "costs": "Cost"}
    table = {"file": frame, "keys": {"investments": "Name"}, "values": values}
    config = {"version": 1, "tables": {"t": table}, "parameters": {"available_capitals": 6}}
    cvxbudget.solve(config).save("plan.xlsx")
    rows = by_label(openpyxl.load_workbook("plan.xlsx")["Projects"])
    assert (rows["A"][-1], rows["B"][-1]) == ("['x']", "$5")


def test_the_first_page_holds_the_whole_summary_of_a_wordy_plan(folder, browser):
    names = [
        f"Reconstruction of the northern approach to the river crossing, stage {n}"
        for n in range(40)
    ]
    years = range(2027, 2045)
    config = knapsack(
        dict(zip(names, range(10**7, 10**9, 10**6))),
        {name: [1_234_567] * len(years) for name in names},
        None,
    )
    config["sets"]["time_periods"] = list(years)
    config["parameters"]["costs"]["index"].append("time_periods")
    config["parameters"]["available_capitals"] = {
        "index": ["time_periods"],
        "values": [25e6] * len(years),
    }
    config["name"] = "The capital programme of the northern district, " * 3
    config["objectives"] = {
        f"The total worth of the programme, view {n}": {
            "maximize": "net_present_values",
            "priority": n,
        }
        for n in range(1, 6)
    }
    cli("solve", folder("plan.json", config | {"deferrals": {names[0]: 1}}), "-o", "plan.html")
    browser.get(Path("plan.html").resolve().as_uri())
    for width, height in ((8.27, 11.69), (8.5, 11)):  # A4 and Letter
        printed = browser.execute_cdp_cmd(
            "Page.printToPDF", {"paperWidth": width, "paperHeight": height, "pageRanges": "1-6"}
        )
        pages = pypdf.PdfReader(io.BytesIO(base64.b64decode(printed["data"]))).pages
        first, *rest = (" ".join(page.extract_text().split()) for page in pages)
        assert all(words in first for words in ("smaller ones", "stage 19", "925,907 more", "+25%"))
        assert rest[0].startswith("Spending against budget")
        continued = [page for page in rest if "1,234,567 1,234,567" in page]
        assert len(continued) > 1 and all("2043 2044" in page for page in continued)
        assert "444,444,120" in "".join(rest)  # the last column of the widest table
    assert accessibility_faults(browser) == []


def test_a_reason_names_the_option_that_it_is_about(folder):
    config = {
        "version": 1,
        "sets": {"investments": ["Road", "Library"], "options": {"Library": ["New", "Extend"]}},
        "parameters": {
            "net_present_values": {"index": ["options"], "values": [200, 90, 20]},
            "costs": {"index": ["options"], "values": [95, 80, 15]},
            "available_capitals": 100,
        },
    }
    cvxbudget.solve(config).save("plan.html")
    assert "needs 10 more, if done as Extend" in Path("plan.html").read_text()


def scheduled(values, costs, budgets, options=None, **more):
    config = knapsack(values, costs, {"index": ["time_periods"], "values": budgets}, **more)
    config["sets"] |= {"time_periods": list(range(1, len(budgets) + 1)), "options": options or {}}
    for name in ("net_present_values", "costs") if options else ():
        config["parameters"][name]["index"] = ["options"]
    config["timing"] = {"latest": len(budgets)} | more.get("timing", {})
    return config


def from_two_funds(config):
    config["sets"]["capitals"] = ["Bonds", "Grant"]
    config["parameters"]["available_capitals"] = {"index": ["capitals"], "values": [50, 43]}
    return config


REASONS = {
    "needs 1 more in 1": scheduled(
        {"X": {"Patch": -1, "Replace": 500}},
        {"X": {"Patch": 10, "Replace": 101}},
        [100] * 5,
        {"X": ["Patch", "Replace"]},
    ),
    "needs 1 more in 6, if done from 6": scheduled(
        {"X": 500},
        {"X": 80},
        [100] * 5 + [79],
        rules={"late": {"type": "window", "of": ["X"], "earliest": 6}},
    ),
    "needs 2 more in 2": scheduled(
        {"X": 5}, {"X": 24}, [12, 10], timing={"phasing": 2, "past_horizon": 1}
    ),
    "needs 7 more after 1": scheduled(
        {"X": 5}, {"X": 24}, [12], timing={"phasing": 2, "past_horizon": 5}
    ),
    "needs 1 more": knapsack(
        {"X": -1},
        {"X": 101},
        100,
        uncertainties={
            "net_present_values": {
                "calm": {"probability": 0.6},
                "flood": {"probability": 0.4, "values": {"X": 1000}},
            }
        },
    ),
    "needs 7 more in Bonds": from_two_funds(
        knapsack({"X": 90}, {"X": 100}, None, funding={"split": ["X"]})
    ),
    "needs 5 more, if done to 10%": knapsack({"X": 9}, {"X": 100}, 5, divisible={"X": 0.1}),
}


@pytest.mark.parametrize("reason", REASONS)
def test_a_reason_is_that_of_the_way_that_lacks_least(reason):
    result = cvxbudget.solve(REASONS[reason])
    assert MainReasons(Decisions.of(result.problem, result.verdict)).of(0).endswith(reason)


def test_more_money_is_a_new_plan_and_is_left_out_for_a_model_of_ones_own(folder):
    config = knapsack({"A": 10, "B": 7, "C": 1}, {"A": 105, "B": 100, "C": 20}, 100)
    cvxbudget.solve(config).save("plan.html")
    page = Path("plan.html").read_text()
    assert (
        "Adds A. Drops B." in page
        and "Adds A and C. Drops B." in page
        and page.count("Optimal plan") == 1
    )
    model = cvxbudget.build(cvxbudget.load(config))
    model.constraints.append(cp.sum(model.x) <= 1)
    cvxbudget.solve(model).save("plan.html")
    assert "This was not worked out" in Path("plan.html").read_text()
