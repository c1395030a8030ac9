"""HiGHS."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from cvxbudget.model.highs_model import load_into_highs
from cvxbudget.solving.backends import Job, Reply

TRUSTED_BITS = 24  # objective coefficients up to this size are told apart to the unit
Status = highspy.HighsModelStatus


def run(job: Job) -> Reply:
    highs = load_into_highs(job.form, integral=True)
    options: dict[str, Any] = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 1e-6,
        "time_limit": job.clock.remaining,
        "objective_bound": -job.cutoff,
        "mip_heuristic_run_feasibility_jump": False,
    }
    if job.nodes is not None:
        options["mip_max_nodes"] = min(job.nodes, 2**31 - 1)
    for name, value in options.items():
        highs.setOptionValue(name, value)

    def poll(event: Any) -> None:
        if job.bounded:
            job.bounded(-event.data_out.mip_dual_bound)
        if job.clock.over:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    if found := job.found:
        highs.cbMipImprovingSolution.subscribe(lambda e: found(np.array(e.data_out.mip_solution)))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    # A time-out without a plan still fills the solution with zeros.
    has_point = info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
    x = np.array(highs.getSolution().col_value) if has_point else None
    impossible = status in (
        Status.kInfeasible,
        Status.kUnboundedOrInfeasible,
        Status.kObjectiveBound,
    )
    finished = impossible or (status == Status.kOptimal and has_point)
    is_lp = job.form.continuous.all()
    return Reply(x, finished, math.inf if is_lp or impossible else -info.mip_dual_bound)
