"""Runs one contestant in its own process, and checks its plan."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import cvxbudget
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.verifier.verdict import judge

HERE = Path(__file__).parent
OUTSIDE_DATA = HERE.parents[1] / "shared" / "data"
# CVXPY imports OR-Tools if it finds it, so that peer has an environment of its own.
PEER_PYTHON = os.environ.get("PEER_PYTHON", HERE.parent / ".venv-peers" / "bin" / "python")
PEERS = {"highs": "HiGHS", "scip": "SCIP", "cbc": "CBC", "cpsat": "CP-SAT"}


@dataclass
class Measurement:
    seconds: float
    proven: bool
    objective: float | None  # None: no valid plan
    megabytes: float
    gap: float | None = None
    plan: Plan | None = None


def measure(contestant: str, config: Path, seconds: float) -> Measurement:
    script = [HERE / "ours.py"] if contestant == "ours" else [HERE / "peers.py", contestant]
    command = [
        PEER_PYTHON if contestant in ("cbc", "cpsat") else sys.executable,
        *script,
        config,
        str(seconds),
    ]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    answer = json.loads(output.splitlines()[-1])
    problem, objective, plan = cvxbudget.load(config), answer.get("objective"), None
    if answer["picks"] is not None and not problem.scenarios:
        plan = Plan.of((option, 0, capital, 1) for option, capital in answer["picks"])
        verdict = judge(problem, [plan])
        objective = None if verdict.faults else float(verdict.objective)
    proven = answer["proven"] and objective is not None
    return Measurement(
        answer["seconds"],
        proven,
        objective,
        answer["megabytes"],
        answer.get("gap"),
        plan,
    )


def known_answers(folder: str) -> dict[Path, dict]:
    answers = OUTSIDE_DATA / folder / "expected.json"
    if not answers.exists():
        print(f"Skipped: there is no outside data in {answers.parent}.\n")
        return {}
    return {answers.with_name(name): one for name, one in json.loads(answers.read_text()).items()}


def require(condition: bool, message: str) -> None:
    if not condition:
        raise SystemExit(f"Wrong answer: {message}")


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(title: str, *headers: str) -> None:
    print(f"\n### {title}\n")
    print_row(headers)
    print_row(["---"] + ["---:"] * (len(headers) - 1))
