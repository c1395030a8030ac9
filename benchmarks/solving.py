"""cvxbudget beside its peers."""

from __future__ import annotations

import json
import math
import subprocess
import sys
import time
import warnings
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import cvxbudget
from benchmarks.families import FAMILIES
from benchmarks.measure import (
    OUTSIDE_DATA,
    PEERS,
    Measurement,
    known_answers,
    measure,
    print_header,
    print_row,
    require,
)
from benchmarks.pairwise import solve_pairwise
from cvxbudget.model.scenarios.extensive_form import formulate
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.verifier.verdict import judge

PROOF_SECONDS, PAIRWISE_SECONDS = 10, 30
SEEDS = (1, 2, 3)


def _seconds(one: Measurement) -> str:
    return f"{one.seconds:.2f}" if one.proven else "stopped"


def _fleet(size: int, folder: Path) -> list[Path]:
    generator, path = OUTSIDE_DATA / "make_fleet.py", folder / f"fleet_{size}.json"
    if not generator.exists():
        print(f"Skipped: there is no {generator}.")
        return []
    path.write_bytes(subprocess.check_output([sys.executable, generator, str(size)]))
    return [path]


def proofs(folder: Path) -> None:
    known = known_answers("benchmarks")
    groups = {
        name: [path for path in known if path.name.startswith(name)]
        for name in ("pisinger", "chu_5x100")
    }
    for name, family in FAMILIES.items():
        groups[name] = [folder / f"{name}_{seed}.json" for seed in SEEDS]
        for seed, path in zip(SEEDS, groups[name]):
            path.write_text(json.dumps(family(seed)))
    print_header("Seconds to a proof", "Case", "cvxbudget", *PEERS.values())
    for name, paths in groups.items():
        runs = []
        for path in paths:
            runs.append([measure(who, path, PROOF_SECONDS) for who in ("ours", *PEERS)])
            ours, best = runs[-1][0], max(one.objective or -math.inf for one in runs[-1])
            optimum = known[path]["objective"] if path in known else best
            require(not ours.proven or ours.objective == optimum, f"{path.name}: {ours.objective}")
            for one in runs[-1][1:]:
                one.proven = one.proven and one.objective == optimum
            print_row([path.stem, *map(_seconds, runs[-1])])
        if runs:
            ours_mean, *means = (geometric_mean(one.seconds for one in own) for own in zip(*runs))
            print_row(
                [
                    f"**{name}: peer ÷ cvxbudget**",
                    "",
                    *(f"**{mean / ours_mean:.1f}**" for mean in means),
                ]
            )


def quality(folder: Path) -> None:
    paths = [path for size in (200, 1000, 10000) for path in _fleet(size, folder)]
    paths += [path for path, one in known_answers("benchmarks").items() if not one["proven"]]
    print_header(
        "NPV in 5 s, and each peer's difference from it in 10 s",
        "Case",
        "cvxbudget",
        "Its gap",
        *PEERS.values(),
        "MB, ours / least peer's",
    )
    for path in paths:
        ours, peers = measure("ours", path, 5), [measure(peer, path, 10) for peer in PEERS]
        require(ours.objective is not None, f"{path.name}: no valid plan")
        behind = [
            "no plan" if one.objective is None else f"{one.objective - ours.objective:+,.0f}"
            for one in peers
        ]
        memory = f"{ours.megabytes:.0f} / {min(one.megabytes for one in peers):.0f}"
        print_row([path.stem, f"{ours.objective:,.0f}", f"{ours.gap:.4%}", *behind, memory])


def _phase_seconds(path: Path, plan: Plan) -> list[float]:
    marks = [time.perf_counter()]
    problem = cvxbudget.load(path)
    marks.append(time.perf_counter())
    formulate(problem).program()
    marks.append(time.perf_counter())
    judge(problem, [plan])
    return np.diff([*marks, time.perf_counter()]).tolist()


def scale(folder: Path) -> None:
    paths = [path for size in (10000, 100000) for path in _fleet(size, folder)]
    runs = [measure("ours", path, 60) for path in paths]
    require(all(run.objective is not None for run in runs), "a fleet has no valid plan")
    if not runs:
        return
    # The sizes take turns, so that a busy spell slows them alike.
    laps = [[_phase_seconds(path, run.plan) for path, run in zip(paths, runs)] for _ in range(9)]
    phases = np.median(laps, axis=0)
    headers = ("Case", "load", "build", "verify", "search", "Gap", "Peak MB")
    print_header("Seconds per phase with a 60 s limit", *headers)
    for path, run, own in zip(paths, runs, phases):
        seconds = (f"{part:.3f}" for part in (*own, run.seconds - own.sum()))
        print_row([path.stem, *seconds, f"{run.gap:.5%}", f"{run.megabytes:.0f}"])
    growth = phases[1].sum() / phases[0].sum()
    print(f"\nLoading, building and verifying take {growth:.1f} times as long on the larger fleet.")


def uncertainty(_: Path) -> None:
    print_header(
        "Seconds to a proof under uncertainty",
        "Case",
        "Futures",
        "cvxbudget",
        "Pairwise on HiGHS",
        "Ratio",
    )
    ratios = []
    for path, known in known_answers("logos").items():
        if known.get("scenarios", 1) == 1:
            continue
        ours, started = measure("ours", path, 60), time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            value, proven = solve_pairwise(cvxbudget.load(path), PAIRWISE_SECONDS)
        peer = Measurement(time.perf_counter() - started, proven, value, 0)
        for one in (ours, peer):
            require(
                not one.proven or math.isclose(one.objective, known["objective"], abs_tol=1e-6),
                f"{path.name}: {one}",
            )
        ratios.append(peer.seconds / ours.seconds)
        name = path.stem.replace("test_", "").replace("_fy19", "").replace("_constraint", "")
        print_row([name, known["scenarios"], _seconds(ours), _seconds(peer), f"{ratios[-1]:.1f}"])
    if ratios:
        print_row(["**Geometric mean**", "", "", "", f"**{geometric_mean(ratios):.1f}**"])
