"""What the keys of time cost to load and build, beside the same plan written out as options."""

from __future__ import annotations

import json
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cvxbudget
from benchmarks.commands import timed
from benchmarks.measure import FIRST_SEED, print_header, print_row, require
from benchmarks.plans import Config, plan
from benchmarks.schedules import DISCOUNT, ESCALATION, YEARS

SIZES = (10_000, 100_000)


def as_options(config: Config) -> Config:
    """Return the same plan with an option for each start, and its figures to the cent."""
    timing = config["timing"]
    given = (config["parameters"][name]["values"] for name in ("costs", "score", "running"))
    periods = range(len(YEARS))
    options, costs, scores, running = {}, [], [], []
    for name, total, score, yearly in zip(config["sets"]["investments"], *given):
        shares = timing["phasing"][name] if timing["phasing"][name] != 1 else [1]
        own = YEARS.index(timing["earliest"][name])
        starts = range(own, len(YEARS) - len(shares) + 1)
        options[name] = [YEARS[start] for start in starts]
        for start in starts:
            paid = dict(enumerate(shares, start))
            costs += [round(total * paid.get(t, 0) * (1 + ESCALATION) ** t, 2) for t in periods]
            scores.append(round(score / (1 + DISCOUNT) ** (start - own), 2))
            running += [yearly * (t > max(paid)) for t in periods]
    parameters = {
        "costs": {"index": ["options", "time_periods"], "values": costs},
        "score": {"index": ["options"], "values": scores},
        "running": {"index": ["options", "time_periods"], "values": running},
    }
    return {
        "version": 1,
        "sets": config["sets"] | {"options": options},
        "parameters": config["parameters"] | parameters,
        "objectives": {"benefit": {"maximize": "score"}},
        "rules": config["rules"],
    }


def _load_and_build(file: Path) -> int:
    """Return the number of variables of the file's CVXPY model."""
    return sum(one.size for one in cvxbudget.build(cvxbudget.load(file)).objective.variables())


def _peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def programme(folder: Path) -> None:
    """Print the seconds and the peak memory of loading and building, in both forms."""
    print_header("Loading and building", "Projects", "Seconds", "As options", "MB", "As options")
    works = []
    for size in SIZES:
        config = plan("programme", size, FIRST_SEED)
        for name, form in (("timing", config), ("options", as_options(config))):
            file = folder / f"{name}_{size}.json"
            file.write_text(json.dumps(form))
            works.append(partial(_load_and_build, file))
        require(works[-2]() == works[-1](), "the two forms differ in their columns")
    seconds = [f"{one:.2f}" for one in timed(*works)]
    peaks = [f"{_peak_megabytes(work):.0f}" for work in works]
    for first, size in zip((0, 2), SIZES):
        print_row([f"{size:,}", *seconds[first : first + 2], *peaks[first : first + 2]])
