"""What the page's server answers, without a browser: which plan, which figures, which files."""

import io
import json
import os
import random
import shutil
from pathlib import Path

import openpyxl
import pytest

from cvxbudget.errors import ConfigError, WriteError
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.service.inputs import Inputs
from cvxbudget.web.meeting import searching
from cvxbudget.web.meeting.asks import Ask
from cvxbudget.web.meeting.room import Meeting
from cvxbudget.web.meeting.seen import PlanGoneError
from tests.problem.test_pins import CONFIG as TWO_YEARS
from tests.support.builders import hard_config, knapsack
from tests.support.commands import CONFIGS, cli, cli_json


class Room:
    def __init__(self, file):
        self.meeting = Meeting(Path(file), Inputs(quiet=True), 1)

    def solve(self, stops_at_once=False, **asked):
        ask, answers = Ask.read(asked), []
        run = self.meeting.begin(ask, "solve")

        def send(message):
            if "html" in message:
                answers.append(message)
                if stops_at_once:
                    self.meeting.begin(ask, "solve")

        self.meeting.solve(ask, run, send)
        return answers[-1]

    def __call__(self, action, answer, *more, **asked):
        return getattr(self.meeting, action)(Ask.read({"plan": answer["plan"], **asked}), *more)


@pytest.fixture
def example(folder):
    shutil.copytree(CONFIGS, ".", dirs_exist_ok=True)
    return lambda name: Room(f"{name}.yaml")


def funded(answer):
    return dict(answer["funded"])


def locked(name):
    picks = json.loads(Path(f"{name}.lock.json").read_text())["selection"]
    return {pick["investment"] for pick in picks}


def outcome(name):
    return cli_json("check", f"{name}.yaml")["checks"][0]["outcome"]


def test_an_unproven_plan_is_shown_saved_and_reopened_as_it_was_seen(folder):
    room = Room(folder("plan.json", hard_config(time_limit="unlimited")))
    seen = room.solve(stops_at_once=True, projects=[["P1", "out"]])
    room.solve(stops_at_once=True, projects=[["P1", "out"]], plan=seen["plan"], tab="another")
    assert seen["status"] == "feasible" and room("show", seen)["rows"] == seen["rows"]
    room("save", seen, name="agreed")
    assert locked("agreed") == funded(seen).keys()
    reopened = Room("agreed.yaml").solve()
    assert funded(reopened) == funded(seen) and "not proven" in reopened["html"]


def test_a_better_plan_is_shown_while_the_search_goes_on(folder, monkeypatch):
    def doing_nothing(problem, *_):
        return Result.of(problem, judge(problem, [Plan.of([])]), proven=False, credit=None)

    def send(message):
        if "html" in message:
            answers.append(message)
        if len(answers) == 2:
            meeting.begin(ask, "solve")

    monkeypatch.setattr(searching, "best_plan", doing_nothing)
    monkeypatch.setattr(searching, "PAUSE", 0)
    meeting = Room(folder("plan.json", hard_config(time_limit="unlimited"))).meeting
    ask, answers = Ask.read({}), []
    meeting.solve(ask, meeting.begin(ask, "solve"), send)
    first, better = answers
    assert not funded(first) and funded(better) and better["progress"]
    assert meeting.show(ask._replace(plan=better["plan"]))["rows"] == better["rows"]


def with_a_cut(config):
    outcomes = {"usual": {"probability": 0.75}, "cut": {"probability": 0.25, "scale": 0.5}}
    return config | {"uncertainties": {"available_capitals": outcomes}}


@pytest.mark.parametrize("outlook", [dict, with_a_cut])
def test_of_equal_plans_the_nearest_is_kept_and_the_best_is_never_given_up(
    folder, monkeypatch, outlook
):
    monkeypatch.setattr(searching, "QUICK_SECONDS", 20)
    names = [f"P{n}" for n in range(12)]
    config = knapsack(dict.fromkeys(names, 1), dict.fromkeys(names, 1), 6)
    room = Room(folder("plan.json", outlook(config)))
    late = room.solve(projects=[[name, "out"] for name in names[:6]])
    early = room.solve(projects=[[name, "out"] for name in names[6:]])
    for before in (late, early):
        assert funded(room.solve(before=before["plan"])) == funded(before)
        after = room.solve(before=before["plan"], projects=[[before["funded"][0][0], "out"]])
        assert (after["status"], len(after["funded"]), len(after["moved"])) == ("optimal", 6, 2)


@pytest.mark.parametrize(
    "name", ["city_programme", "plant_rules", "city_funding", "plant_uncertain", "cost_overruns"]
)
def test_each_click_gives_the_optimum_of_the_scenario_that_is_saved(example, name):
    room = example(name)
    draw = random.Random(name)
    free = [one["name"] for one in room.meeting.setup()["projects"] if one["setting"] == "free"]
    before = room.solve()
    after = room.solve(
        before=before["plan"],
        projects=[[draw.choice([one for one in free if one in funded(before)]), "out"]],
    )
    room("save", after, name="agreed")
    assert after["status"] == "optimal" and outcome("agreed") == "ok"


def test_the_fewest_changes_say_what_they_give_up_and_stay_when_saved(folder):
    config = knapsack({"A": 10, "B": 6, "C": 6, "D": 3}, {"A": 6, "B": 4, "C": 4, "D": 1}, 7)
    room = Room(folder("plan.json", config))
    before = room.solve()
    best = room.solve(before=before["plan"], budgets=[["budget", "9"]], projects=[["D", "out"]])
    assert funded(best).keys() == {"B", "C"} and best["may_change_less"]
    least = room("least_changed", best, before=before["plan"])
    assert (funded(least).keys(), least["status"]) == ({"A"}, "feasible")
    assert "1 change in place of 4, the fewest possible, and gives up 2 of" in least["html"]
    room("save", least, name="agreed")
    recorded = Path("agreed.lock.json").read_text()
    assert "chosen in a meeting" in cli("check", "agreed.yaml", "--update").stdout
    assert Path("agreed.lock.json").read_text() == recorded and outcome("agreed") == "ok"
    assert "a meeting chose another plan" in cli("solve", "agreed.yaml").stderr
    assert funded(Room("agreed.yaml").solve()).keys() == {"A"}
    assert "In the best plan" in room("why", least, name="B")
    assert "against another plan, which has Total NPV 12" in room("paper", least, "html")
    config["parameters"]["costs"]["values"] = {"A": 6, "B": 4, "C": 5, "D": 1}
    folder("plan.json", config)
    assert cli_json("check", "agreed.yaml", code=1)["checks"][0]["outcome"] == "improvable"
    reopened = Room("agreed.yaml").solve()
    assert funded(reopened).keys() == {"A"} and "The inputs have changed since" in reopened["html"]
    assert "another plan than this one, on other inputs" in cli("solve", "agreed.yaml").stderr
    config["parameters"]["costs"]["values"]["A"] = 10
    folder("plan.json", config)
    reopened = Room("agreed.yaml").solve()
    assert funded(reopened).keys() == {"B", "C"} and "saved no longer holds" in reopened["html"]


def test_the_fewest_changes_under_uncertainty_are_a_mean_over_the_futures(folder):
    config = knapsack({"A": 10, "B": 6, "C": 6}, {"A": 6, "B": 4, "C": 4}, 7)
    room = Room(folder("plan.json", with_a_cut(config)))
    before = room.solve()
    best = room.solve(before=before["plan"], budgets=[["budget", "8"]])
    assert funded(before) == {"A": "75% likely"} and funded(best).keys() == {"B", "C"}
    least = room("least_changed", best, before=before["plan"])
    assert funded(least) == funded(before) and best["may_change_less"]
    words = "0 changes in place of 2.5, the fewest possible, and gives up 3 of Expected NPV"
    assert words in least["html"]


def test_rows_have_the_plans_own_figures_after_a_pin(example):
    room = example("city_programme")
    answer = room.solve(starts=[["Library roof", "2030"]])
    assert funded(answer)["Library roof"] == "2030"
    assert answer["rows"][3]["figures"][1] == pytest.approx(900 * 1.04**3)
    room("save", answer, name="agreed")
    result = cli_json("solve", "agreed.yaml")
    total = sum(row["figures"][0] for row in answer["rows"] if row["is_done"])
    assert total == pytest.approx(result["objective"])


def test_a_saved_pin_stays_under_a_new_one_unless_it_is_switched_off(folder):
    room = Room(folder("plan.json", TWO_YEARS))
    room("save", room.solve(starts=[["A", "2"]]), name="agreed")
    again, option = Room("agreed.yaml"), [["A", "Small"]]
    assert again.meeting.setup()["projects"][0]["pin"] == {
        "rule": "A as agreed",
        "starts": "2",
        "options": None,
    }
    assert funded(again.solve(options=option))["A"].endswith(" 2")
    assert funded(again.solve(options=option, rules=[["A as agreed", "off"]]))["A"].endswith(" 1")


def test_each_part_of_a_saved_pin_is_lifted_on_its_own(folder):
    room = Room(folder("plan.json", TWO_YEARS))
    free = funded(room.solve(projects=[["A", "in"]]))["A"]
    room("save", room.solve(starts=[["A", "2"]], options=[["A", "Small"]]), name="agreed")
    again, lifted = Room("agreed.yaml"), [["A", ""]]
    assert funded(again.solve(starts=lifted))["A"].split()[::3] == ["Small", "1"]
    assert funded(again.solve(options=lifted))["A"].split()[::3] == ["Big", "2"]
    assert funded(again.solve(starts=lifted, options=lifted))["A"] == free


def test_an_option_is_pinned(example):
    answer = example("two_year_plan").solve(options=[["Turbine", "Refurbish"]])
    assert funded(answer)["Turbine"] == "Refurbish" and answer["rows"][0]["figures"][:2] == [9.1, 5]


def test_a_blend_and_borrowing_are_named(example):
    blend = example("plant_uncertain").solve()["html"]
    assert "CVaR blend" in blend and "Total NPV" not in blend
    answer = example("city_funding").solve()
    assert "Most borrowed" in answer["html"]
    assert any("borrowed" in one["note"] and one["share"] > 1 for one in answer["budgets"])


def test_a_budget_with_an_awkward_scale_is_edited_and_the_others_stay(folder):
    config = knapsack({"A": 5}, {"A": [1, 1]}, None)
    config["sets"]["time_periods"] = [2027, 2028]
    config["parameters"]["costs"]["index"].append("time_periods")
    config["parameters"]["available_capitals"] = {
        "index": ["time_periods"],
        "values": [10, 20],
        "scale": 0.7,
    }
    answer = Room(folder("plan.json", config)).solve(budgets=[["2027", "100"]])
    assert [one["available"] for one in answer["budgets"]] == [100, 14]


def test_a_tables_mandate_is_released_and_later_marks_still_count(folder):
    folder("list.csv", "Name,NPV,Cost,Must\nA,1,5,yes\nB,9,5,no\nC,2,5,no\n")
    values = {"net_present_values": "NPV", "costs": "Cost"}
    table = {
        "file": "list.csv",
        "keys": {"investments": "Name"},
        "values": values,
        "mandatory": "Must",
    }
    config = {"version": 1, "tables": {"t": table}, "parameters": {"available_capitals": 5}}
    room = Room(folder("plan.json", config | {"settings": {"mandatory": ["A"]}}))
    answer = room.solve(projects=[["A", "free"]])
    assert funded(answer).keys() == {"B"}
    room("save", answer, name="freed")
    assert funded(Room("freed.yaml").solve(projects=[["A", "in"]])).keys() == {"A"}
    folder("list.csv", "Name,NPV,Cost,Must\nA,1,5,yes\nB,9,5,no\nC,2,5,yes\n")
    assert cli_json("solve", "freed.yaml")["objective"] == 2


def test_weights_and_the_confidence_are_those_of_the_flags(example):
    room = example("street_schemes")
    wishes = {"criteria": [["safety", "5"], ["flood_risk / Country", "60"]]}
    answer = room.solve(before=room.solve()["plan"], **wishes)
    flags = [
        "--set",
        "parameters.score.criteria.safety.weight=5",
        "--set",
        "parameters.score.criteria.flood_risk.weight.Country=60",
    ]
    total = sum(row["figures"][0] for row in answer["rows"] if row["is_done"])
    assert total == pytest.approx(cli_json("solve", "street_schemes.yaml", *flags)["objective"])
    assert "at these weights" in answer["html"]
    room = example("cost_overruns")
    careful, careless = (room.solve(risk=[["confidence", one]]) for one in ("0.95", "off"))
    assert all("contingency" in one["note"] for one in careful["budgets"])
    assert not any(one["note"] for one in careless["budgets"])


def test_borderline_projects_are_those_of_sensitivity(example, monkeypatch):
    monkeypatch.setattr("cvxbudget.web.meeting.outlooks.SAMPLES", 20)
    monkeypatch.setattr("cvxbudget.web.meeting.outlooks.SECONDS", 600)
    room = example("city_scores")
    marked = dict(room("borderline", room.solve())["shares"])
    listed = cli_json("sensitivity", "city_scores.yaml", "--samples", 20, "--jobs", 1)[
        "investments"
    ]
    assert (
        marked == {one["investment"]: one["share"] for one in listed if 0 < one["share"] < 1} != {}
    )


def test_points_of_the_curve_and_the_front_are_plans_that_can_be_saved(example):
    room = example("city_scores")
    own = room.solve()
    curve = room("curve", own)["points"]
    swept = cli_json("sweep", "city_scores.yaml")["points"]
    assert [one["y"] for one in curve] == [one["objective"] for one in swept if one["objective"]]
    front = room("front", own, between=["safety", "residents"])["points"]
    for name, point in (("richer", curve[-1]), ("fairer", front[-1])):
        shown = room("show", point)
        room("save", point, name=name)
        assert locked(name) == funded(shown).keys() != funded(own).keys() and outcome(name) == "ok"
        book = openpyxl.load_workbook(io.BytesIO(room("paper", point, "xlsx")))
        assert {row[0] for row in list(book["Plan"].values)[1:]} == locked(name)


def test_a_failed_save_leaves_nothing_and_a_plan_of_older_files_is_not_saved(folder, monkeypatch):
    config = knapsack({"A": 5}, {"A": 1}, 1)
    room = Room(folder("plan.json", config))
    answer = room.solve()
    folder("taken.lock.json", "mine")
    with pytest.raises(ConfigError, match="exists already"):
        room("save", answer, name="taken")
    writes = iter([None])

    def fills_the_disk(_):
        if next(writes, "full"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fills_the_disk)
    with pytest.raises(WriteError, match="No space"):
        room("save", answer, name="agreed")
    assert sorted(os.listdir()) == ["plan.json", "taken.lock.json"]
    folder("plan.json", json.dumps(config, indent=2))
    assert room("show", answer)["plan"] == answer["plan"]
    folder("plan.json", knapsack({"A": 50}, {"A": 1}, 1))
    with pytest.raises(PlanGoneError):
        room("save", answer, name="agreed")
