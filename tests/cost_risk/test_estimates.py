"""`init` on lists that have low and high estimates."""

from fractions import Fraction

import pytest

import cvxbudget
from tests.support.commands import cli
from tests.support.lists import answered, reply_of
from tests.support.workbooks import xlsx

NAMES = ["Bridge", "Depot", "Pumps", "Roof"]
COSTS = [2000, 4000, 1000, 3000]
LOW = [0.9, 0.8, 0.95, 1]
HIGH = [1.3, 1.5, 2, 1]
FLAGS = ("--budget", "8000")


def table(headings, lows, highs, costs=COSTS):
    rows = zip(NAMES, [50, 70, 20, 40], costs, lows, highs)
    return [["Project", "NPV", *headings], *map(list, rows)]


def written(folder, rows):
    return folder("list.csv", "\n".join(",".join(map(str, row)) for row in rows))


def factors(file):
    found = cvxbudget.load(file.with_suffix(".yaml")).cost_factors
    return found.low.floats().tolist(), found.high.floats().tolist()


AMOUNTS = [1800, 3200, 950, 3000], [2600, 6000, 2000, 3000]
WAYS = {
    "amounts": (["Cost", "Low estimate", "High estimate"], *AMOUNTS),
    "cases": (["Most likely cost", "Best case", "Worst case"], *AMOUNTS),
    "signed": (
        ["Cost", "Low", "High"],
        ["-10%", "-20%", "-5%", "0%"],
        ["+30%", "+50%", "+100%", 0],
    ),
    "unsigned": (["Cost", "Low", "High"], ["10%", "20%", "5%", "0%"], ["30%", "50%", "100%", "0%"]),
    "points": (["Cost", "Low %", "High %"], [10, 20, 5, 0], [30, 50, 100, 0]),
    "of the cost": (["Cost", "Min %", "Max %"], [90, 80, 95, 100], [130, 150, 200, 100]),
    "factors": (["Cost", "Optimistic", "Pessimistic"], LOW, HIGH),
    "units": (["Cost", "Low ($k)", "High ($k)"], [1.8, 3.2, 0.95, 3], [2.6, 6, 2, 3]),
    "differences": (["Cost", "Underrun", "Overrun"], [200, 800, 50, 0], [600, 2000, 1000, 0]),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_notation_gives_the_same_factors(folder, way):
    file = written(folder, table(*WAYS[way]))
    (*others, question), _ = answered(file, *FLAGS)
    assert "How sure must each budget be" in question and len(others) == (way == "differences")
    assert factors(file) == (pytest.approx(LOW), pytest.approx(HIGH))
    assert cvxbudget.load("list.yaml").cost_risk.confidence == Fraction(4, 5)


def test_cells_that_a_workbook_formats_as_percentages(folder):
    rows = table(["Cost", "Low %", "High %"], [-0.1, -0.2, -0.05, 0], [0.3, 0.5, 1, 0])
    file = folder("list.xlsx", xlsx(rows))
    assert not reply_of(file, *FLAGS, "--confidence", "P70")["questions"]
    assert factors(file) == (pytest.approx(LOW), pytest.approx(HIGH))


def test_cells_that_could_mean_two_things_are_asked_about(folder):
    rows = table(
        ["Cost", "Low", "High"], [90, 80, 95, 90], [130, 150, 200, 140], [100, 120, 95, 110]
    )
    (question,) = reply_of(written(folder, rows), "--budget", "300", "--confidence", "80")[
        "questions"
    ]
    assert [one["flags"][1] for one in question["choices"][:2]] == [
        "estimates=amounts",
        "estimates=percents",
    ]


@pytest.mark.parametrize("way", ["amounts", "signed"])
@pytest.mark.parametrize(("answer", "high"), [("typical", 1.3), ("fixed", 1), ("skip", None)])
def test_a_missing_estimate_is_never_taken_for_a_fixed_price_unasked(folder, way, answer, high):
    rows = table(*WAYS[way])
    rows[2][4] = {"fixed": "TBD", "skip": "-" * (way == "amounts")}.get(answer, "")
    file = written(folder, rows)
    flags = (*FLAGS[:1], "4000", "--confidence", "none")
    (question,) = reply_of(file, *flags)["questions"]
    assert '("Depot") there is no estimate under High' in question["text"]
    cli("init", file, *flags, "--answer", f"no-estimate={answer}")
    assert factors(file)[1] == pytest.approx([one for one in (1.3, high, 2, 1) if one])


def test_a_range_that_leaves_out_the_cost_is_asked_about(folder):
    file = written(folder, table(WAYS["amounts"][0], [1800, 4400, 950, 3000], AMOUNTS[1]))
    (question,), _ = answered(file, *FLAGS, "--confidence", "0.8")
    assert '("Depot") the cost does not lie within' in question
    assert factors(file)[0] == pytest.approx([0.9, 1, 0.95, 1])


def test_percentiles_make_a_lognormal_and_a_worst_case_may_stand_alone(folder):
    answered(written(folder, table(["Cost", "P10", "P90"], *AMOUNTS)), *FLAGS)
    assert cvxbudget.load("list.yaml").cost_risk.distribution == "lognormal"
    rows = [row[:3] + row[4:] for row in table(*WAYS["cases"])]
    file = folder("alone.xlsx", xlsx(rows))
    answered(file, *FLAGS)
    assert factors(file) == ([1] * 4, pytest.approx(HIGH))


def test_estimates_of_costs_by_year_are_of_their_total(folder):
    rows = table(["FY2027", "Low estimate", "High estimate"], *AMOUNTS, [500, 1000, 1000, 0])
    for row, later in zip(rows, ["FY2028", 1500, 3000, 0, 3000]):
        row.insert(3, later)
    file = written(folder, rows)
    answered(file, "--budget", "4000")
    assert factors(file) == (pytest.approx(LOW), pytest.approx(HIGH))


def test_ends_of_other_things_are_left_alone(folder):
    file = written(folder, table(["Cost", "Min staff", "Max staff"], *AMOUNTS))
    assert "needs low and high" in cli("init", file, *FLAGS, "--confidence", "80%", code=2).stderr
    answered(file, *FLAGS)
    assert not cvxbudget.load("list.yaml").cost_risk
    roles = ("--role", "Min staff=low", "--role", "Max staff=high")
    assert (
        "--confidence"
        in cli("init", file, *roles, "--confidence", "30%", "-o", "b.yaml", code=2).stderr
    )
    cli("init", file, *FLAGS, *roles, "--confidence", "90%", "-o", "b.yaml")
    assert factors(file.with_name("b")) == (pytest.approx(LOW), pytest.approx(HIGH))


def test_a_what_if_on_the_costs_moves_their_ranges_along(folder):
    answered(written(folder, table(*WAYS["amounts"])), *FLAGS)
    doubled = {"version": 1, "extends": "list.yaml", "parameters": {"costs": {"scale": 2}}}
    found = cvxbudget.load(folder("doubled.json", doubled)).cost_factors
    assert found.high.floats().tolist() == pytest.approx(HIGH)


@pytest.mark.parametrize(
    ("design", "build", "depot", "expected"),
    [
        (",", "280,500", "180,260", [[0.95, 0.9], [1.5, 1.3]]),
        ("-5%,+10%", "-5%,+80%", "-10%,+80%", [[0.95, 0.9], [1.625, 1.8]]),
    ],
)
def test_the_lines_of_a_project_count_by_their_costs(folder, design, build, depot, expected):
    lines = f"A,design,90,100,{design}\nA,build,,300,{build}\nB,build,40,200,{depot}\n"
    file = folder("list.csv", f"Project,Phase,NPV,Cost,Low,High\n{lines}")
    answered(file, "--budget", "500", "--answer", "repeats=lines", "--answer", "no-estimate=fixed")
    assert list(factors(file)) == [pytest.approx(own) for own in expected]


def test_a_plus_on_a_low_change_is_kept(folder):
    lows = ["-10%", "+5%", "-5%", "0%"]
    file = written(folder, table(["Cost", "P10", "P90"], lows, WAYS["signed"][2]))
    answered(file, *FLAGS)
    assert factors(file)[0] == pytest.approx([0.9, 1.05, 0.95, 1])


def test_estimates_of_another_column_are_asked_about(folder):
    rows = table(["Total cost", "Low", "High"], *AMOUNTS)
    for row, request in zip(rows, ["Requested", 1900, 3500, 990, 2000]):
        row.append(request)
    file = written(folder, rows)
    asked, _ = answered(file, "--budget", "5000", "--cost", "Requested")
    assert "What are those estimates of?" in asked[0]
    assert factors(file) == (pytest.approx(LOW), pytest.approx(HIGH))


@pytest.mark.parametrize(
    ("headings", "lows", "words"),
    [
        (["Cost", "Low (P20)", "High (P80)"], AMOUNTS[0], "only P10 with P90"),
        (["Cost", "Low", "High"], [1800, 320, 950, 3000], "under a quarter"),
    ],
)
def test_ranges_that_may_not_be_what_they_seem_are_asked_about(folder, headings, lows, words):
    file = written(folder, table(headings, lows, AMOUNTS[1]))
    (question,) = reply_of(file, *FLAGS, "--confidence", "80%")["questions"]
    assert words in question["text"]


def test_equal_estimates_are_a_fixed_price_whatever_their_rounding(folder):
    file = written(
        folder, table(["Cost", "P10", "P90"], [1800, 3200, 950, 2500], [*AMOUNTS[1][:3], 2500])
    )
    answered(file, *FLAGS)
    assert cvxbudget.load("list.yaml").cost_factors.deviation.floats()[3] < 1e-12


def test_a_list_with_semicolons_and_decimal_commas(folder):
    rows = (f"P{n};{40 + n};{100 + 10 * n};0,9;1,{n % 5 + 1}" for n in range(15))
    file = folder("list.csv", "\n".join(["Project;NPV;Cost;Low;High", *rows]))
    assert not reply_of(file, "--budget", "60%", "--confidence", "80%")["questions"]
    assert factors(file)[1][:2] == pytest.approx([1.1, 1.2])
