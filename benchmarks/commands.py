"""Whole commands, and the reading of tables."""

from __future__ import annotations

import csv
import json
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import cvxbudget
from benchmarks.measure import HERE, known_answers, print_header, print_row, require

PROGRAM = Path(sys.executable).with_name("cvxbudget")
EXAMPLE = HERE.parent / "configs" / "manual" / "simple_knapsack.yaml"
SCENARIOS = 200


def timed(work: Callable[[], object], repeats: int = 9) -> float:
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return median(seconds)


def run(*command: object) -> bytes:
    return subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout


def _print_ratio(name: str, seconds: float, against: str, reference: float) -> None:
    print_row([name, f"{seconds:.3f}", against, f"{reference:.3f}", f"{seconds / reference:.3g}"])


def commands(folder: Path) -> None:
    print_header("Whole commands", "Command", "Seconds", "Against", "Seconds", "Ratio")
    importing = timed(partial(run, sys.executable, "-c", "import cvxpy"))
    for arguments in (["solve", EXAMPLE], ["validate", EXAMPLE], ["convert", EXAMPLE], ["--help"]):
        _print_ratio(
            f"`{arguments[0]}`",
            timed(partial(run, PROGRAM, *arguments)),
            "`import cvxpy`",
            importing,
        )
    for path in (path for path in known_answers("logos") if path.stem == "use_case_1c_fy19"):
        explaining, solving = (
            timed(partial(run, PROGRAM, name, path)) for name in ("explain", "solve")
        )
        _print_ratio(f"`explain` {path.stem}", explaining, "`solve`", solving)
    files = [folder / f"scenario_{number:03}.json" for number in range(SCENARIOS)]
    for number, file in enumerate(files):
        change = {"available_capitals": {"scale": round(0.6 + number / SCENARIOS, 3)}}
        file.write_text(
            json.dumps(
                {"extends": str(HERE.parent / "configs" / "plant.yaml"), "parameters": change}
            )
        )
    answers: list[dict] = []
    one_by_one = timed(
        lambda: answers.extend(
            json.loads(run(PROGRAM, "solve", f, "--format", "json")) for f in files
        ),
        1,
    )
    batch = partial(run, PROGRAM, "batch", *files, "--format", "json")
    together = [one["selection"] for one in json.loads(batch())["scenarios"]]
    require(together == [one["selection"] for one in answers], "batch and solve differ")
    _print_ratio(f"{SCENARIOS} × `solve`", one_by_one, "one `batch`", timed(batch, 3))


def _with_csv_module(path: Path) -> list[list[float]]:
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return [[float(cell) for cell in row[1:]] for row in rows]


def tables(folder: Path) -> None:
    print_header("Loading a CSV", "Rows", "Seconds", "Against", "Seconds", "Ratio")
    years = [str(year) for year in range(2027, 2032)]
    for count in (10_000, 30_000, 100_000):
        draw, path = random.Random(count), folder / f"projects_{count}.csv"
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["Project", "NPV", *years])
            writer.writerows(
                [f"Project {n}", *(round(draw.uniform(0, 1e6), 2) for _ in range(6))]
                for n in range(count)
            )
        values = {"net_present_values": "NPV", "costs": {"time_periods": dict(zip(years, years))}}
        config = {
            "version": 1,
            "tables": {
                "projects": {
                    "file": str(path),
                    "keys": {"investments": "Project"},
                    "values": values,
                }
            },
            "parameters": {"available_capitals": {"index": ["time_periods"], "default": 1e9}},
        }
        loading = timed(partial(cvxbudget.load, config), 5)
        _print_ratio(
            f"{count:,}", loading, "`csv` and `float`", timed(partial(_with_csv_module, path), 5)
        )
