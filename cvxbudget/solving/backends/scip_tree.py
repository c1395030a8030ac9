"""SCIP as a bare branch and bound that several threads share, and whose leaves a referee judges.

SCIP is never allowed to accept a point. Each whole point goes to the referee, who checks it exactly
and raises the cutoff, and SCIP branches on past it. So no tolerance of SCIP's decides what is valid
or best, and one tree finds every plan above the cutoff.
"""

from __future__ import annotations

import itertools
import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cvxbudget.model.builder import StandardForm
from cvxbudget.model.program import Program
from cvxbudget.solving import tuning
from cvxbudget.solving.backends.base import BackendError, CvxpySolver, Job, Reply
from cvxbudget.solving.backends.scip_subtree import Branching, Referee, Root, Subtree
from cvxbudget.solving.cones.cuts import Cuts
from cvxbudget.solving.work_queue import WorkQueue

log = logging.getLogger(__name__)


class ScipTree(CvxpySolver):
    """Workers search subtrees a slice at a time, and split one off whenever another is idle.

    After each slice, `between` is called with the worker's number and the slice's seconds.
    """

    def __init__(
        self,
        program: Program,
        branching: Branching,
        referee: Referee,
        workers: int = 1,
        between: Callable[[int, float], None] | None = None,
    ) -> None:
        super().__init__()
        self.cuts = Cuts(program) if program.cones else None
        self.branching = branching
        self.referee = referee
        self.workers = workers
        self.between = between
        self._open: set[Subtree] = set()  # waiting or in a worker's hands
        self._turns = itertools.count(1)
        self._nodes = 0
        self._failed = False
        self._lock = threading.Lock()

    def search(self, form: StandardForm, job: Job) -> Reply:
        rows = self.branching.coupling_rows
        form = replace(form, matrix=form.matrix[rows], limits=form.limits[rows])
        is_timed = self.between is not None
        root = Root(form, self.place, self.branching, self.referee, job, is_timed, self.cuts)
        queue = WorkQueue[Subtree](
            job.clock, lambda: self._has_enough(job), self._while_idle, tuning.TREE.slice_seconds
        )
        self._add(Subtree(root, (), math.inf), queue)
        try:
            queue.run(partial(self._search_a_slice, queue), self.workers)
        finally:
            for subtree in self._open:
                subtree.free()
        bound = max((subtree.bound for subtree in self._open), default=-math.inf)
        return Reply(None, not self._open, bound, self._nodes)

    def _has_enough(self, job: Job) -> bool:
        is_out_of_nodes = job.nodes is not None and self._nodes >= job.nodes
        return not self._open or self._failed or is_out_of_nodes

    def _add(self, subtree: Subtree, queue: WorkQueue[Subtree]) -> None:
        with self._lock:
            self._open.add(subtree)
        queue.put(subtree, next(self._turns))

    def _search_a_slice(self, queue: WorkQueue[Subtree], subtree: Subtree, worker: int) -> None:
        started = time.monotonic()
        try:
            nodes, is_open = subtree.advance()
        except BackendError as error:
            # The subtree stays open, so the tree is unfinished and its bound still true.
            log.warning("SCIP failed in a tree (%s), so another method takes over.", error)
            self._failed = True
            return
        if is_open and queue.is_starved and (part := subtree.give_away()):
            self._add(part, queue)
        with self._lock:
            self._nodes += nodes
            if not is_open:
                self._open.discard(subtree)
            bound = max((one.bound for one in self._open), default=math.inf)
        if is_open:
            queue.put(subtree, -next(self._turns))  # one that is under way goes before a new one
        else:
            subtree.free()
        if report_bound := subtree.root.job.bounded:
            report_bound(bound)
        if self.between and not queue.is_over:
            self.between(worker, time.monotonic() - started)

    def _while_idle(self, worker: int) -> None:
        if self.between:
            self.between(worker, tuning.TREE.slice_seconds)
