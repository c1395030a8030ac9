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
from benchmarks.measure import HERE, print_header, print_row, require
from benchmarks.plans import fleet

PROGRAM = Path(sys.executable).with_name("cvxbudget")
EXAMPLE = HERE.parent / "configs" / "manual" / "simple_knapsack.yaml"
SCENARIOS = 20


def timed(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Median seconds. The works take turns, so that a busy spell slows them alike."""
    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, own in zip(works, seconds):
            started = time.perf_counter()
            work()
            own.append(time.perf_counter() - started)
    return list(map(median, seconds))


def run(*command: object) -> bytes:
    """A command's stdout."""
    return subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout


def _print_ratio(name: str, against: str, seconds: float, reference: float) -> None:
    print_row([name, f"{seconds:.3f}", against, f"{reference:.3f}", f"{seconds / reference:.3g}"])


def commands(folder: Path) -> None:
    """Start-up, and one `batch` against many `solve`s."""
    print_header("Whole commands", "Command", "Seconds", "Against", "Seconds", "Ratio")
    lines = (["solve", EXAMPLE], ["validate", EXAMPLE], ["convert", EXAMPLE], ["--help"])
    works = [partial(run, PROGRAM, *line) for line in lines]
    importing, *own = timed(partial(run, sys.executable, "-c", "import cvxpy"), *works)
    for line, seconds in zip(lines, own):
        _print_ratio(f"`{line[0]}`", "`import cvxpy`", seconds, importing)
    files = [folder / f"scenario_{number:03}.json" for number in range(SCENARIOS)]
    for number, file in enumerate(files):
        change = {"available_capitals": {"scale": round(0.6 + number / SCENARIOS, 3)}}
        file.write_text(
            json.dumps(
                {"extends": str(HERE.parent / "configs" / "plant.yaml"), "parameters": change}
            )
        )
    alone: list[dict] = []
    together: list[dict] = []

    def ask(*arguments: object) -> dict:
        return json.loads(run(PROGRAM, *arguments, "--format", "json"))

    seconds = timed(
        lambda: alone.extend(ask("solve", file) for file in files),
        lambda: together.extend(ask("batch", *files)["scenarios"]),
        repeats=1,
    )
    require(
        [one["selection"] for one in alone] == [one["selection"] for one in together],
        "batch and solve differ",
    )
    _print_ratio(f"{SCENARIOS} × `solve`", "one `batch`", *seconds)


def _with_csv_module(path: Path) -> list[float]:
    """One flat list: a list for each row would be slowed by the garbage collector."""
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return [float(cell) for row in rows for cell in row[1:]]


def tables(folder: Path) -> None:
    """Loading a large CSV, and `init` on it."""
    print_header("Loading a CSV", "Rows", "Seconds", "Against", "Seconds", "Ratio")
    years = [str(year) for year in range(2027, 2032)]
    for count in (100_000,):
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
        works = (partial(cvxbudget.load, config), partial(_with_csv_module, path))
        _print_ratio(f"Loading {count:,} rows", "`csv` and `float`", *timed(*works, repeats=3))
        starter = path.with_suffix(".yaml")

        def init(path: Path = path, starter: Path = starter) -> None:
            starter.unlink(missing_ok=True)
            run(PROGRAM, "init", path, "--budget", "60%")

        works = (init, partial(run, PROGRAM, "validate", starter))
        _print_ratio(f"`init` on {count:,} rows", "`validate`", *timed(*works, repeats=3))


def limits(folder: Path) -> None:
    """Whole commands on 100,000 projects, with their output written, against their time limits."""
    print_header("100,000 projects", "Command", "Output", "`--time-limit`", "Seconds", "Gap")
    (path := folder / "fleet.json").write_text(json.dumps(fleet(100_000, 1)))
    runs = (
        ("solve", "json", 5),
        ("solve", "json", 15),
        ("explain", "json", 8),
        ("solve", "html", 10),
        ("solve", "html", 20),
        ("solve", "xlsx", 10),
        ("solve", "xlsx", 40),
    )
    for command, suffix, limit in runs:
        files = [] if suffix == "json" else ["-o", folder / f"plan.{suffix}"]
        line = [PROGRAM, command, path, "--time-limit", str(limit), "--format", "json", *files]
        started = time.perf_counter()
        output = subprocess.run(line, capture_output=True).stdout
        seconds = time.perf_counter() - started
        gap = json.loads(output)["gap"]
        shown_gap = "no plan" if gap is None else f"{gap:.5%}"
        print_row([f"`{command}`", suffix, limit, f"{seconds:.1f}", shown_gap])
