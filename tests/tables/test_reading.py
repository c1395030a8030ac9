"""Spreadsheets as people save them."""

import copy
import io
import re
from pathlib import Path

import openpyxl
import pytest
import xlwt

import cvxbudget
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.tables.grids.workbooks import workbook_sheets
from tests.support.commands import cli, cli_json
from tests.support.workbooks import (
    ods,
    rewritten,
    with_password,
    with_strings_miscounted,
    xls,
    xlsb,
    xlsx,
)

CLEAN = "ID,NPV,FY27,FY28\n7,1200,1000,0\n8,-300,250.5,40\nCafé,900,0,1500\n"
ROWS = [
    ["ID", "NPV", "FY27", "FY28"],
    [7, 1200, 1000, 0],
    [8, -300, 250.5, 40],
    ["Café", 900, 0, 1500],
]
CONFIG = {
    "version": 1,
    "tables": {
        "projects": {
            "keys": {"investments": "ID"},
            "values": {
                "net_present_values": "NPV",
                "costs": {"time_periods": {"FY27": "FY27", "FY28": "FY28"}},
            },
        }
    },
    "parameters": {"available_capitals": {"index": ["time_periods"], "values": [1300, 1500]}},
}


@pytest.fixture
def load(folder):
    def load_table(content, name="t.csv", **settings):
        config = copy.deepcopy(CONFIG)
        config["tables"]["projects"] |= {"file": str(folder(name, content)), **settings}
        return cvxbudget.load(config)

    return load_table


def uncalculated():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [*ROWS[:3], ["Café", "=450*2", 0, 1500]]:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


SAVED = {
    "excel on windows": ("t.csv", CLEAN.replace("\n", "\r\n").encode("cp1252")),
    "unicode text": ("t.tsv", CLEAN.replace(",", "\t").encode("utf-16")),
    "german": (
        "t.csv",
        "sep=;\nID;NPV;FY27;FY28\n7;1.200,00 €;1.000;-\n8;-300,00 €;250,5;40\nCafé;900,00 €;0;1.500\n",
    ),
    "french": (
        "t.csv",
        "ID;NPV;FY27;FY28\n7;1\u202f200;1\xa0000;0\n8;−300;250,5;40\nCafé;900;0;1 500\n",
    ),
    "accounting": (
        "t.csv",
        'ID,NPV,FY27,FY28\n7," $1,200.00 ","1,000", $-   \n8,($300.00),250.5,40\nCafé,$900,–,"1,500"\n',
    ),
    "titles and gaps": (
        "t.csv",
        "Capital plan\nDraft, v2\n\n id , npv ,fy27,Fy28\n\n7.0,1200,1000,0\n,,,\n8.0,-300,250.5,40\nCafé ,900,0,1500\n\nSource: finance\n",
    ),
    "line breaks": (
        "t.csv",
        'ID,Note,NPV,FY27,FY28\n7,"two\nlines",1200,1000,0\n8,,-300,250.5,40\n"Café\n",,900,0,1500\n',
    ),
    "other order": ("t.csv", "FY28,ID,FY27,NPV\n1500,Café,0,900\n40,8,250.5,-300\n0,7,1000,1200\n"),
    "repeated header": ("t.csv", CLEAN.replace("Café", "ID,NPV,FY27,FY28\nCafé")),
    "xlsx": (
        "t.xlsx",
        xlsx([["Title"], [], *ROWS], lambda _, s: s.write_formula(3, 1, "=600*2", None, 1200)),
    ),
    "float noise": ("t.xlsx", xlsx([*ROWS[:3], ["Café", 900.0000000000001, "0", "1,500.00"]])),
    "xls": ("t.xls", xls(ROWS)),
    "ods": ("t.ods", ods(ROWS)),
    "xlsb": ("t.xlsb", xlsb(ROWS)),
    "an endless duration in an unused column": (
        "t.xlsx",
        xlsx(ROWS, lambda b, s: s.write(2, 5, 1e12, b.add_format({"num_format": "[h]:mm"}))),
    ),
    "an uncalculated formula in an unused column": (
        "t.xlsx",
        xlsx(ROWS, lambda _, s: s.write(2, 5, "=1+1")),
    ),
}


@pytest.mark.parametrize("saved", SAVED)
def test_gives_the_clean_result(load, saved):
    name, content = SAVED[saved]
    assert input_hash(load(content, name)) == input_hash(load(CLEAN))


@pytest.mark.parametrize("name", ["Total", "GRAND TOTAL:", "Total requests", "Summe", ""])
def test_a_total_row_is_left_out_and_named(load, name):
    problem = load(CLEAN + f"{name},1800,1250.5,1540\n")
    assert problem.sets.investments == ("7", "8", "Café")
    assert "t.csv:5" in problem.warnings[0] and "left out" in problem.warnings[0]


WATER, ROADS = "A,5,2,1\nB,7,3,1\n", "C,4,4,0\nD,5,4,3\n"


@pytest.mark.parametrize(
    "rows",
    [
        f"Water total,12,5,2\n{WATER}Roads total,9,8,3\n{ROADS}",
        f"Total programme,21,13,5\n{WATER}{ROADS}",
        f"Total city,21,13,5\nTotal water,12,5,2\n{WATER}Total roads,9,8,3\n{ROADS}",
        f"{WATER}{ROADS}Roads total,9,8,3\n",
        f"{WATER},9,8,3\n{ROADS}",
        f"{WATER}Subtotal water (old),11,4,4\n{ROADS}",
    ],
)
def test_a_total_is_left_out_wherever_it_stands(load, rows):
    problem = load(f"ID,NPV,FY27,FY28\n{rows}")
    assert problem.sets.investments == ("A", "B", "C", "D")
    assert all("left out" in warning for warning in problem.warnings) and problem.warnings


@pytest.mark.parametrize(
    "rows", [f"All work,21,13,5\n{WATER}{ROADS}", f"{WATER}Roads total,9,0,0\n{ROADS}"]
)
def test_a_row_that_may_be_a_total_is_asked_about(load, rows):
    with pytest.raises(cvxbudget.ConfigError, match=r"equals the sum .* `skip`"):
        load(f"ID,NPV,FY27,FY28\n{rows}")


@pytest.mark.parametrize(
    ("rows", "groups"),
    [
        (f"Water,12,5,2\n{WATER}Roads,9,8,3\n{ROADS}Grand Total,21,13,5\n", ["Water", "Roads"]),
        (f"{WATER}Water,12,5,2\n{ROADS}Roads,9,8,3\n", ["Water", "Roads"]),
        (f"Water,12.01,5,2\n{WATER}Roads,9,8,0\n{ROADS}", ["Water", "Roads"]),
        (
            f"Water,12,5,2\n{WATER}Parks,-2,1,6\nE,-2,1,6\nRoads,9,8,3\n{ROADS}",
            ["Water", "Parks", "Roads"],
        ),
    ],
)
def test_the_group_rows_of_a_pivot_table_are_asked_about(load, rows, groups):
    content = f"ID,NPV,FY27,FY28\n{rows}"
    with pytest.raises(cvxbudget.ConfigError) as error:
        load(content)
    assert re.findall(r'"(\w+)" equals the', str(error.value)) == groups
    assert not {*groups} & {*load(content, skip=groups).sets.investments}
    assert {*groups} < {*load(content, keep=groups).sets.investments}


def test_a_lone_row_that_sums_its_neighbours_is_pointed_out(load):
    content = f"ID,NPV,FY27,FY28\n{WATER}Water,12,5,2\n{ROADS}"
    [warning] = load(content).warnings
    assert "t.csv:4" in warning and '"Water" equals the sum of the 2 rows above' in warning
    assert not load(content, keep=["Water"]).warnings


@pytest.mark.parametrize("sizes", [[3, 1, 2, 5, 2, 3, 7], [4, 4, 4, 4, 6, 6]])
def test_equal_or_proportional_projects_are_not_taken_for_subtotals(load, sizes):
    rows = "".join(f"P{at},{3 * size},{size},{2 * size}\n" for at, size in enumerate(sizes))
    assert not load(f"ID,NPV,FY27,FY28\n{rows}").warnings


def test_a_kept_row_that_is_named_like_a_total_is_pointed_out(load):
    content = CLEAN.replace("\n8,", "\nTotal station,")
    assert "named like a total" in load(content).warnings[0]
    assert not load(content, keep=["Total station"]).warnings


def test_a_project_may_have_total_in_its_name(load):
    assert "Total station" in load(CLEAN.replace("\n8,", "\nTotal station,")).sets.investments
    assert "Total" in load(CLEAN + "Total,1,2,3\n", keep=["Total"]).sets.investments


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "t.csv",
            'ID,NPV,FY27,FY28\n7,"1,200",10,0\n',
            't.csv:2: cell B2: NPV: "1,200" is ambiguous',
        ),
        ("t.csv", "ID;NPV;FY27;FY28\n7;1.200;10;0\n", "Set the table's decimal mark"),
        ("t.csv", "ID;NPV;FY27;FY28\n7;1,5;1;0\n8;2,5;1;0\n9;2.5;1;0\n", "cell B4"),
        (
            "t.csv",
            CLEAN.replace("900", ""),
            "t.csv:4: cell B4: NPV: the cell is empty. Fill it in, or set the table's `empty: 0`",
        ),
        ("t.csv", CLEAN.replace("900", "TBD"), 'cell B4: NPV: "TBD" is not a number'),
        ("t.csv", CLEAN.replace("1200", "1,200"), "t.csv:2: 5 cells under a header of 4"),
        ("t.csv", CLEAN.replace("Café", '"Café'), "t.csv:4: a quoted cell does not end"),
        ("t.csv", CLEAN.replace("Café", "7"), 'duplicate of "7" in row 2'),
        ("t.csv", CLEAN.replace("Café", ""), "cell A4: ID: the investment is empty"),
        ("t.csv", CLEAN.replace("NPV", "NVP"), 'unknown column "NPV"'),
        (
            "t.csv",
            CLEAN.replace("1200", "$1200").replace("900", "€900"),
            "is in €, and the column in $",
        ),
        ("t.csv", CLEAN + "Everything,1800,1250.5,1540\n", "equals the sum of the other rows"),
        (
            "t.xlsx",
            xlsx(ROWS, lambda b, _: b.add_worksheet("Old").write_row(0, 0, ROWS[0])),
            "`sheet`",
        ),
        ("t.xlsx", xlsx(ROWS)[:300], "the workbook cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_unclear_is_named(load, name, content, message):
    with pytest.raises(cvxbudget.ConfigError) as caught:
        load(content, name)
    assert message in str(caught.value)


SHEET = "xl/worksheets/sheet1.xml"
WITH_ERROR = xlsx(ROWS, lambda _, sheet: sheet.write_formula(3, 1, "=A1/0", None, "#REF!"))
ODS_FORMULA = ods([*ROWS[:3], ["Café", "of:=1+1", 0, 1500]])
STRICT_ERROR = r'\1 office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>'
BROKEN = {
    "xlsx error": ("t.xlsx", WITH_ERROR),
    "single quotes": ("t.xlsx", rewritten(WITH_ERROR, SHEET, lambda xml: xml.replace('"', "'"))),
    "no cell names": (
        "t.xlsx",
        rewritten(WITH_ERROR, SHEET, lambda xml: re.sub(r' r="\w+"', "", xml)),
    ),
    "spaced attributes": (
        "t.xlsx",
        rewritten(WITH_ERROR, SHEET, lambda xml: xml.replace('t="e"', 't = "e"')),
    ),
    "no saved value": ("t.xlsx", uncalculated()),
    "a placeholder of 0": ("t.xlsx", xlsx(ROWS, lambda _, sheet: sheet.write(3, 1, "=450*2"))),
    "an array of placeholders": (
        "t.xlsx",
        xlsx(ROWS, lambda _, s: s.write_array_formula("B3:B4", "{=C3:C4}")),
    ),
    "xls error": ("t.xls", xls(ROWS, error_at=(3, 1))),
    "xls formula": ("t.xls", xls([*ROWS[:3], ["Café", xlwt.Formula("450*2"), 0, 1500]])),
    "xlsb error": ("t.xlsb", xlsb([*ROWS[:3], ["Café", None, 0, 1500]])),
    "ods formula": ("t.ods", ODS_FORMULA),
    "strict ods error": (
        "t.ods",
        rewritten(
            ODS_FORMULA,
            "content.xml",
            lambda xml: re.sub(r'(formula="[^"]*")><text:p/>', STRICT_ERROR, xml),
        ),
    ),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_formula_is_never_an_empty_cell_or_zero(load, kind):
    name, content = BROKEN[kind]
    with pytest.raises(cvxbudget.ConfigError, match=r"!B4: NPV: .*formula"):
        load(content, name, empty=0)


def test_a_calculated_zero_is_zero(load):
    fresh = xlsx(ROWS, lambda _, sheet: sheet.write(1, 3, "=1-1"))
    saved = rewritten(fresh, "xl/workbook.xml", lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    assert input_hash(load(saved, "t.xlsx")) == input_hash(load(CLEAN))


def test_a_date_beside_an_endless_duration_stays_a_date(load):
    def more(book, sheet):
        for row in (1, 2, 3):
            sheet.write(row, 0, 46_000 + row, book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write(2, 5, 1e12, book.add_format({"num_format": "[h]:mm"}))

    assert load(xlsx(ROWS, more), "t.xlsx").sets.investments == (
        "2025-12-10",
        "2025-12-11",
        "2025-12-12",
    )


def test_spilt_arrays_and_cut_files_are_messages(load):
    spilt = rewritten(WITH_ERROR, SHEET, lambda xml: xml.replace("#REF!", "#SPILL!"))
    with pytest.raises(cvxbudget.ConfigError, match="B4"):
        load(spilt, "t.xlsx")
    for size in range(600, 4200, 500):
        with pytest.raises(cvxbudget.ConfigError, match="cannot be read"):
            load(xls(ROWS)[:size], "t.xls")


@pytest.mark.parametrize("miscount", [-3, 3])
def test_an_xls_with_a_wrong_count_of_strings_is_read_as_excel_reads_it(load, miscount):
    miscounted = with_strings_miscounted(xls(ROWS), miscount)
    assert input_hash(load(miscounted, "t.xls")) == input_hash(load(xls(ROWS), "t.xls"))


def test_an_xls_shows_its_hidden_rows_and_columns():
    def hide(sheet):
        sheet.row(2).hidden = sheet.col(3).hidden = True

    (sheet,) = workbook_sheets(xls(ROWS, more=hide), Path("t.xls"), [])
    assert (sheet.hidden_rows, sheet.hidden_columns) == ({2}, {3})


MERGED = {
    "t.xlsx": xlsx(ROWS, lambda _, sheet: sheet.merge_range("A2:A3", 7)),
    "t.xls": xls(ROWS, more=lambda sheet: sheet.merge(1, 2, 0, 0)),
}


# The cell reader warns if merged cells are left to its default, which will stop loading them.
@pytest.mark.filterwarnings("error::DeprecationWarning")
@pytest.mark.parametrize("name", MERGED)
def test_a_workbook_shows_its_merged_cells(name):
    (sheet,) = workbook_sheets(MERGED[name], Path(name), [])
    assert sheet.merged == [((1, 0), (2, 0))]


def test_a_merged_heading_in_an_xlsb_keeps_the_name_that_stored_configs_use(load):
    rows = [["ID", "Cost", "", ""], ["", "FY27", "FY28", "NPV"], ["Pump", 10, 50, 70]]
    costs = {"time_periods": {"FY27": "Cost FY27", "FY28": "Cost FY28"}}
    values = {"net_present_values": "Cost NPV", "costs": costs}
    problem = load(xlsb(rows, merged=(0, 0, 1, 2)), "t.xlsb", header_rows=2, values=values)
    assert problem.parameters["net_present_values"].cells.plain() == [70]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_password_is_named_as_the_cause(load, kind):
    with pytest.raises(cvxbudget.ConfigError, match="the workbook has a password"):
        load(with_password(kind, ROWS), f"t.{kind}")


def test_settings_settle_it(load):
    def npv(content, **settings):
        return load(content, **settings).parameters["net_present_values"].cells.plain()

    assert npv('ID,NPV,FY27,FY28\n7,"1,200",1,0\n', decimal=".") == [1200]
    assert npv('ID,NPV,FY27,FY28\n7,"1,200",1,0\n', decimal=",") == [1.2]
    assert npv(CLEAN.replace("900", ""), empty=0) == [1200, -300, 0]
    assert npv(CLEAN.replace("Café", "7"), duplicates="sum") == [2100, -300]
    assert npv(CLEAN.replace("900", "TBD"), skip=["Café"]) == [1200, -300]


def test_long_tables_budgets_groups_and_mandates_in_any_order(folder):
    folder("costs.csv", "P,Plan,Year,Cost\nA,big,Y10,4\nA,small,Y9,1\nB,,Y9,2\nA,big,Y9,3\n")
    folder(
        "values.csv", "P,Plan,NPV,Must,Dept\nB,,-1,Yes,Water\nA,small,2,,Power\nA,big,9,,Power\n"
    )
    folder("budgets.csv", "Year,Budget\nY10,unlimited\nY9,5\n")
    option = {"investments": "P", "options": "Plan"}
    tables = {
        "c": {
            "file": "costs.csv",
            "keys": option | {"time_periods": "Year"},
            "values": {"costs": "Cost"},
            "empty": 0,
        },
        "v": {
            "file": "values.csv",
            "keys": option,
            "values": {"net_present_values": "NPV"},
            "mandatory": "Must",
            "groups": ["Dept"],
        },
        "b": {
            "file": "budgets.csv",
            "keys": {"time_periods": "Year"},
            "values": {"available_capitals": "Budget"},
        },
    }
    forward, backward = (
        cvxbudget.load({"version": 1, "tables": dict(t)})
        for t in (tables.items(), reversed(tables.items()))
    )
    assert input_hash(forward) == input_hash(backward)
    assert (forward.sets.time_periods, forward.sets.groups) == (
        ("Y9", "Y10"),
        {"Water": ("B",), "Power": ("A",)},
    )
    assert cvxbudget.solve(forward).objective == 8


def test_the_order_of_rows_does_not_decide_a_tie(load):
    rows = [f"P{n},5,700,0\n" for n in range(6)]
    plans = [
        cvxbudget.solve(load("ID,NPV,FY27,FY28\n" + "".join(own))).selection
        for own in (rows, rows[::-1])
    ]
    assert plans[0] == plans[1] and len(plans[0]) == 1


def test_periods_without_an_order_must_be_declared_if_it_matters(folder):
    folder("t.csv", "P,Season,NPV,Cost\nA,Spring,1,1\nA,Fall,1,1\n")
    spec = {
        "file": "t.csv",
        "keys": {"investments": "P", "time_periods": "Season"},
        "values": {"costs": "Cost", "net_present_values": "NPV"},
    }
    config = {
        "version": 1,
        "tables": {"t": spec},
        "parameters": {"available_capitals": {"index": ["time_periods"], "default": 1}},
    }
    assert cvxbudget.solve(cvxbudget.load(config)).objective == 1
    with pytest.raises(cvxbudget.ConfigError, match="List them in order"):
        cvxbudget.load(config | {"settings": {"carry_over": True}})


def test_from_spreadsheet_to_plan_is_two_commands_and_one_edit(folder):
    header = [
        "No.",
        "Project name",
        "Department",
        "Must do",
        "Total cost",
        "2027 cost",
        "2028 cost",
        "NPV ($)",
    ]
    rows = [
        [1, "Pumps", "Ops", "yes", 3, 3, None, -1],
        [2, "Roof", "Site", "no", 9, 4, 5, 8],
        [3, "Lab", "Site", "no", 9, 9, 0, 9],
    ]
    folder(
        "projects.xlsx",
        xlsx([["Requests"], [], header, *rows, [None, "Total", None, None, 21, 16, 5, 16]]),
    )
    said = cli("init", "projects.xlsx").stdout
    assert "Names: Project name" in said and "Costs: 2027 cost, 2028 cost" in said
    assert "Type the budget" in cli("solve", "projects.yaml", code=2).stderr
    folder("projects.yaml", Path("projects.yaml").read_text().replace(": BUDGET", ": 8"))
    assert cli_json("solve", "projects.yaml")["objective"] == 7
    assert "exists already" in cli("init", "projects.xlsx", code=2).stderr


def test_the_blank_starter_solves(folder):
    cli("init")
    assert cli_json("solve", "plan.yaml")["objective"] == 20.1


@pytest.mark.parametrize(
    ("label", "encoding"), [("Новый насос", "cp1251"), ("Łącznik główny", "cp1250")]
)
def test_another_code_page_is_read_with_a_warning(load, label, encoding):
    problem = load(CLEAN.replace("Café", label).encode(encoding))
    assert problem.sets.investments[2] == label and encoding in problem.warnings[0]


def test_groups_that_differ_only_in_case_earn_a_warning(load):
    problem = load(
        "ID,NPV,FY27,FY28,Dept\nA,1,1,1,Ops\nB,1,1,1,Ops\nC,1,1,1,OPS\n", groups=["Dept"]
    )
    assert '"Ops" and "OPS" count as two labels' in problem.warnings[0]


def test_init_tells_namesakes_apart_by_an_identifying_column(folder):
    folder("list.csv", "Project;Site;Cost;Benefit\nRoof;North;4;5\nRoof;South;3;4\n")
    assert "Names: Project / Site" in cli("init", "list.csv").stdout
    result = cli_json("solve", "list.yaml", "--set", "parameters.available_capitals=3")
    assert [pick["investment"] for pick in result["selection"]] == ["Roof / South"]
