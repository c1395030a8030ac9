"""Fronts against a plain ε-constraint loop, and two priorities against one."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np

import cvxbudget
from benchmarks.measure import ours, outside, print_header, print_row, require
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.problem import Problem


def two_objectives(size: int, seed: int) -> Json:
    """A knapsack with two unrelated values, and room for half of it."""
    costs, first, second = np.random.default_rng(seed).integers(1, 301, (3, size)).tolist()
    columns = {"costs": costs, "first": first, "second": second}
    parameters = {name: {"index": ["investments"], "values": own} for name, own in columns.items()}
    return {
        "version": 1,
        "sets": {"investments": [f"P{n}" for n in range(size)]},
        "parameters": parameters | {"available_capitals": sum(costs) // 2},
        "objectives": {
            "first": {"maximize": "first"},
            "second": {"maximize": "second", "priority": 2},
        },
    }


def epsilon_loop(problem: Problem) -> list[list[int]]:
    """What a competent user would write: two HiGHS solves for each point, with CVXPY parameters."""
    costs, first, second = (
        problem.parameters[name].cells.floats().ravel() for name in ("costs", "first", "second")
    )
    x, floors = cp.Variable(len(costs), boolean=True), cp.Parameter(2)
    rows = [
        costs @ x <= float(problem.budgets.cells.total()),
        first @ x >= floors[0],
        second @ x >= floors[1],
    ]
    stages, front = [cp.Problem(cp.Maximize(own @ x), rows) for own in (first, second)], []
    while True:
        floors.value = [0, front[-1][1] + 1 if front else 0]
        if not math.isfinite(best := stages[0].solve(solver=cp.HIGHS, mip_rel_gap=0)):
            return front
        floors.value = [round(best), floors.value[1]]
        front.append([round(best), round(stages[1].solve(solver=cp.HIGHS, mip_rel_gap=0))])


def fronts(_: Path) -> None:
    """On the published instances where they are at hand, and else on seeded ones like them."""
    published = {
        path.stem: path for path in outside("fronts/mobkp_*0_1.json") if "200" not in path.name
    }
    configs = published or {f"seeded {size}": two_objectives(size, size) for size in (50, 100)}
    headers = "Case", "Points", "`tradeoff`", "ε-constraint loop", "Two priorities ÷ one"
    print_header("Seconds to a complete front", *headers)
    for name, config in configs.items():
        problem, started = cvxbudget.load(config), time.perf_counter()
        points = cvxbudget.tradeoff(problem).to_dict()["points"]
        own, front = time.perf_counter() - started, epsilon_loop(problem)
        loop = time.perf_counter() - started - own
        require([[one["value"] for one in point["objectives"]] for point in points] == front, name)
        alone = replace(problem, objectives=problem.objectives[:1])
        two, one = (min(ours(each, 60).seconds for _ in range(5)) for each in (problem, alone))
        print_row([name, len(front), f"{own:.2f}", f"{loop:.2f}", f"{two / one:.1f}"])
