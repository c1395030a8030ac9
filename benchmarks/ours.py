"""cvxbudget in the peers' protocol, with the time of each phase: ours.py CONFIG SECONDS."""

from __future__ import annotations

import json
import sys
import time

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
    # Building and verifying are part of the solve; they are repeated here to be timed alone.
    fresh = load(sys.argv[1])
    phases, before = {"load": loaded - started}, time.perf_counter()
    formulate(fresh).program()
    phases["build"], before = time.perf_counter() - before, time.perf_counter()
    plans = result.verdict.plans if result.verdict else []
    if plans:
        judge(fresh, plans)
    phases["verify"] = time.perf_counter() - before
    phases["search"] = max(solved - loaded - phases["build"] - phases["verify"], 0)
    picks = [(way, capital) for way, _, capital, _ in plans[0].picks()] if plans else None
    answer = {
        "seconds": solved - started,
        "proven": result.status == "optimal",
        "picks": picks,
        "megabytes": megabytes,
    }
    print(json.dumps(answer | {"phases": phases, "gap": result.gap, "objective": result.objective}))
