"""SCIP."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Model
from pyscipopt.scip import Expr, ExprCons, Term

from cvxbudget.solving.backends import Job, Reply

TRUSTED_BITS = 24
NO_LIMIT = 1e20
LEAN = {
    "conflict/enable": False,
    "branching/pscost/priority": 10**6,
    "presolving/maxrestarts": 0,
    "misc/usesymmetry": 0,
}


def run(job: Job) -> Reply:
    model = Model()
    model.hideOutput()
    variables = _load(model, job)
    if job.clock.over:
        return Reply(None, False)
    if job.lean:
        for switch_off in (model.setSeparating, model.setPresolve, model.setHeuristics):
            switch_off(SCIP_PARAMSETTING.OFF)
        model.setParams(LEAN)
    model.setParam("misc/catchctrlc", False)
    model.setParam("timing/statistictiming", False)
    # The tolerance is relative to a row's limit, and a budget is many times any one cost.
    model.setParam("numerics/feastol", 1e-7)
    model.setParam("limits/time", min(job.clock.remaining, NO_LIMIT))
    if job.nodes is not None:
        model.setParam("limits/totalnodes", job.nodes)
    if math.isfinite(job.cutoff):
        model.setObjlimit(-job.cutoff)
    if job.found or job.bounded:
        model.includeEventhdlr(_Watcher(job, variables), "watcher", "reports plans and bounds")
    with job.clock.calling_on_stop(lambda: model.setParam("limits/time", 0.0)):
        try:
            model.optimizeNogil()
        except Exception:  # PySCIPOpt's only type for numerical trouble in an LP
            return Reply(None, False)
    status, bound = model.getStatus(), -model.getDualbound()
    x = _best_point(model, variables) if model.getNSols() and status != "infeasible" else None
    finished = status in ("optimal", "infeasible", "inforunbd")
    model.freeProb()
    return Reply(x, finished, bound if abs(bound) < NO_LIMIT else math.inf)


def _load(model: Any, job: Job) -> list[Any]:
    form, variables = job.form, []
    columns = (
        form.objective,
        form.lower.clip(min=-NO_LIMIT),
        form.upper.clip(max=NO_LIMIT),
        form.continuous,
    )
    for number, (value, low, high, real) in enumerate(zip(*(part.tolist() for part in columns))):
        kind = "C" if real else "B" if (low, high) == (0, 1) else "I"
        variables.append(model.addVar(f"x{number}", kind, low, high, -value))
    terms = [Term(variable) for variable in variables]
    starts, indices, entries = (
        part.tolist() for part in (form.matrix.indptr, form.matrix.indices, form.matrix.data)
    )
    for number, (start, stop, limit) in enumerate(zip(starts, starts[1:], form.limits.tolist())):
        if job.clock.over:
            break
        row = Expr(dict(zip(map(terms.__getitem__, indices[start:stop]), entries[start:stop])))
        model.addCons(ExprCons(row, rhs=limit), name=f"r{number}")
    return variables


def _best_point(model: Any, variables: list[Any]) -> np.ndarray:
    best = model.getBestSol()
    return np.array([best[variable] for variable in variables])


class _Watcher(Eventhdlr):
    def __init__(self, job: Job, variables: list[Any]) -> None:
        self.job, self.variables = job, variables

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        if self.job.bounded:
            # Not DUALBOUNDIMPROVED: while SCIP stops, that gives its best plan as the bound.
            self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            if self.job.found:
                self.job.found(_best_point(self.model, self.variables))
        elif self.job.bounded and abs(bound := self.model.getDualbound()) < NO_LIMIT:
            self.job.bounded(-bound)
