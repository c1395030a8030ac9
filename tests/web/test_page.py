"""The what-if page, in Chromium, against a server that each test starts."""

import http.client
import json
import signal
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from selenium.webdriver import Keys

from tests.support.builders import hard_config, knapsack
from tests.support.commands import cli_json, posix_only, program, wait_until
from tests.support.pages import Page

ODD = "<img src=x onerror=alert(1)>"
CONFIG = knapsack(
    {"Roof": 5, "Pumps": 9, "Bridge": 12, ODD: 1},
    {"Roof": 4, "Pumps": 5, "Bridge": 6, ODD: 9},
    11,
    rules={"One site": {"type": "exclusive", "of": ["Roof", "Bridge"]}},
)


@pytest.fixture
def serve(folder, serve_file):
    return lambda config: serve_file(folder("plan.json", config))


def test_a_meeting(serve, browser):
    page = Page(browser, serve(CONFIG))
    page.shows("Total NPV 21")
    assert ODD in page.text("#projects") and not browser.find_elements("css selector", "img")
    page.find("#p0").click()
    page.shows("Roof is not funded", "#why")
    page.find("#p0-free").send_keys(Keys.LEFT)  # by keyboard, to "in"
    page.shows("NPV -7. In: Roof. Out: Bridge.")
    page.find("#p2-in").click()
    page.shows("The conflict")
    page.find(".rule input").click()
    page.shows("Total NPV 17")
    page.type(".control input", "15")
    page.shows("Total NPV 26")
    page.find("#undo").click()
    page.shows("Total NPV 17")
    page.type("#scenario", "agreed")
    page.shows("Saved agreed.yaml and agreed.lock.json", "#notice")
    assert cli_json("check", "agreed.yaml")["checks"][0]["outcome"] == "ok"
    assert cli_json("solve", "agreed.yaml")["objective"] == 17
    assert not browser.get_log("browser")
    page.type("#scenario", "agreed")
    page.shows("exists already", "#notice")


def test_search_sorting_and_a_changed_file(serve, browser, folder):
    page = Page(browser, serve(CONFIG))
    page.shows("Total NPV 21")
    page.find("#columns th:nth-child(3) button").send_keys(Keys.ENTER, Keys.ENTER)
    assert page.text("#projects tr .name") == ODD
    page.find("#search").send_keys("pum")
    assert page.text("#count").startswith("1 of 4")
    folder("plan.json", "{")
    page.shows("plan.json:1", "#notice")
    folder("plan.json", CONFIG | {"settings": {"excluded": ["Pumps"]}})
    page.shows("Total NPV 12")


def ask(url, path, data=None, **headers):
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=90)
    headers = {"X-Token": address.query.removeprefix("token=")} | headers
    connection.request("GET" if data is None else "POST", path, data and json.dumps(data), headers)
    return connection.getresponse()


def test_only_the_page_itself_is_answered(serve):
    url, wishes = serve(CONFIG), {"projects": []}
    assert url.startswith("http://127.0.0.1:") and ask(url, "/setup", wishes).status == 200
    assert ask(url, "/").status == ask(url, "/setup", wishes, **{"X-Token": "guess"}).status == 403
    assert ask(url, "/scripts/guess/state.js").status == 403
    assert ask(url, f"/scripts/{url.partition('token=')[2]}/server.py").status == 404
    assert ask(url, "/setup", wishes, Host="rebound.example").status == 403
    assert ask(url, "/setup", wishes, Origin="http://other.example").status == 403
    assert ask(url, "/setup", {"name": "x" * 2**20}).status == 413
    for name in ("../up", "/tmp/x", ".hidden", "a/b", ""):
        assert ask(url, "/save", {"name": name}).status == 422
    assert ask(url, "/save", {"name": "x", "projects": [["Pier", "in"]]}).status == 422
    assert [path.name for path in Path().iterdir()] == ["plan.json"]


def test_weights_and_budgets_by_period_reach_the_scenario_and_the_report(serve):
    config = knapsack({"A": 5, "B": 1}, {"A": [1, 0], "B": [1, 1]}, None)
    config["sets"]["time_periods"] = [2027, 2028]
    config["parameters"]["costs"]["index"].append("time_periods")
    config["parameters"] |= {
        "available_capitals": {"index": ["time_periods"], "values": [2, 0], "scale": 0.5},
        "safety": {"index": ["investments"], "values": [0, 2]},
    }
    config["objectives"] = {
        "value": {"maximize": "net_present_values"},
        "safe": {"maximize": "safety"},
    }
    url = serve(config)
    period = json.load(ask(url, "/setup", {"name": ""}))["budgets"][1][0]
    wishes = {"weights": [["safe", "3"]], "budgets": [[period, "1"]], "name": "safer"}
    assert json.loads(ask(url, "/solve", wishes).readlines()[-1])["funded"] == [["B", "funded"]]
    assert b"what if: " in ask(url, "/report", wishes).read()
    ask(url, "/save", wishes).read()
    assert [one["available"] for one in cli_json("solve", "safer.yaml")["budgets"]] == [1, 1]


def test_a_new_wish_cancels_the_solve_before_it(serve):
    url = serve(hard_config(time_limit="unlimited"))
    endless = ask(url, "/solve", {"projects": []})
    wait_until(lambda: b"No plan is more than" in endless.readline())
    ask(url, "/solve", {"projects": []}).close()
    assert b"Optimal" not in endless.read()


@posix_only
def test_ctrl_c_ends_it_quietly(folder):
    with program("serve", folder("plan.json", CONFIG)) as process:
        assert ask(process.stdout.readline().strip(), "/stamp", {"name": ""}).status == 200
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, "")
