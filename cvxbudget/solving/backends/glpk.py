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
NO_POINT = ("infeasible problem", "LP relaxation is primal infeasible")


def run(job: Job) -> Reply:
    """GLPK reports nothing until it ends and cannot be stopped, so it runs for growing spells."""
    form = job.form
    boolean = ~form.continuous & (form.lower == 0) & (form.upper == 1)
    unit = sparse.eye_array(len(boolean), format="csr")
    capped, floored = ~boolean & np.isfinite(form.upper), ~boolean & np.isfinite(form.lower)
    # The last row is there because CVXOPT needs at least one.
    rows = [form.matrix, unit[capped], -unit[floored], sparse.csr_array((1, len(boolean)))]
    limits = np.concatenate([form.limits, form.upper[capped], -form.lower[floored], [1.0]])
    matrix = sparse.vstack(rows, format="coo")
    arguments = (
        cvxopt.matrix(-form.objective),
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
            x = np.array(raw).ravel()
            if job.found:
                job.found(x)
        if status == "optimal" or status in NO_POINT:
            return Reply(x, True)
        if job.nodes is not None or spell.elapsed < milliseconds / 2000:
            break
        seconds *= GROWTH
    return Reply(x, False)
