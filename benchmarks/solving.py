"""cvxbudget beside its peers, and beside itself with one technique left out."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from unittest import mock

import numpy as np

import cvxbudget
from benchmarks.families import FAMILIES
from benchmarks.measure import (
    PEERS,
    Measurement,
    ours,
    outside,
    peer,
    print_header,
    print_row,
    require,
    seeded,
)
from benchmarks.pairwise import solve_pairwise
from benchmarks.plans import fleet, plan
from cvxbudget.problem.problem import Problem
from cvxbudget.solving import tuning

SECONDS = 5  # for every contestant
SPEND_SECONDS = 2
SEEDS = 5
REPEATS = 10
PROVEN = {
    "city": (30, 60),
    "research": (60, 150),
    "grants": (400,),
    "funds": (40, 150),
    "assets": (25, 40),
    "programme": (30,),
    "renewal": (25, 40),
}
LARGE = {
    "city": (150, 400, 2000),
    "research": (500,),
    "assets": (1000,),
    "programme": (60, 250),
    "renewal": (180,),
    "split": (2000,),
}
MONEY = {"split": (150,), "borrowing": (150, 2000)}


def _families(sizes: dict[str, tuple[int, ...]]) -> list[tuple[str, int]]:
    return [(kind, size) for kind, own in sizes.items() for size in own]


def _plans(kind: str, size: int, count: int = SEEDS) -> list[Problem]:
    return seeded(partial(plan, kind, size), count)


def _mean_seconds(runs: Sequence[Measurement | None], limit: float) -> float:
    """A run without a proof counts at the limit. NaN if the peer took none of them."""
    seconds = [min(one.seconds, limit) if one.proven else limit for one in runs if one]
    return geometric_mean(seconds) if seconds else math.nan


def _race(name: str, problems: list[Problem], limit: float, folder: Path) -> list[float]:
    rows = []
    for problem in problems:
        own, others = ours(problem, limit), [peer(who, problem, limit, folder) for who in PEERS]
        values = [one.objective for one in (own, *others) if one and one.objective is not None]
        require(not own.proven or own.objective == max(values), f"{name}: {own} against {others}")
        for one in filter(None, others):
            one.proven = one.proven and one.objective == max(values)
        rows.append([own, *others])
    means = [_mean_seconds(runs, limit) for runs in zip(*rows)]
    misses = [sum(not one.proven for one in runs if one) for runs in zip(*rows)]
    print_row(
        [
            name,
            *(f"{mean:.2f}" + f" ({missed})" * bool(missed) for mean, missed in zip(means, misses)),
        ]
    )
    return means


def proofs(folder: Path) -> None:
    """Planners' problems that are small enough to prove."""
    print_header("Seconds to a proof (runs without one)", "Family", "cvxbudget", *PEERS.values())
    means = [
        _race(f"{kind} {size}", _plans(kind, size), SECONDS, folder)
        for kind, size in _families(PROVEN)
    ]
    print_row(["**All**", *(f"**{geometric_mean(own):.2f}**" for own in zip(*means))])
    for size in (30, 2000):
        _race(f"spend {size}", _plans("spend", size), SPEND_SECONDS, folder)


def knapsacks(folder: Path) -> None:
    """Textbook problems."""
    print_header("Seconds to a proof (runs without one)", "Family", "cvxbudget", *PEERS.values())
    groups = {name: seeded(family, SEEDS) for name, family in FAMILIES.items()}
    for name, pattern in (("Pisinger", "pisinger_*"), ("Chu and Beasley 5×100", "chu_5x100_?0.*")):
        groups[name] = list(map(cvxbudget.load, outside(f"benchmarks/{pattern}")))
    for name, problems in groups.items():
        if problems:
            _race(name, problems, SECONDS, folder)


def _lead(own: Sequence[Measurement], others: Sequence[Measurement | None]) -> str:
    """Describe a peer's mean lead in parts per million, and on how many seeds it was ahead."""
    pairs = [(one.objective, other.objective) for one, other in zip(own, others) if other]
    require(all(mine is not None for mine, _ in pairs), "cvxbudget found no plan")
    leads = [1e6 * (theirs - mine) / abs(mine) for mine, theirs in pairs if theirs is not None]
    if not leads:
        return "no plan" if pairs else "–"
    wins = sum(lead > 0 for lead in leads)
    return f"{np.mean(leads):+,.0f}" + f" ({wins})" * bool(wins)


def _plans_in_time(sizes: dict[str, tuple[int, ...]], peers: Sequence[str], folder: Path) -> None:
    title = "Each peer's lead in parts per million (seeds on which it leads)"
    print_header(title, "Family", "cvxbudget's seconds", *(PEERS[who] for who in peers))
    for kind, size in _families(sizes):
        by_seed = [
            [ours(problem, SECONDS), *(peer(who, problem, SECONDS, folder) for who in peers)]
            for problem in _plans(kind, size)
        ]
        own, *others = zip(*by_seed)
        seconds = geometric_mean(one.seconds for one in own)
        print_row([f"{kind} {size}", f"{seconds:.1f}", *(_lead(own, runs) for runs in others)])


def quality(folder: Path) -> None:
    """Problems that are mostly too large to prove."""
    _plans_in_time(LARGE, list(PEERS), folder)


def money(folder: Path) -> None:
    """Split funding and borrowing, against plain HiGHS on the same model."""
    _plans_in_time(MONEY, ["highs"], folder)


def repeats(_: Path) -> None:
    """The same solve again and again, on the first seed of each family that is proven in time."""
    print_header("The same solve, ten times", "Family", "Median", "Slowest", "Ratio")
    for kind, size in _families(PROVEN):
        proven = (one for one in _plans(kind, size) if ours(one, SECONDS / 2).proven)
        if problem := next(proven, None):
            seconds = [ours(problem, SECONDS * 2).seconds for _ in range(REPEATS)]
            figures = median(seconds), max(seconds), max(seconds) / median(seconds)
            print_row([f"{kind} {size}", *(f"{one:.2f}" for one in figures)])


def techniques(_: Path) -> None:
    """What each of `auto`'s techniques is worth, on the family that it is there for."""

    def off(name: str, **changes: object) -> AbstractContextManager[object]:
        return mock.patch.object(tuning, name, replace(getattr(tuning, name), **changes))

    cases = (
        ("Meeting in the middle", "spend 30", _plans("spend", 30, 3), off("SUBSET_SUM", tries=0)),
        (
            "Dynamic programming on one budget",
            "Pisinger",
            list(map(cvxbudget.load, outside("benchmarks/pisinger_*"))),
            off("ONE_BUDGET", most_steps=0),
        ),
        (
            "Cores before the tree",
            "grants 400",
            _plans("grants", 400, 3),
            off("NEIGHBOURHOODS", first_cores=()),
        ),
        ("Duals of nodes", "city 30", _plans("city", 30, 3), off("PRICES", lp_price=math.inf)),
        (
            "Knapsack bounds",
            "grants 400",
            _plans("grants", 400, 3),
            off("KNAPSACKS", most_fronts=0),
        ),
        (
            "Column generation",
            "renewal 40",
            _plans("renewal", 40, 3),
            off("KNAPSACKS", lumpy_items=0),
        ),
        (
            "Own tree, against HiGHS after presolve",
            "city 30",
            _plans("city", 30, 3),
            off("TREE", most_cells=0),
        ),
        (
            "Identical projects as a count",
            "identical",
            seeded(FAMILIES["identical"], 3),
            off("PRESOLVE", twin_cells=0),
        ),
        (
            "Sifting the LP",
            "fleet 20,000, to a 0.1% gap",
            [replace(cvxbudget.load(fleet(20_000, 1)), gap=1e-3)],
            off("RELAXATION", whole_lp_items=10**9),
        ),
    )
    print_header("Seconds with and without a technique", "Technique", "Family", "With", "Without")
    for name, family, problems, switched_off in cases:
        if not problems:
            continue
        seconds = []
        for context in (nullcontext(), switched_off):
            with context:
                seconds.append(geometric_mean(ours(problem, 3).seconds for problem in problems))
        print_row([name, family, *(f"{one:.2f}" for one in seconds)])


def uncertainty(_: Path) -> None:
    """LOGOS's own tests, against its pairwise formulation."""
    runs = []
    for path in outside("logos/*.xml"):
        if "<Uncertainties>" not in (text := path.read_text()) or "<ExternalConstraints>" in text:
            continue
        problem = cvxbudget.load(path)
        own, started = ours(problem, SECONDS), time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            value, proven = solve_pairwise(problem, SECONDS)
        require(
            not (own.proven and proven) or math.isclose(value, own.objective, abs_tol=1e-6),
            f"{own}",
        )
        runs.append((own, Measurement(time.perf_counter() - started, proven, value)))
    print_header("Under uncertainty", "Method", "Seconds", "Proven")
    for name, own in zip(("cvxbudget", "Pairwise on HiGHS"), zip(*runs)):
        print_row(
            [
                name,
                f"{_mean_seconds(own, SECONDS):.2f}",
                f"{sum(one.proven for one in own)} of {len(own)}",
            ]
        )
