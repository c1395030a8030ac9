"""The other solvers, each with its defaults at gap 0: peers.py PEER MODEL.mps SECONDS prints JSON.

It runs as its own process and imports nothing of cvxbudget, because OR-Tools and highspy clash.
Each peer reads the model before its clock starts, and gives the columns' values by name.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

Outcome = tuple[dict[str, float] | None, bool]  # the columns by name, and whether it is proven
Solve = Callable[[], Outcome]


def highs(path: str, seconds: float) -> Solve:
    """Through highspy."""
    import highspy

    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    model.setOptionValue("time_limit", seconds)
    model.readModel(path)

    def solve() -> Outcome:
        model.run()
        found, proven = (
            model.getSolution(),
            model.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        )
        return dict(
            zip(model.getLp().col_names_, found.col_value)
        ) if found.value_valid else None, proven

    return solve


def scip(path: str, seconds: float) -> Solve:
    """Through PySCIPOpt."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", seconds)

    def solve() -> Outcome:
        model.optimize()
        values = (
            {one.name: model.getVal(one) for one in model.getVars()} if model.getNSols() else None
        )
        return values, model.getStatus() == "optimal"

    return solve


def cbc(path: str, seconds: float) -> Solve:
    """The program, on every core. Its time includes reading the file."""
    answer = Path(path).with_suffix(".cbc")
    options = f"sec {seconds} timeMode elapsed ratio 0 threads {os.cpu_count()} solve solution"

    def solve() -> Outcome:
        answer.unlink(missing_ok=True)
        subprocess.run(
            ["cbc", path, *options.split(), answer], capture_output=True, timeout=3 * seconds + 5
        )
        status, *lines = answer.read_text().replace("**", "").splitlines()
        return {line.split()[1]: float(line.split()[2]) for line in lines}, status.startswith(
            "Optimal"
        )

    return solve


def cpsat(path: str, seconds: float) -> Solve:
    """OR-Tools' CP-SAT, on every core."""
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("sat")
    model.import_from_mps_file(path)
    solver.set_time_limit_in_seconds(seconds)
    solver.set_solver_specific_parameters("absolute_gap_limit: 0")

    def solve() -> Outcome:
        status = solver.solve(model).name
        if status not in ("OPTIMAL", "FEASIBLE"):
            return None, False
        columns = map(model.var_from_index, range(model.num_variables))
        return {one.name: solver.value(one) for one in columns}, status == "OPTIMAL"

    return solve


def gurobi(path: str, seconds: float) -> Solve:
    """Through gurobipy, whose free licence refuses models of over 2,000 columns or rows."""
    import gurobipy

    model = gurobipy.read(
        path, gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0, "TimeLimit": seconds})
    )

    def solve() -> Outcome:
        model.optimize()
        values = {one.VarName: one.X for one in model.getVars()} if model.SolCount else None
        return values, model.Status == gurobipy.GRB.OPTIMAL

    return solve


if __name__ == "__main__":
    peer = {one.__name__: one for one in (highs, scip, cbc, cpsat, gurobi)}[sys.argv[1]]
    prepared = peer(sys.argv[2], float(sys.argv[3]))
    started = time.perf_counter()
    values, is_proven = prepared()
    print(
        json.dumps(
            {"seconds": time.perf_counter() - started, "proven": is_proven, "values": values}
        )
    )
