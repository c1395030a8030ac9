"""GLPK, through CVXOPT.

It reports nothing until it ends, cannot be stopped, and blocks every other thread. So it runs
for growing spells, and all but a short first one run in a process that can be killed.
"""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
import threading
from typing import Any

import numpy as np
from scipy import sparse

from cvxbudget.model.builder import Floats
from cvxbudget.solving.backends import Job, Reply, glpk_call
from cvxbudget.solving.clock import Clock

TRUSTED_BITS = 16
FIRST_SECONDS, GROWTH = 0.25, 4
IN_PROCESS_ENTRIES = 20_000
HANDOVER_SECONDS = 0.15
# GLPK aborts the process if its presolver removes every column. It cannot remove these two.
BALLAST = np.array([[1.0, 2.0], [2.0, -1.0], [-1.0, -2.0], [-2.0, 1.0]])
NO_POINT = ("infeasible problem", "LP relaxation is primal infeasible")
_STDOUT_LOCK = threading.Lock()


def run(job: Job) -> Reply:
    model, seconds, x = _as_lists(job.form), FIRST_SECONDS, None
    while not job.clock.over:
        spell = job.clock.child(seconds)
        milliseconds = min(math.ceil(spell.remaining * 1000) + 1, 2**31 - 1)
        if seconds == FIRST_SECONDS and job.form.matrix.nnz <= IN_PROCESS_ENTRIES:
            status, raw = _here(model, milliseconds)
        else:
            status, raw = _in_child(model, milliseconds, job.clock)
        if status in ("optimal", "feasible"):
            x = np.array(raw[: -BALLAST.shape[1]])
            if job.found:
                job.found(x)
        if status == "optimal" or status in NO_POINT:
            return Reply(x, True)
        if spell.elapsed < milliseconds / 2000:  # it gave up, and more time would not help
            break
        seconds *= GROWTH
    return Reply(x, False)


def _as_lists(form: Floats) -> dict[str, Any]:
    boolean = ~form.continuous & (form.lower == 0) & (form.upper == 1)
    unit = sparse.eye_array(len(boolean), format="csr")
    capped, floored = ~boolean & np.isfinite(form.upper), ~boolean & np.isfinite(form.lower)
    rows = sparse.vstack([form.matrix, unit[capped], -unit[floored]])
    limits = [form.limits, form.upper[capped], -form.lower[floored], np.ones(len(BALLAST))]
    matrix = sparse.block_diag([rows, BALLAST], format="coo")
    return {
        "costs": np.append(-form.objective, np.zeros(BALLAST.shape[1])).tolist(),
        "matrix": (matrix.data.tolist(), matrix.row.tolist(), matrix.col.tolist(), matrix.shape),
        "limits": np.concatenate(limits).tolist(),
        "integer": set(np.flatnonzero(~boolean & ~form.continuous).tolist()),
        "boolean": set(np.flatnonzero(boolean).tolist()),
    }


def _here(model: dict[str, Any], milliseconds: int) -> tuple[str, list[float]]:
    """Some builds of GLPK print whatever they are told, so stdout is closed to it."""
    with _STDOUT_LOCK, open(os.devnull, "wb") as nowhere, os.fdopen(os.dup(1), "wb") as stdout:
        os.dup2(nowhere.fileno(), 1)
        try:
            return glpk_call.call_glpk(model, milliseconds)
        finally:
            os.dup2(stdout.fileno(), 1)


def _in_child(model: dict[str, Any], milliseconds: int, clock: Clock) -> tuple[str, list[float]]:
    command, pipe = [sys.executable, "-P", glpk_call.__file__], subprocess.PIPE
    # It needs a moment before the deadline to hand its plan over.
    milliseconds = max(int(min(milliseconds, (clock.remaining - HANDOVER_SECONDS) * 1000)), 1)
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as child,
        clock.calling_on_stop(child.kill),
    ):
        answer = child.communicate(pickle.dumps((model, milliseconds)))[0]
    return pickle.loads(answer) if child.returncode == 0 else ("stopped", [])
