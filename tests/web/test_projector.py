"""A whole meeting in Chromium: by mouse and by keyboard, on two screens, and through axe-core."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from selenium.webdriver import ActionChains, Keys

from tests.support.builders import hard_config
from tests.support.commands import wait_until
from tests.support.pages import Page, accessibility_faults

NAMES = ["Bridge", "Depot", "<b>Clinic</b>", "Park"]
CONFIG = {
    "version": 1,
    "sets": {
        "investments": NAMES,
        "options": {"Depot": ["Build", "Rent"]},
        "time_periods": [2027, 2028, 2029],
        "groups": {"North": NAMES[:2], "South": NAMES[2:]},
    },
    "parameters": {
        "safety": {"index": ["investments"], "values": [9, 4, 7, 2]},
        "jobs": {"index": ["investments"], "values": [1, 6, 2, 9]},
        "score": {"criteria": {"safety": 3, "jobs": 1}},
        "costs": {"index": ["options"], "values": [6e8, 6e8, 5e8, 5e8, 5e8]},
        "available_capitals": {"index": ["time_periods"], "values": [7e8 + 0.25] * 3},
    },
    "timing": {"latest": {"*": 2029, "Bridge": 2028}},
    "cost_risk": {"low": 0.95, "high": 1.2},
    "objectives": {
        "Benefit": {"maximize": "score", "discount": 0.1},
        "Jobs": {"maximize": "jobs", "priority": 2},
    },
}
OVERFLOWING = """
const tiles = [...document.querySelectorAll("#answer dd")];
const isBroken = one => one.offsetHeight > 2 * parseFloat(getComputedStyle(one).fontSize) || one.scrollWidth > one.clientWidth;
const isCut = one => one.scrollWidth > one.clientWidth + 1;
const page = document.documentElement;
return [...tiles.filter(isBroken), ...[page, document.querySelector("#right")].filter(isCut),
  ...page.scrollHeight > page.clientHeight ? [page] : []].map(one => one.outerHTML.slice(0, 80));
"""


@pytest.fixture
def page(folder, serve_file, browser):
    page = Page(browser, serve_file(folder("plan.json", CONFIG)))
    page.resize(1366, 768)
    page.shows("Optimal plan")
    return page


def starts(page):
    page.rests()
    return [bar.get_attribute("aria-valuetext") for bar in page.all(".span")]


def test_every_view_fits_both_screens_and_passes_axe(page, browser):
    page.find("#tab-kept").click()
    page.type("#what-if", "First")
    ready = {"timeline": ".span", "curve": ".point", "front": ".point", "kept": "table"}
    for view in ("projects", "timeline", "programme", "groups", "curve", "front", "kept"):
        page.find(f"#tab-{view}").click()
        wait_until(lambda view=view: page.all(f"#view-{view} {ready.get(view, 'td')}"))
        for screen in ((1920, 1080), (1366, 768)):
            page.resize(*screen)
            assert browser.execute_script(OVERFLOWING) == [], (view, screen)
        assert accessibility_faults(browser) == [], view
    assert not page.all("main b b, td b") and not browser.get_log("browser")


def test_dragging_a_bar_and_keeping_what_ifs_through_a_reload(page, browser):
    page.find("#tab-timeline").click()
    first = starts(page)
    assert first == ["2027", "2029", "2028", "2027, not funded"]
    year = page.find("#years b").size["width"] + 4
    ActionChains(browser).drag_and_drop_by_offset(page.find("#t0-bar"), 2 * year, 0).perform()
    page.shows("Bridge can start only in 2027, 2028", "#notice")
    ActionChains(browser).drag_and_drop_by_offset(page.find("#t0-bar"), year, 0).perform()
    page.shows("This change: Benefit -1.2")
    assert starts(page)[:3] == ["2028, pinned", "2029", "2027"]
    page.find("#tab-kept").click()
    page.type("#what-if", "Bridge later")
    page.find("#reset").click()
    page.shows("They differ on 2 projects", "#comparison")

    url, own_tab = browser.current_url, browser.current_window_handle
    browser.switch_to.new_window("tab")
    other = Page(browser, url)
    other.shows("Optimal plan")
    other.find("#p0-out").click()
    other.shows("Out: Bridge")
    assert not other.all("#kept li")
    browser.close()
    browser.switch_to.window(own_tab)

    browser.refresh()
    page.shows("They differ on 2 projects", "#comparison")
    page.find("#tab-timeline").click()
    assert starts(page) == first
    page.find("#undo").click()
    assert starts(page)[0] == "2028, pinned"
    page.type("[aria-label='2028']", "1")  # no plan, but the bars and the plan before are kept
    page.shows("The conflict")
    assert starts(page)[0] == "2028, pinned, not funded"
    page.type("[aria-label='2028']", "700M")
    page.shows("The plan is the same")
    page.type(".control input", "plenty")
    page.shows("is not a number", "#notice")
    assert (
        starts(page)[0] == "2028, pinned"
        and page.find("#answer").get_attribute("aria-busy") == "false"
    )


def test_a_meeting_by_keyboard_alone(page, browser, tmp_path):
    def press(*keys):
        ActionChains(browser).send_keys(*keys).perform()
        page.rests()

    def tab_to(selector):
        for _ in range(80):
            if browser.execute_script(
                "return document.activeElement.matches(arguments[0])", selector
            ):
                return
            ActionChains(browser).send_keys(Keys.TAB).perform()
        pytest.fail(f"Tab does not reach {selector}")

    browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    tab_to("#tab-projects")
    press(Keys.RIGHT)
    tab_to("#t1-option")
    press(Keys.DOWN)
    tab_to("#t1-bar")
    press(Keys.LEFT, Keys.ENTER)
    assert starts(page)[1] == "2028, pinned"
    tab_to("#confidence")
    press(Keys.LEFT)
    page.shows("contingency", "#year-budgets")
    tab_to("[aria-label='Weight of jobs']")
    press(Keys.END)
    page.shows("at these weights")
    tab_to("#workbook")
    press(Keys.ENTER)
    tab_to("#scenario")
    press("agreed", Keys.ENTER)
    page.shows("Saved", "#notice")
    picks = json.loads(Path("agreed.lock.json").read_text())["selection"]
    assert ("Depot", "Build", "2028") in [
        (one["investment"], one["option"], one["start"]) for one in picks
    ]
    wait_until(Path("plan.xlsx").exists)
    shutil.copy("plan.xlsx", "seen.xlsx")
    planned = {row[0] for row in list(openpyxl.load_workbook("seen.xlsx")["Plan"].values)[1:]}
    assert planned == {one["investment"] for one in picks}
    tab_to("#tab-timeline")
    press(Keys.RIGHT, Keys.RIGHT, Keys.RIGHT)
    wait_until(lambda: page.all(".point"))
    tab_to(".point:last-child")
    press(Keys.ENTER)
    assert page.find(".control input").get_attribute("value") == "1,050,000,000.375"


def test_a_bar_that_is_held_keeps_no_old_plan_on_the_screen(page, browser):
    page.find("#tab-timeline").click()
    first = starts(page)
    page.find("#t0-bar").send_keys(Keys.RIGHT, Keys.ENTER)
    assert starts(page) != first
    page.find("#t3-bar").send_keys(Keys.RIGHT)
    ActionChains(browser).key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).perform()
    assert starts(page) == first
    page.find("#t3-bar").send_keys(Keys.RIGHT, Keys.ESCAPE)
    wait_until(lambda: browser.execute_script("return !document.querySelector('.moving')"))


def test_a_saved_pin_shows_and_is_lifted_like_a_new_one(folder, serve_file, browser):
    pin = {"type": "pin", "choice": {"investment": "Depot", "option": "Rent"}, "start": 2027}
    agreed = {"rules": {"Depot as agreed": pin}, "settings": {"mandatory": ["Depot"]}}
    page = Page(browser, serve_file(folder("plan.json", CONFIG | agreed)))
    page.shows("Optimal plan")
    page.find("#tab-timeline").click()
    assert starts(page)[1] == "2027, pinned"
    page.find("#t1-bar").send_keys(Keys.DELETE)
    assert starts(page)[1] == "2029" and page.find("#t1-option").get_attribute("value") == "Rent"
    page.find("#t1-option").send_keys(Keys.HOME)
    page.rests()
    assert page.find("#t1-option").get_attribute("value") == ""


def test_taking_an_unproven_plan_and_undoing_back_to_it(folder, serve_file, browser):
    def on_screen():
        rows = "return [...document.querySelectorAll('#projects .funded .name')].map(one => one.innerText)"
        return browser.execute_script(rows)

    page = Page(browser, serve_file(folder("plan.json", hard_config(time_limit="unlimited"))))
    page.shows("The search for a better one goes on")
    page.find("#take").click()
    page.shows("The search was stopped here")
    taken = on_screen()
    page.find("#projects .funded [value=out]").click()
    page.shows("This change")
    assert on_screen() != taken
    page.find("#undo").click()
    page.shows("The search was stopped here")
    assert on_screen() == taken
