"""cvxbudget in the peers' protocol: ours.py CONFIG SECONDS."""

from __future__ import annotations

import json
import sys
import time

from memory import peak_megabytes

import cvxbudget

if __name__ == "__main__":
    load, solve = cvxbudget.load, cvxbudget.solve
    import cvxbudget.solving.backends.highs
    import cvxbudget.solving.backends.scip

    started = time.perf_counter()
    problem = load(sys.argv[1])
    result = solve(problem, time_limit=float(sys.argv[2]) - (time.perf_counter() - started))
    solved = time.perf_counter()
    plans = result.verdict.plans if result.verdict else []
    picks = [(option, capital) for option, _, capital, _ in plans[0].picks()] if plans else None
    answer = {
        "seconds": solved - started,
        "proven": result.status == "optimal",
        "picks": picks,
        "megabytes": peak_megabytes(),
    }
    print(json.dumps(answer | {"gap": result.gap, "objective": result.objective}))
