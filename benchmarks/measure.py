"""Runs one contestant on one problem, checks its plan, and prints tables."""

from __future__ import annotations

import itertools
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import cvxbudget
from cvxbudget.model.export import Export
from cvxbudget.model.formulation import Formulation
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.verdict import judge
from cvxbudget.solving.exact.completion import completed

HERE = Path(__file__).parent
OUTSIDE_DATA = HERE.parents[1] / "shared" / "data"
# CVXPY imports OR-Tools if it finds it, so the peers have an environment of their own.
PEER_PYTHON = os.environ.get("PEER_PYTHON", HERE.parent / ".venv-peers" / "bin" / "python")
PEERS = {"highs": "HiGHS", "scip": "SCIP", "cbc": "CBC", "cpsat": "CP-SAT", "gurobi": "Gurobi"}
FIRST_SEED = 101  # tuning used lower ones


@dataclass
class Measurement:
    """One run."""

    seconds: float
    proven: bool
    objective: float | None  # negated if it is minimised; None without a plan that passes the check


def ours(problem: Problem, seconds: float) -> Measurement:
    """From the loaded problem to the verified result, so with the building of the model."""
    fresh, started = replace(problem), time.perf_counter()
    result = cvxbudget.solve(fresh, time_limit=seconds)
    seconds = time.perf_counter() - started
    objective = None if result.objective is None else problem.levels[0].sign * result.objective
    return Measurement(seconds, result.status == "optimal", objective)


def peer(name: str, problem: Problem, seconds: float, folder: Path) -> Measurement | None:
    """On the exported model. None if the peer is not installed, or refuses the model."""
    export = Export(problem)
    path = folder / ("model.lp" if export.cones else "model.mps")
    path.write_text(export.lp() if export.cones else export.mps())
    command = [PEER_PYTHON, HERE / "peers.py", name, path, str(seconds)]
    try:
        ran = subprocess.run(command, capture_output=True, timeout=3 * seconds + 10)
    except subprocess.TimeoutExpired:
        return Measurement(seconds, False, None)
    if ran.returncode:
        return None if name == "gurobi" else Measurement(seconds, False, None)
    answer, objective = json.loads(ran.stdout.splitlines()[-1]), None
    if answer["values"] is not None:
        values = [answer["values"].get(column, 0) for column in export.columns]
        objective = checked_objective(problem, np.array(values))
    return Measurement(answer["seconds"], answer["proven"] and objective is not None, objective)


def checked_objective(problem: Problem, values: np.ndarray) -> float | None:
    """What another solver's point is worth, or None if it does not pass the exact check."""
    formulation = Formulation(problem)
    program = formulation.program()
    x = values[: program.width]
    point = completed(program, np.where(program.continuous, x, np.rint(x)))
    verdict = None if point is None else judge(problem, formulation.plans(point))
    if verdict is None or verdict.faults:
        return None
    return problem.levels[0].sign * float(verdict.objective)


def seeded(make: Callable[[int], Json], count: int) -> list[Problem]:
    """The first few seeds that have a plan. SEEDS in the environment sets how many, at most."""
    problems = (cvxbudget.load(make(seed)) for seed in itertools.count(FIRST_SEED))
    feasible = (
        one for one in problems if cvxbudget.solve(one, time_limit=0.3).status != "infeasible"
    )
    return list(itertools.islice(feasible, min(count, int(os.environ.get("SEEDS", count)))))


def outside(pattern: str) -> list[Path]:
    """Public instances, which the project does not hold. None where they are absent."""
    return sorted(OUTSIDE_DATA.glob(pattern))


def require(condition: bool, message: str) -> None:
    """A benchmark of wrong answers is worthless, so it stops."""
    if not condition:
        raise SystemExit(f"Wrong answer: {message}")


def print_row(cells: Iterable[object]) -> None:
    """In Markdown."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(title: str, *headers: str) -> None:
    """Start a table."""
    print(f"\n### {title}\n")
    print_row(headers)
    print_row(["---"] + ["---:"] * (len(headers) - 1))
