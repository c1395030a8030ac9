"""SCIP, through PySCIPOpt."""

from __future__ import annotations

import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Model
from pyscipopt.scip import Event, Expr, ExprCons, Term, Variable

from cvxbudget.model.builder import StandardForm
from cvxbudget.solving.backends.base import CvxpySolver, Job, Reply
from cvxbudget.solving.clock import Clock

log = logging.getLogger(__name__)


NO_LIMIT = 1e20
LEAN = {
    "conflict/enable": False,
    "branching/pscost/priority": 10**6,
    "presolving/maxrestarts": 0,
    "misc/usesymmetry": 0,
    "lp/presolving": False,
}


class Scip(CvxpySolver):
    """The quickest at plain branching."""

    def search(self, form: StandardForm, job: Job) -> Reply:
        model = Model()
        model.hideOutput()
        variables = load_into_scip(model, form, job.clock)
        if job.clock.over:
            return Reply(None, False)
        configure(model, job)
        if job.found or job.bounded:
            model.includeEventhdlr(_Watcher(job, variables), "watcher", "reports plans and bounds")
        stopping = job.clock.calling_on_stop(lambda: model.setParam("limits/time", 0.0))
        with stopping, _logged(model) if job.logs else nullcontext():
            try:
                model.optimizeNogil()
            except Exception:  # PySCIPOpt's only type for numerical trouble in an LP
                return Reply(None, False)
        status, bound, nodes = model.getStatus(), -model.getDualbound(), model.getNTotalNodes()
        x = _best_point(model, variables) if model.getNSols() and status != "infeasible" else None
        finished = status in ("optimal", "infeasible", "inforunbd")
        model.freeProb()
        return Reply(x, finished, bound if abs(bound) < NO_LIMIT else math.inf, nodes)


def configure(model: Model, job: Job) -> None:
    """Set the job's limits and cutoff."""
    if job.lean:
        for switch_off in (model.setSeparating, model.setPresolve, model.setHeuristics):
            switch_off(SCIP_PARAMSETTING.OFF)
        model.setParams(LEAN)
    model.setParam("misc/catchctrlc", False)
    # Rescaled, a cutoff just under a value falls within the tolerance, and SCIP skips that value.
    model.setParam("misc/scaleobj", False)
    model.setParam("timing/statistictiming", False)
    # The tolerance is relative to a row's limit, and a budget is many times any one cost.
    model.setParam("numerics/feastol", 1e-7)
    model.setParam("limits/time", min(job.clock.remaining, NO_LIMIT))
    if job.nodes is not None:
        model.setParam("limits/totalnodes", job.nodes)
    if math.isfinite(job.cutoff):
        model.setObjlimit(-job.cutoff)


@contextmanager
def _logged(model: Model) -> Iterator[None]:
    """SCIP prints to stdout or to a file, and stdout is for results."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scip.log")
        model.setLogfile(str(file))
        yield
        model.setLogfile(None)
        log.debug("%s", file.read_text(errors="replace").rstrip())


def load_into_scip(model: Model, form: StandardForm, clock: Clock) -> list[Variable]:
    """Add the form, with its objective negated. It may be left unfinished if the clock ends."""
    variables = []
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
        if clock.over:
            break
        row = Expr(dict(zip(map(terms.__getitem__, indices[start:stop]), entries[start:stop])))
        model.addCons(ExprCons(row, rhs=limit), name=f"r{number}")
    return variables


def _best_point(model: Model, variables: list[Variable]) -> np.ndarray:
    best = model.getBestSol()
    return np.array([best[variable] for variable in variables])


class _Watcher(Eventhdlr):
    def __init__(self, job: Job, variables: list[Variable]) -> None:
        self.job, self.variables = job, variables

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        if self.job.bounded:
            # Not DUALBOUNDIMPROVED: while SCIP stops, that gives its best plan as the bound.
            self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Event) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            if self.job.found:
                self.job.found(_best_point(self.model, self.variables))
        elif self.job.bounded and abs(bound := self.model.getDualbound()) < NO_LIMIT:
            self.job.bounded(-bound)
