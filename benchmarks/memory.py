"""Whether a process that goes on solving, as `serve` and `explain` do, keeps its size."""

from __future__ import annotations

import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

import cvxbudget
from benchmarks.measure import print_header, print_row, require
from cvxbudget.cli import COLLECTOR_THRESHOLDS

SOLVES = (100, 500, 1000)
MOST_GROWTH_MB = 20  # from the first of those counts to the last
CONFIG = Path(__file__).parents[1] / "configs" / "plant_rules.yaml"


def memory(_: Path) -> None:
    """Print the peak resident memory so far after each of SOLVES, and stop if it keeps growing."""
    print_header("Peak memory in MB", "Solver", *(f"After {count:,} solves" for count in SOLVES))
    for solver in ("auto", "highs", "scip"):
        # In this process, a leak could hide in the memory that earlier parts have freed.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as new_process:
            peaks = new_process.submit(_peaks, solver).result()
        print_row([solver, *(f"{peak:.0f}" for peak in peaks)])
        require(peaks[-1] - peaks[0] <= MOST_GROWTH_MB, f"the memory of {solver} keeps growing")


def _peaks(solver: str) -> list[float]:
    gc.set_threshold(*COLLECTOR_THRESHOLDS)  # the command line's, under which cycles live longest
    problem = cvxbudget.load(CONFIG)
    process = psutil.Process()
    sizes = []
    for _ in range(max(SOLVES)):
        require(cvxbudget.solve(problem, solver).status == "optimal", f"{solver} lost the proof")
        sizes.append(process.memory_info().rss / 2**20)
    return [max(sizes[:count]) for count in SOLVES]
