"""The one call into GLPK. As a script it takes its arguments and gives its answer as pickles."""

from __future__ import annotations

import os
import pickle
import sys
from typing import Any

import cvxopt
from cvxopt import glpk

OPTIONS = {"msg_lev": "GLP_MSG_OFF", "tol_obj": 1e-12, "tol_int": 1e-7}


def call_glpk(model: dict[str, Any], milliseconds: int) -> tuple[str, list[float]]:
    status, x = glpk.ilp(
        cvxopt.matrix(model["costs"]),
        cvxopt.spmatrix(*model["matrix"], "d"),
        cvxopt.matrix(model["limits"]),
        I=model["integer"],
        B=model["boolean"],
        options=OPTIONS | {"tm_lim": milliseconds},
    )
    return status, [] if x is None else list(x)


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # GLPK may print
        pickle.dump(call_glpk(*pickle.load(sys.stdin.buffer)), answer)
