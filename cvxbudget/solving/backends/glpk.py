"""GLPK, through CVXOPT."""

from __future__ import annotations

import math

import cvxopt
import numpy as np
from cvxopt import glpk
from scipy import sparse

from cvxbudget.solving.backends import Job, Reply

TRUSTED_BITS = 16
FIRST_SECONDS, GROWTH = 0.5, 4
OPTIONS = {"msg_lev": "GLP_MSG_OFF", "tol_obj": 1e-12, "tol_int": 1e-7}
# GLPK aborts the process if its presolver removes every column. It cannot remove these two.
BALLAST = np.array([[1.0, 2.0], [2.0, -1.0], [-1.0, -2.0], [-2.0, 1.0]])
NO_POINT = ("infeasible problem", "LP relaxation is primal infeasible")


def run(job: Job) -> Reply:
    """GLPK reports nothing until it ends and cannot be stopped, so it runs for growing spells."""
    form = job.form
    boolean = ~form.continuous & (form.lower == 0) & (form.upper == 1)
    unit = sparse.eye_array(len(boolean), format="csr")
    capped, floored = ~boolean & np.isfinite(form.upper), ~boolean & np.isfinite(form.lower)
    rows = sparse.vstack([form.matrix, unit[capped], -unit[floored]])
    limits = np.concatenate([form.limits, form.upper[capped], -form.lower[floored], np.ones(4)])
    matrix = sparse.block_diag([rows, BALLAST], format="coo")
    arguments = (
        cvxopt.matrix(np.append(-form.objective, [0, 0])),
        cvxopt.spmatrix(
            matrix.data.tolist(), matrix.row.tolist(), matrix.col.tolist(), matrix.shape, "d"
        ),
        cvxopt.matrix(limits),
    )
    kinds = {
        "I": set(np.flatnonzero(~boolean & ~form.continuous).tolist()),
        "B": set(np.flatnonzero(boolean).tolist()),
    }
    seconds, x = FIRST_SECONDS, None
    while not job.clock.over:
        spell = job.clock.child(seconds)
        milliseconds = min(math.ceil(spell.remaining * 1000) + 1, 2**31 - 1)
        status, raw = glpk.ilp(*arguments, **kinds, options=OPTIONS | {"tm_lim": milliseconds})
        if status in ("optimal", "feasible"):
            x = np.array(raw).ravel()[:-2]
            if job.found:
                job.found(x)
        if status == "optimal" or status in NO_POINT:
            return Reply(x, True)
        if job.nodes is not None or spell.elapsed < milliseconds / 2000:
            break
        seconds *= GROWTH
    return Reply(x, False)
