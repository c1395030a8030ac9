"""cvxbudget in the peers' protocol, with the time of each phase: ours.py CONFIG SECONDS."""

from __future__ import annotations

import json
import sys
import time

import numpy as np
from memory import peak_megabytes

import cvxbudget
from cvxbudget.model.model import formulate
from cvxbudget.problem.verdict import judge

if __name__ == "__main__":
    load, solve = cvxbudget.load, cvxbudget.solve
    import cvxbudget.solving.backends.highs
    import cvxbudget.solving.backends.scip

    started = time.perf_counter()
    problem = load(sys.argv[1])
    loaded = time.perf_counter()
    result = solve(problem, time_limit=sys.argv[2])
    solved = time.perf_counter()
    megabytes = peak_megabytes()
    # The short phases are repeated and timed alone: one run of them is mostly noise.
    plans, laps = result.verdict.plans if result.verdict else [], []
    for _ in range(5):
        marks = [time.perf_counter()]
        fresh = load(sys.argv[1])
        marks.append(time.perf_counter())
        formulate(fresh).program()
        marks.append(time.perf_counter())
        if plans:
            judge(fresh, plans)
        laps.append(np.diff([*marks, time.perf_counter()]))
    phases = dict(zip(("load", "build", "verify"), np.median(laps, axis=0).tolist()))
    phases["search"] = max(solved - loaded - phases["build"] - phases["verify"], 0)
    picks = [(way, capital) for way, _, capital, _ in plans[0].picks()] if plans else None
    answer = {
        "seconds": solved - started,
        "proven": result.status == "optimal",
        "picks": picks,
        "megabytes": megabytes,
    }
    print(json.dumps(answer | {"phases": phases, "gap": result.gap, "objective": result.objective}))
