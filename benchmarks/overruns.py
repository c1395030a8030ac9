"""Budgets that hold at a confidence, beside the same cone on SCIP and Gurobi; and `simulate`."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import cvxpy
import numpy as np
from scipy import special

import cvxbudget
from benchmarks.commands import timed
from benchmarks.measure import (
    FIRST_SEED,
    Measurement,
    checked_objective,
    ours,
    peer,
    print_header,
    print_row,
    require,
    seeded,
)
from benchmarks.plans import Config, plan
from cvxbudget.problem.problem import Problem

SIZES = (30, 100, 1000)
SEEDS = 5
SECONDS = 20  # for the peers; `auto` gets half
YEARS = ["2027", "2028", "2029"]
SIMULATED_PROJECTS = 10_000
SAMPLES = 100_000
PEAK_OF_A_COMMAND = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)
"""


def _cvxpy_on_scip(problem: Problem) -> Measurement:
    """Solve the cone that `build` gives through CVXPY's own interface, and time only that."""
    model = cvxbudget.build(problem)
    conic = cvxpy.Problem(model.objective, model.constraints)
    started = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):  # a time-out is "inaccurate"
            conic.solve(solver="SCIP", scip_params={"limits/time": SECONDS})
    except cvxpy.error.SolverError:  # a time-out without a plan
        return Measurement(time.perf_counter() - started, False, None)
    seconds = time.perf_counter() - started
    objective = checked_objective(problem, model.x.value)
    return Measurement(seconds, conic.status == "optimal" and objective is not None, objective)


def overruns(folder: Path) -> None:
    """Print, for each size and solver: the proofs, the seconds, and the distance from the best."""
    print_header("Budgets at 80% confidence", "Projects", "Solver", "Proofs", "Seconds", "Behind")
    contestants = {
        "cvxbudget": partial(ours, seconds=SECONDS / 2),
        "CVXPY on SCIP": _cvxpy_on_scip,
        "Gurobi": partial(peer, "gurobi", seconds=SECONDS, folder=folder),
    }
    for size in SIZES:
        problems = seeded(partial(plan, "overrun", size), SEEDS)
        by_seed = [[solve(problem) for solve in contestants.values()] for problem in problems]
        bests = [max(run.objective or 0 for run in filter(None, runs)) for runs in by_seed]
        for (own, *_), best in zip(by_seed, bests):
            require(not own.proven or own.objective == best, "a peer has beaten a proven plan")
        for name, runs in zip(contestants, zip(*by_seed)):
            print_row([f"{size:,}", name, *_summary(runs, bests)])


def _summary(runs: tuple[Measurement | None, ...], bests: list[float]) -> list[str]:
    if None in runs:
        return ["too large", "", ""]
    behind = [
        "no plan" if run.objective is None else f"{1 - run.objective / best:.3%}"
        for run, best in zip(runs, bests)
    ]
    proofs = f"{sum(run.proven for run in runs)} of {len(runs)}"
    seconds = statistics.geometric_mean(run.seconds for run in runs)
    return [proofs, f"{seconds:.2f}", ", ".join(behind)]


def _plain_numpy(name: str) -> None:
    """Draw as many normal scores as a simulation does, and turn each into a factor."""
    random = np.random.default_rng(0)
    rows = 10  # at a time, which is the quickest
    for _ in range(SAMPLES // rows):
        scores = random.standard_normal((rows, SIMULATED_PROJECTS))
        if name == "lognormal":
            np.exp(0.2 * scores)
        else:  # PERT's own quantile is a hundred times slower, so it is held to this too
            chances = special.ndtr(scores)
            rising = 0.9 + np.sqrt(chances * 0.06)
            np.where(chances < 1 / 6, rising, 1.5 - np.sqrt((1 - chances) * 0.3))


def simulation(folder: Path) -> None:
    """Print the seconds and the peak memory of the whole command, on a plan that funds all."""
    title = f"{SAMPLES:,} samples of {SIMULATED_PROJECTS:,} projects"
    print_header(title, "Distribution", "numpy", "`simulate`", "`--threads 1`", "MB")
    config = plan("overrun", SIMULATED_PROJECTS, FIRST_SEED)
    file = folder / "overrun.json"
    file.write_text(json.dumps(config))
    everything = folder / "everything.csv"
    everything.write_text("\n".join(["investment", *config["sets"]["investments"]]))
    for name in ("triangular", "pert", "lognormal"):
        command = [sys.executable, "-m", "cvxbudget", "simulate", file, everything]
        command += ["--set", f"cost_risk.distribution={name}"]
        peaks = []

        def run(*flags: str, command: list = command, peaks: list = peaks) -> None:
            measured = [sys.executable, "-c", PEAK_OF_A_COMMAND, *command, *flags]
            peaks.append(int(subprocess.run(measured, check=True, capture_output=True).stdout))

        seconds = timed(partial(_plain_numpy, name), run, partial(run, "--threads", "1"), repeats=1)
        print_row([name, *(f"{one:.1f}" for one in seconds), max(peaks)])


def approximation(folder: Path) -> None:
    """Print the simulated chance of a budget that has just the contingency for a confidence."""
    confidences = (0.5, 0.8, 0.9, 0.99)
    print_header("The true chance", "Range", "Projects", *(f"At {one:.0%}" for one in confidences))
    for name, high in (("triangular", 1.3), ("triangular", 3), ("pert", 2), ("lognormal", 4)):
        for count in (1, 30):
            risks = ({"distribution": name, "high": high, "confidence": one} for one in confidences)
            chances = [f"{_true_chance(count, risk):.1%}" for risk in risks]
            print_row([f"{name}, 0.9 to {high}", count, *chances])


def _true_chance(count: int, risk: Config) -> float:
    names = [f"P{n}" for n in range(count)]
    parameters = {"net_present_values": 1, "costs": 100, "available_capitals": "unlimited"}
    config = {"version": 1, "sets": {"investments": names}, "parameters": parameters}
    config["cost_risk"] = {"low": 0.9} | risk
    (budget,) = cvxbudget.solve(cvxbudget.load(config)).budgets
    parameters["available_capitals"] = budget.used + budget.contingency
    return cvxbudget.simulate(config, names).to_dict()["chance"]
