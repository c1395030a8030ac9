"""Every format, with labels that try to be something else."""

import csv
import io
import json
import os
import shutil
from pathlib import Path

import openpyxl
import pytest

from cvxbudget.report.result_json import result_json
from tests.support.builders import knapsack
from tests.support.commands import CONFIGS, cli, cli_json

LABELS = [
    "[red]x[/red]",
    "=1+1",
    "</script><img src=x onerror=alert(1)>",
    "a|b *c*",
    "$x^2$ :smile:",
    "\x1b[2J",
    "@cmd",
]


@pytest.fixture
def awkward(folder):
    values = dict(zip(LABELS, range(1, 9)))
    rules = {"=rule</td>": {"type": "count", "of": LABELS[:2], "min": 1}}
    return folder(
        "a.json", knapsack(values, dict.fromkeys(LABELS, 1), 7, rules=rules, name="</title>[b]")
    )


def test_the_terminal_leads_with_the_verdict_and_fits_80_columns():
    lines = cli("solve", CONFIGS / "plant_rules.yaml").stdout.splitlines()
    assert lines[1].startswith("Optimal plan") and lines[2].split() == [
        "Total",
        "NPV",
        "147.2",
        "M$",
    ]
    assert max(map(len, lines)) <= 80
    assert [line.split()[:3] for line in lines if line.rstrip().endswith("tight")] == [
        ["capital", "/", "2030"],
        ["outage", "/", "2030"],
    ]


def test_ten_thousand_projects_fit_a_few_screens(folder):
    values = {
        f"A project with quite a long name, number {n}": 10**12 + n * 10**6 for n in range(10_000)
    }
    folder("big.json", knapsack(values, dict.fromkeys(values, 10**12), 4 * 10**15))
    text = cli("solve", "big.json").stdout
    assert len(text.splitlines()) < 130 and "and 3,970 more" in text and "1,009,999,000,000" in text


def test_labels_stay_text_in_the_terminal_and_markdown(awkward):
    text = cli("solve", awkward).stdout
    assert all(label in text for label in LABELS[:5]) and "\x1b" not in text
    markdown = cli("solve", awkward, "--format", "markdown").stdout
    assert "<" not in markdown and r"| a\|b \*c\* |" in markdown


@pytest.mark.parametrize("name", ["csv", "plan-csv"])
def test_labels_stay_text_in_csv(awkward, name):
    cells = [
        cell
        for row in csv.reader(io.StringIO(cli("solve", awkward, "--format", name).stdout))
        for cell in row
    ]
    assert "'=1+1" in cells and not any(cell.startswith(("=", "@")) for cell in cells)


def test_the_workbook_has_numbers_as_numbers_and_labels_as_text(awkward):
    cli("solve", awkward, "-o", "a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames == [
        "Plan",
        "Budgets",
        "Rules",
        "Summary",
        "Ranked list",
        "Overview",
        "Projects",
        "What if",
    ]
    assert [cell.value for cell in book["Plan"][3]] == ["=1+1", None, None, 0, 1, 2, None, 1]
    formulas = [
        cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"
    ]
    assert formulas and all(
        one.startswith(("=SUM", "=SUBTOTAL", "=IF", "=ROUND")) for one in formulas
    )
    assert not any(label in one for one in formulas for label in LABELS)


def test_outputs_never_replace_an_input_and_are_whole_or_absent(folder, monkeypatch):
    shutil.copytree(CONFIGS / "repository", "r")
    before = {path: path.read_bytes() for path in Path("r").iterdir()}
    for target in ("r/budget_cut.yaml", "r/../r/base.yaml", "r/projects.csv"):
        assert "one of the inputs" in cli("solve", "r/budget_cut.yaml", "-o", target, code=2).stderr
    assert (
        "one of the inputs"
        in cli("convert", "r/budget_cut.yaml", "-o", "r/base.yaml", code=2).stderr
    )

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    ran = cli("solve", "r/base.yaml", "-o", "r/base.lock.json", code=2)
    assert "No space left" in ran.stderr and "Total NPV" in ran.stdout
    assert {path: path.read_bytes() for path in Path("r").iterdir()} == before


@pytest.mark.parametrize(
    "config", ["plant_rules", "plant_uncertain", "manual/two_units", "manual/bounded_knapsack"]
)
@pytest.mark.parametrize("scale", ["1", "0"])
def test_every_format_is_written_with_a_plan_and_without(folder, config, scale):
    names = [f"out.{suffix}" for suffix in ("json", "yaml", "md", "html", "csv", "xlsx", "txt")]
    code = 3 if scale == "0" and "plant" in config else 0
    cli(
        "solve",
        CONFIGS / f"{config}.yaml",
        "--budget-scale",
        scale,
        *(f"--output={name}" for name in names),
        code=code,
    )
    assert all(Path(name).stat().st_size for name in names)


def test_the_result_has_the_contracts_fields():
    result = cli_json("solve", CONFIGS / "two_year_plan.yaml", "--solver", "HiGHS")
    head = {
        "version": 1,
        "status": "optimal",
        "objective": 36.9,
        "bound": 36.9,
        "gap": 0,
        "solver": "highs",
    }
    assert result | head == result
    assert result["selection"][0] == {
        "investment": "Turbine",
        "option": "Replace",
        "capital": None,
        "delay": 0,
        "count": 1,
        "value": 16.8,
        "start": "2027",
        "finish": "2028",
    }
    assert result["budgets"][0] == {
        "capital": None,
        "resource": "capital",
        "time_period": "2027",
        "used": 16,
        "available": 16,
    }


@pytest.mark.parametrize(
    "command", [["solve"], ["explain"], ["sweep"], ["compare", "a.json"]], ids=lambda c: c[0]
)
def test_pages_work_offline_and_keep_labels_as_text(browser, awkward, command):
    cli(*command, awkward, "-o", "page.html")
    browser.get(Path("page.html").resolve().as_uri())
    text = browser.execute_script("return document.body.innerText")
    assert LABELS[2] in text and "sha256:" in text and "cvxpy" in text
    counts = (
        "return ['img', 'script', 'figure svg'].map(tag => document.querySelectorAll(tag).length)"
    )
    images, scripts, charts = browser.execute_script(counts)
    assert (images, scripts) == (0, 1) and charts > 0
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_tables_sort_by_value(browser, folder):
    cli("solve", CONFIGS / "plant.yaml", "-o", "page.html")
    browser.get(Path("page.html").resolve().as_uri())
    header = browser.find_element("xpath", "//main/div[@class='rows']//th[starts-with(., 'NPV')]")
    column = "return [...arguments[0].closest('table').tBodies[0].rows].map(r => +r.cells[arguments[0].cellIndex].innerText)"
    values = browser.execute_script(column, header)
    for descending in (False, True):
        header.click()
        assert (
            browser.execute_script(column, header) == sorted(values, reverse=descending) != values
        )


def test_json_reads_back_whether_its_lists_are_short_or_long():
    record = {"name": 'é "x"\n', "parts": [], "range": [None, 1.5], "inner": {}}
    short, long = ({"records": [record] * count} for count in (2, 500))
    assert result_json(short) == json.dumps(short, indent=2, ensure_ascii=False)
    assert json.loads(result_json(long)) == long


def test_a_label_that_looks_like_rich_text_stays_text_in_xlsx(folder):
    import openpyxl

    label = "<r>R&D</r>"
    cli("solve", folder("c.json", knapsack({label: 1}, {label: 1}, 1)), "-o", "r.xlsx")
    assert openpyxl.load_workbook("r.xlsx")["Plan"]["A2"].value == label
