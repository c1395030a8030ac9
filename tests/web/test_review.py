"""The review of a list, in Chromium, against a server that each test starts."""

import json
from pathlib import Path

import pytest
from selenium.webdriver.support.select import Select

from tests.support.commands import cli_json, wait_until
from tests.support.pages import Page, request

ODD = "<img src=x onerror=alert(1)>"
LIST = (
    f"Requests\nProject,{ODD},Status,Score,Cost,Request\nEaston,N,New,10,20,15\nEaston,N,New,20,30,25\n"
    f"{ODD},S,New,35,50,45\nOld pool,S,Cancelled,5,7,7\nTotal,,,70,107,92\n"
)


def drop(browser, file, text):
    """Have the browser itself drag a file from the disk onto the page."""
    file.write_text(text)
    data = {"items": [], "files": [str(file)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        browser.execute_cdp_cmd(
            "Input.dispatchDragEvent", {"type": step, "x": 300, "y": 200, "data": data}
        )


def choose(page, label):
    page.browser.find_element("xpath", f"//fieldset//button[starts-with(., '{label}')]").click()


def test_from_a_list_to_a_plan(folder, serve_file, browser):
    folder("list.yaml", "kept")
    page = Page(browser, serve_file(folder("list.csv", LIST)))
    page.shows("2 questions are open", "#state")
    assert not page.find("#write").is_enabled()
    assert ODD in page.text("#columns") and ODD in page.text("#cells")
    assert not browser.find_elements("css selector", "img")
    greyed = [row.text for row in browser.find_elements("css selector", "tr.out .reason")]
    assert greyed == ["above the header", "Status is Cancelled", "a total"]
    page.shows("Cost 100 107 ties out with the rows left out", "#totals")

    Select(page.find("#role-5")).select_by_value("cost")
    page.shows("Request 85 92", "#totals")
    Select(page.find("#role-1")).select_by_value("group")
    page.shows(f"Groups: {ODD}", "#reasons")
    choose(page, "Lines of one project")
    page.shows("the lines of Easton are added up (your answer)", "#reasons")
    page.find("#undo").click()
    page.shows("One question is open", "#state")
    choose(page, "Separate projects")
    page.shows("Type a budget", "#state")
    page.type("#budget", "60000")
    page.shows("pays for all 3 projects", "#questions")
    page.type("#budget", "60")
    page.shows("Check the totals", "#state")
    browser.refresh()
    page.shows("Check the totals", "#state")

    page.type("#name", "list")
    page.shows("list.yaml exists already", "#notice")
    page.type("#name", "plan")
    wait_until(lambda: browser.find_elements("css selector", "#answer"))
    page.shows("Score 45")
    assert Path("list.yaml").read_text() == "kept"
    assert cli_json("solve", "plan.yaml")["objective"] == 45


def test_a_second_column_of_value_becomes_a_criterion(folder, serve_file, browser):
    rows = "Project,Cost,Score,Residents\nBridge,40,5,1000\nPark,40,4,4000\n"
    page = Page(browser, serve_file(folder("list.csv", rows)))
    page.shows("Type a budget", "#state")
    Select(page.find("#role-3")).select_by_value("added value")
    page.shows("the weights of Score and Residents", "#questions")
    choose(page, "The same for each")
    page.type("#budget", "40")
    page.shows("Check the totals", "#state")
    page.find("#write").click()
    wait_until(lambda: browser.find_elements("css selector", "#answer"))
    assert cli_json("solve", "list.yaml")["objective"] == 50 * 4 / 5 + 50


def test_a_dropped_list_is_saved_only_with_its_config_and_over_no_file(
    folder, serve_file, browser, tmp_path_factory
):
    desktop = tmp_path_factory.mktemp("desktop")
    folder("bids.csv", "another list")
    page = Page(browser, serve_file())
    page.shows("of up to 50 MiB", "#drop")
    drop(browser, desktop / "letter.csv", "Dear council")
    page.shows("letter.csv: it holds no list", "#notice")
    rows = "".join(f"Works {n},{n % 7 + 1},{n + 3}\n" for n in range(250))
    drop(browser, desktop / "bids.csv", f"Project,Score,Cost\n{rows}")
    page.shows("1 to 100 of 250", "#count")
    page.find("#on").click()
    page.shows("Works 199", "#cells")
    page.type("#budget", "10")
    page.shows("Check the totals", "#state")
    assert [path.name for path in Path().iterdir()] == ["bids.csv"]
    page.find("#write").click()
    wait_until(lambda: browser.find_elements("css selector", "#answer"))
    page.shows("Score 7")
    assert Path("bids.csv").read_text() == "another list"
    assert cli_json("solve", "bids 2.yaml")["objective"] == 7


@pytest.mark.parametrize("path", ["/upload?name=a.csv", "/review", "/write"])
def test_the_guards_hold_for_the_review(folder, serve_file, path):
    url = serve_file()
    assert request(url, path, token="wrong")[0] == 403
    assert request(url, path, Origin="http://elsewhere.example")[0] == 403
    assert request(url, path, Host="elsewhere.example")[0] == 403


def test_what_the_page_would_never_send_is_refused(folder, serve_file):
    url = serve_file(folder("list.csv", LIST))
    assert request(url, "/upload?name=a.csv", b"x" * (50 * 2**20 + 1))[0] == 413
    assert request(url, "/upload?name=a.exe", b"x")[0] == 422
    assert "question is still open" in request(url, "/write", b'{"name": "plan"}')[1]
    for body in ({"flags": "x"}, {"flags": ["--output", "x"]}, {"role": "boss", "column": "Cost"}):
        assert request(url, "/review", json.dumps(body))[0] == 422
    flags = ["--cost", "Cost", "--answer", "repeats=lines", "--budget", "50"]
    assert request(url, "/write", json.dumps({"flags": flags, "name": "../plan"}))[0] == 422
    assert [path.name for path in Path().iterdir()] == ["list.csv"]


def test_an_upload_cannot_name_another_folder(folder, serve_file):
    url = serve_file()
    assert request(url, "/upload?name=../a.csv", b"Project,Score,Cost\nA,1,2\nB,2,3\n")[0] == 200
    body = json.dumps({"flags": ["--budget", "3"], "name": "plan"})
    assert request(url, "/write", body)[0] == 200
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "plan.yaml"]


def test_a_list_with_years_takes_typed_answers_and_opens_a_programme(folder, serve_file, browser):
    text = "Project,Score,Cost,Start year\nA,9,50,2027\nB,5,50,2027\nC,1,90,2028\n"
    page = Page(browser, serve_file(folder("list.csv", text)))
    page.shows("Which years should the plan cover?", "#questions")
    page.type("#other-0", "2027-2029")
    page.shows("Years: 2027 to 2029", "#reasons")
    page.type("#other-0", "2.5%")
    page.shows("Escalation: 2.5% a year", "#reasons")
    choose(page, "5% a year")
    page.type("#budget", "60")
    page.shows("Check the totals", "#state")
    page.find("#write").click()
    wait_until(lambda: browser.find_elements("css selector", "#answer"))
    page.shows("Optimal plan")
    page.find("#tab-programme").click()
    page.shows("Total 50.00 51.25 0.00 101.25", "#programme")
