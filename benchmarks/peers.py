"""What a competent user would write instead: peers.py PEER CONFIG.json SECONDS prints JSON.

It runs as its own process and imports nothing of cvxbudget, because OR-Tools and highspy clash.
"""

from __future__ import annotations

import importlib
import json
import os
import sys
import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from memory import peak_megabytes

Row = tuple[list[int], list[float], float | None, float]  # columns, weights, least and most


@dataclass
class Matrices:
    values: list[float]
    rows: list[Row]
    capitals: int


def read(path: str) -> Matrices:
    """A column for each way and capital, from a config with flat lists."""
    with open(path) as file:
        config = json.load(file)
    sets, parameters = config["sets"], config["parameters"]
    capitals = len(sets.get("capitals", [None]))
    values = np.array(parameters["net_present_values"]["values"])
    costs = np.array(parameters["costs"]["values"]).reshape(len(values), -1)
    budgets = parameters["available_capitals"]
    budgets = np.reshape(
        budgets["values"] if isinstance(budgets, dict) else budgets, (capitals, -1)
    )
    rows: list[Row] = []
    for (capital, cell), budget in np.ndenumerate(budgets):
        ways = np.flatnonzero(costs[:, cell])
        rows.append(
            ((ways * capitals + capital).tolist(), costs[ways, cell].tolist(), None, budget.item())
        )
    own, start, mandatory = {}, 0, set(config.get("settings", {}).get("mandatory", []))
    for name in sets["investments"]:
        size = len(sets.get("options", {}).get(name, [None])) * capitals
        own[name], start = list(range(start, start + size)), start + size
        if size > 1 or name in mandatory:
            rows.append((own[name], [1] * size, 1 if name in mandatory else None, 1))
    for rule in config.get("rules", {}).values():
        if rule["type"] == "requires":
            wanted, needed = own[rule["if"]], own[rule["all_of"][0]]
            rows.append((wanted + needed, [1] * len(wanted) + [-1] * len(needed), None, 0))
        else:
            columns = [column for name in rule["of"] for column in own[name]]
            rows.append((columns, [1] * len(columns), None, 1))
    return Matrices(values.repeat(capitals).tolist(), rows, capitals)


def with_cvxpy(model: Matrices, solver: str, **options: Any) -> tuple[Any, bool]:
    import cvxpy as cp
    from scipy import sparse

    x, constraints = cp.Variable(len(model.values), boolean=True), []
    for equal in (False, True):
        if rows := [row for row in model.rows if (row[2] is not None) == equal]:
            columns, weights, _, most = zip(*rows)
            parts = (
                np.concatenate(weights),
                np.concatenate(columns),
                np.cumsum([0, *map(len, columns)]),
            )
            left = sparse.csr_array(parts, (len(rows), x.size)) @ x
            constraints.append(left == np.array(most) if equal else left <= np.array(most))
    problem = cp.Problem(cp.Maximize(np.array(model.values) @ x), constraints)
    try:
        problem.solve(solver=solver, **options)
    except cp.SolverError:
        return None, False
    return x.value, problem.status == cp.OPTIMAL


def highs(model: Matrices, seconds: float) -> tuple[Any, bool]:
    return with_cvxpy(model, "HIGHS", mip_rel_gap=0, time_limit=seconds)


def scip(model: Matrices, seconds: float) -> tuple[Any, bool]:
    return with_cvxpy(model, "SCIP", scip_params={"limits/time": seconds})


def cbc(model: Matrices, seconds: float) -> tuple[Any, bool]:
    import pyomo.environ as pyo

    problem = pyo.ConcreteModel()
    x = problem.x = pyo.Var(range(len(model.values)), domain=pyo.Binary)
    problem.value = pyo.Objective(
        expr=pyo.quicksum(v * x[n] for n, v in enumerate(model.values)), sense=pyo.maximize
    )
    problem.rows = pyo.ConstraintList()
    for columns, weights, least, most in model.rows:
        problem.rows.add((least, pyo.quicksum(w * x[n] for n, w in zip(columns, weights)), most))
    options = {"sec": seconds, "timeMode": "elapsed", "ratio": 0, "threads": os.cpu_count()}
    ending = pyo.SolverFactory("cbc").solve(problem, options=options).solver.termination_condition
    return [variable.value or 0 for variable in x.values()], str(ending) == "optimal"


def cpsat(model: Matrices, seconds: float) -> tuple[Any, bool]:
    from ortools.sat.python import cp_model

    problem, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    x = [problem.new_bool_var("") for _ in model.values]
    for columns, weights, least, most in model.rows:
        left = total([x[n] for n in columns], list(map(round, weights)))
        problem.add(left <= int(most) if least is None else left == int(most))
    problem.maximize(total(x, model.values))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(problem)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    return [solver.value(variable) for variable in x], status == cp_model.OPTIMAL


PEERS = {
    "highs": (highs, "cvxpy"),
    "scip": (scip, "cvxpy"),
    "cbc": (cbc, "pyomo.environ"),
    "cpsat": (cpsat, "ortools.sat.python.cp_model"),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    solve, library = PEERS[sys.argv[1]]
    importlib.import_module(library)
    started = time.perf_counter()
    matrices = read(sys.argv[2])
    counts, proven = solve(matrices, float(sys.argv[3]))
    seconds = time.perf_counter() - started
    taken = None if counts is None else np.flatnonzero(np.rint(counts)).tolist()
    picks = taken and [divmod(column, matrices.capitals) for column in taken]
    print(
        json.dumps(
            {"seconds": seconds, "proven": proven, "picks": picks, "megabytes": peak_megabytes()}
        )
    )
