"""The pages in Chromium: from a click to its outcome on the screen."""

from __future__ import annotations

import json
import random
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import xlsxwriter
from selenium import webdriver

from benchmarks.commands import PROGRAM
from benchmarks.measure import print_header, print_row
from benchmarks.plans import fleet

# Each runs an action, and gives the seconds until the page has drawn its outcome.
CLICK = """
const [id, done] = arguments, started = performance.now();
const answer = document.getElementById("answer");
const check = () => answer.ariaBusy === "false" && answer.innerText && document.getElementById("p0")
  ? done((performance.now() - started) / 1000) : requestAnimationFrame(check);
document.querySelector(id)?.click();
requestAnimationFrame(check);
"""
SORT = """
const started = performance.now();
document.querySelector("th").click();
document.body.offsetHeight;
return (performance.now() - started) / 1000;
"""


ROLE = """
const [role, done] = arguments, started = performance.now();
const review = document.getElementById("review"), menu = document.getElementById("role-2");
const check = () => review.ariaBusy === "false" && !review.hidden
  ? done((performance.now() - started) / 1000) : requestAnimationFrame(check);
if (role) Object.assign(menu, {value: role}).dispatchEvent(new Event("change"));
requestAnimationFrame(check);
"""


def _browser(folder: Path) -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    options.binary_location = str(shutil.which("chromium"))
    for flag in (
        "headless",
        "no-sandbox",
        "disable-background-networking",
        f"user-data-dir={folder}/profile",
    ):
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


@contextmanager
def _served(browser: webdriver.Chrome, path: Path) -> Iterator[None]:
    with subprocess.Popen([PROGRAM, "serve", path], stdout=subprocess.PIPE, text=True) as server:
        try:
            browser.get(server.stdout.readline().strip())
            yield
        finally:
            server.kill()


def page(folder: Path) -> None:
    """Medians of five clicks, each made while the solve before it is still running."""
    print_header("Seconds from a click", "Projects", "To a first valid plan", "To a sorted list")
    with _browser(folder) as browser:
        for size in (200, 10_000):
            (path := folder / "meeting.json").write_text(json.dumps(fleet(size, 1)))
            with _served(browser, path):
                click = partial(browser.execute_async_script, CLICK)
                click("nothing")
                answers = [click(f"#projects tr:nth-child({n}) [value=out]") for n in range(2, 7)]
                sorting = browser.execute_script(SORT)
                print_row([f"{size:,}", f"{median(answers):.2f}", f"{sorting:.2f}"])


def review(folder: Path) -> None:
    """Medians of six changes of a column's role, in a workbook of twelve columns."""
    print_header("Seconds from a change in the review", "Rows", "To the redrawn page")
    header = ["ID", "Project", "Ward", "Department", "Status", "Scope", "Score", *range(2027, 2032)]
    with _browser(folder) as browser:
        for size in (200, 10_000):
            draw = random.Random(size)
            with xlsxwriter.Workbook(path := folder / f"list_{size}.xlsx") as book:
                sheet = book.add_worksheet()
                sheet.write_row(0, 0, header)
                for n in range(1, size + 1):
                    labels = [f"P{n}", f"Works {n}", f"W{n % 20}", f"D{n % 7}", "New", f"Scope {n}"]
                    sheet.write_row(n, 0, labels + [draw.randint(1, 900) * 1000 for _ in range(6)])
            with _served(browser, path):
                change = partial(browser.execute_async_script, ROLE)
                change("")
                print_row([f"{size:,}", f"{median(map(change, ['group', 'unused'] * 3)):.2f}"])
