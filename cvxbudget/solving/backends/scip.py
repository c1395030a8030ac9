"""SCIP, through PySCIPOpt."""

from __future__ import annotations

import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
from pyscipopt import SCIP_EVENTTYPE
from pyscipopt.scip import Variable

from cvxbudget.model.builder import StandardForm
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.backends.base import BackendError, CvxpySolver, Job, Reply
from cvxbudget.solving.backends.scip_model import NO_LIMIT, NO_POINT, STOPPED, ScipModel

log = logging.getLogger(__name__)


class Scip(CvxpySolver):
    """The SCIP backend, which is the quickest where counts are large."""

    def search(self, form: StandardForm, job: Job) -> Reply:
        model = ScipModel()
        try:
            return _solved(model, form, job)
        finally:
            model.free()


def _solved(model: ScipModel, form: StandardForm, job: Job) -> Reply:
    variables = model.load(form, job.clock)
    if job.clock.over:
        return Reply(None, False)
    model.configure(job)
    model.stop_with(job.clock)
    _report_progress(model, variables, job)
    with _logged(model) if job.logs else nullcontext():
        status = model.search()
    if status not in ("optimal", *NO_POINT, *STOPPED):
        raise BackendError(f"status: {status}")
    has_point = model.getNSols() and status != "infeasible"
    x = _best_point(model, variables) if has_point else None
    return Reply(x, status not in STOPPED, _bound(model), model.getNTotalNodes())


def _report_progress(model: ScipModel, variables: list[Variable], job: Job) -> None:
    """Tell the job of each better point, and of the bound at each node."""
    if found := job.found:
        better_point = (SCIP_EVENTTYPE.BESTSOLFOUND,)
        model.on(better_point, lambda: found(_best_point(model, variables)), "points")
    if bounded := job.bounded:
        # Not DUALBOUNDIMPROVED: while SCIP stops, that gives its best plan as the bound.
        model.on((SCIP_EVENTTYPE.NODEFOCUSED,), lambda: bounded(_bound(model)), "bounds")


def _best_point(model: ScipModel, variables: list[Variable]) -> Array:
    best = model.getBestSol()
    return np.array([best[variable] for variable in variables])


def _bound(model: ScipModel) -> float:
    bound = -model.getDualbound()
    return bound if abs(bound) < NO_LIMIT else math.inf


@contextmanager
def _logged(model: ScipModel) -> Iterator[None]:
    """Pass SCIP's log on through a file, since it would else print to stdout."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scip.log")
        model.setLogfile(str(file))
        try:
            yield
        finally:
            model.setLogfile(None)
            log.debug("%s", file.read_text(errors="replace").rstrip())
