"""The what-if page in Chromium: from a click to the first valid answer on the screen."""

from __future__ import annotations

import json
import shutil
import subprocess
from functools import partial
from pathlib import Path
from statistics import median

from selenium import webdriver

from benchmarks.commands import PROGRAM
from benchmarks.measure import print_header, print_row
from benchmarks.plans import fleet

# Each runs an action, and gives the seconds until the page has drawn its outcome.
CLICK = """
const [id, done] = arguments, started = performance.now();
const answer = document.getElementById("answer");
const check = () => answer.ariaBusy === "false" && document.getElementById("p0")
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


def page(folder: Path) -> None:
    """Medians of five clicks, each made while the solve before it is still running."""
    options = webdriver.ChromeOptions()
    options.binary_location = str(shutil.which("chromium"))
    for flag in (
        "headless",
        "no-sandbox",
        "disable-background-networking",
        f"user-data-dir={folder}/profile",
    ):
        options.add_argument(f"--{flag}")
    print_header("Seconds from a click", "Projects", "To a first valid plan", "To a sorted list")
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:
        for size in (200, 10_000):
            (path := folder / "meeting.json").write_text(json.dumps(fleet(size, 1)))
            with subprocess.Popen(
                [PROGRAM, "serve", path], stdout=subprocess.PIPE, text=True
            ) as server:
                try:
                    browser.get(server.stdout.readline().strip())
                    click = partial(browser.execute_async_script, CLICK)
                    click("nothing")
                    answers = [
                        click(f"#projects tr:nth-child({n}) [value=out]") for n in range(2, 7)
                    ]
                    print_row(
                        [
                            f"{size:,}",
                            f"{median(answers):.2f}",
                            f"{browser.execute_script(SORT):.2f}",
                        ]
                    )
                finally:
                    server.kill()
