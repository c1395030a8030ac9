"""What formulas cost to load, and what `sensitivity` costs beside as many plain solves."""

from __future__ import annotations

import json
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median

import cvxpy
import numpy as np

import cvxbudget
from benchmarks.commands import run, timed
from benchmarks.measure import FIRST_SEED, outside, print_header, print_row, require
from cvxbudget.analysis.variations import Factors, Variation
from cvxbudget.formats.numbers import parse_number

ROWS = 100_000
SAMPLES = 200
SPREAD = "0.25"
# Each kind of operation is in them, and some read others.
FORMULAS = {
    "benefit": "savings + tonnes * price",
    "net_gain": "benefit * annuity(0.06, life) - outlay",
    "ratio": "net_gain / costs",
    "simple_payback": "outlay / savings",
    "grant": "if(life > 15 and tonnes >= 100, 0.3 * outlay, 0)",
    "capped": "min(max(net_gain, 0), 5 * costs)",
    "residual": "outlay * 0.95 ^ life",
    "scale_cost": "40 * tonnes ^ 0.6",
    "yearly_cost": "(outlay - grant) / annuity(0.04, life)",
    "blend": "0.5 * capped + 0.3 * residual - 0.2 * scale_cost",
}


def formulas(folder: Path) -> None:
    """Print the seconds to load many rows without formulas and with ten, from CSV and from JSON."""
    random = np.random.default_rng(FIRST_SEED)
    names = [f"P{n}" for n in range(ROWS)]
    columns = {
        "costs": random.integers(1_000, 900_000, ROWS),
        "savings": random.integers(10_000, 9_000_000, ROWS) / 100,
        "tonnes": random.integers(0, 9_000, ROWS) / 10,
        "life": random.integers(5, 41, ROWS),
        "outlay": random.integers(1_000, 900_000, ROWS),
    }
    cells = zip(names, *(column.tolist() for column in columns.values()))
    lines = [",".join(map(str, row)) for row in [("name", *columns), *cells]]
    (folder / "rows.csv").write_text("\n".join(lines))
    table = {"file": "rows.csv", "keys": {"investments": "name"}, "values": {c: c for c in columns}}
    inline = {n: {"index": ["investments"], "values": c.tolist()} for n, c in columns.items()}
    sources = {
        "CSV": {"tables": {"rows": table}, "parameters": {}},
        "JSON": {"sets": {"investments": names}, "parameters": inline},
    }
    print_header(f"Loading {ROWS:,} rows", "From", "Seconds", "With ten formulas", "Added")
    for kind, source in sources.items():
        files = []
        for worked_out in ({}, {name: {"formula": text} for name, text in FORMULAS.items()}):
            given = source["parameters"] | {"available_capitals": 10**9, "price": 0.12}
            config = {"version": 1, **source, "parameters": given | worked_out}
            file = folder / f"{kind}_{len(worked_out)}.json"
            file.write_text(json.dumps(config | {"objectives": {"aim": {"maximize": "savings"}}}))
            files.append(file)
        for how, load in (("again", cvxbudget.load), ("in a new process", _load_in_a_new_process)):
            plain, whole = timed(*(partial(load, file) for file in files), repeats=9)
            print_row(
                [f"{kind}, {how}", f"{plain:.2f}", f"{whole:.2f}", f"{whole / plain - 1:.0%}"]
            )


def _load_in_a_new_process(file: Path) -> None:
    """Load a config as a command does, with the imports and the set-up of the parser."""
    run(sys.executable, "-c", "import cvxbudget, sys; cvxbudget.load(sys.argv[1])", file)


def sensitivity(folder: Path) -> None:
    """Print the seconds of 200 samples, and of the same 200 models in plain CVXPY on HiGHS."""
    print_header(f"{SAMPLES} samples", "Scheme", "How", "Seconds", "Plain solves", "Ratio")
    for file in outside("scores/*.yaml"):
        problem = cvxbudget.load(file)
        plain_runs = [_plain_solves(problem)]
        plain_shares = plain_runs[0][1]
        found = cvxbudget.sensitivity(problem, samples=SAMPLES).to_dict()["investments"]
        # At its default gap HiGHS may stop at a plan next to the best.
        apart = np.abs(plain_shares - [one["share"] for one in found]).mean()
        require(apart < 0.01, "the samples fund other projects than the plain solves")
        command = partial(run, sys.executable, "-m", "cvxbudget", "sensitivity", file)
        ways = {
            "The whole command": command,
            "The whole command, `--jobs 1`": partial(command, "--jobs", 1),
            "In Python": partial(cvxbudget.sensitivity, problem, samples=SAMPLES),
        }
        turns = [timed(*ways.values(), repeats=1)]
        for _ in range(2):  # they take turns, so that a busy spell slows them alike
            plain_runs.append(_plain_solves(problem))
            turns.append(timed(*ways.values(), repeats=1))
        plain_seconds = median(seconds for seconds, _ in plain_runs)
        for how, seconds in zip(ways, map(median, zip(*turns))):
            ratio = f"{seconds / plain_seconds:.2f}"
            print_row([file.stem, how, f"{seconds:.1f}", f"{plain_seconds:.1f}", ratio])


def _plain_solves(problem: cvxbudget.Problem) -> tuple[float, np.ndarray]:
    """Return the seconds of building and solving alone, and how often each project is funded."""
    variation = Variation.of(problem, [])
    aim = problem.levels[0].objectives[0].parameter
    costs = problem.parameters["costs"].cells.floats().ravel()
    budget = float(problem.budgets.cells.total())
    seconds = 0.0
    funded = np.zeros(len(costs))
    for sample in range(SAMPLES):
        varied = variation.applied(problem, Factors(parse_number(SPREAD), 0, sample))
        scores = varied.parameters[aim].cells.floats().ravel()
        started = time.perf_counter()
        x = cvxpy.Variable(len(costs), boolean=True)
        cvxpy.Problem(cvxpy.Maximize(scores @ x), [costs @ x <= budget]).solve(solver="HIGHS")
        seconds += time.perf_counter() - started
        funded += np.rint(x.value)
    return seconds, funded / SAMPLES
