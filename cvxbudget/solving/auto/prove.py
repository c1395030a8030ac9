"""`auto`'s exact branch and bound, and the referee that judges its leaves.

The cutoff is kept half a unit of the backend's *below* the best value. So the tree meets every plan
that floating point cannot tell from the best, and exact arithmetic decides among them. That needs
no second proof, and it lists the plans that tie.
"""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable

import numpy as np

from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving import tuning
from cvxbudget.solving.auto.branching import branching_for
from cvxbudget.solving.backends.base import Job, Reply
from cvxbudget.solving.backends.scip_tree import ScipTree
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.cutoff import (
    NO_PROOF,
    TREE_MARGIN,
    BackendObjective,
    Margin,
    sums_precisely,
)
from cvxbudget.solving.exact.request import Answer, Request
from cvxbudget.solving.exact.scaling import as_floats
from cvxbudget.solving.relaxation.lp import with_root_cuts
from cvxbudget.solving.relaxation.structure import Structure

log = logging.getLogger(__name__)


class ExactReferee:
    """Keeps the best exactly valid points of a tree.

    It seeks points above `request.known`, if that is given, and else above `request.above`. Where a
    proof is asked for and the program has a `tie_key`, it also lists the points that tie.
    """

    def __init__(self, program: Program, request: Request, clock: Clock) -> None:
        self.program = program
        self.request = request
        self.clock = clock
        self.objective = BackendObjective(program)
        self.lists_ties = request.proof and program.tie_key is not None
        self.margin = self._margin()
        self.value: Value = -math.inf
        self.best: dict[bytes, Array] = {}  # the points worth `value`
        self._misses = 0
        self._lock = threading.Lock()

    def _margin(self) -> Margin | None:
        """Return how far from a value its cutoff is put, or None if floats need no margin."""
        if self._is_sharp():
            return None
        return TREE_MARGIN if self.request.proof else NO_PROOF

    def _is_sharp(self) -> bool:
        """Tell whether the backend's floats tell apart any two values of the program."""
        program = self.program
        step = self.objective.step
        terms = np.abs(program.objective.astype(float)) @ np.maximum(program.upper, -program.lower)
        is_unrounded = self.objective.scale == step and not program.tolerance
        return is_unrounded and sums_precisely(terms, step)

    def _known(self) -> Value:
        """Return the best value from outside the tree."""
        return self.request.known() if self.request.known else self.request.above

    @property
    def _has_room(self) -> bool:
        return len(self.best) <= tuning.TREE.most_ties

    @property
    def ties(self) -> list[Array] | None:
        """Every optimal point of a finished tree, or None if they were not all listed."""
        is_complete = self.lists_ties and self._has_room and self.value >= self._known()
        return list(self.best.values()) if is_complete else None

    @property
    def cutoff(self) -> float:
        """The value, in the backend's unit, that a wanted point exceeds."""
        with self._lock:
            value = max(self.value, self._known())
            keeps_ties = self.lists_ties and (self.value < value or self._has_room)
        return self.objective.cutoff(value, self.margin, keeps_ties=keeps_ties)

    def examine(self, x: Array) -> None:
        """Keep the point if it is valid and no worse than the best."""
        point = np.rint(x) + 0.0  # adding 0 turns -0 into 0, which has other bytes
        value = self.program.value(point)
        is_wanted = value >= max(self.value, self._known()) and self.program.admits(point)
        with self._lock:
            is_better = is_wanted and value > self.value
            if is_better:
                self.value = value
                self.best = {}
            if is_wanted and value == self.value and self._has_room:
                self.best[point.tobytes()] = point
            else:
                self._misses += 1
        if is_better and self.request.found:
            self.request.found(point, self.request.solver)
        if not is_better and self._misses > tuning.TREE.most_misses and not self.clock.over:
            log.info("the tree meets too many plans that only the exact check can refuse")
            self.clock.stop(Stop.NUMERICS)


def branch_and_bound(
    program: Program,
    request: Request,
    *,
    workers: int = 1,
    between: Callable[[int, float], None] | None = None,
) -> Answer:
    """Search a presolved program that `suits_branching`. `ScipTree` explains `between`.

    The answer's point is the best that the tree met itself.
    """
    clock = request.clock.child()
    referee = ExactReferee(program, request, clock)
    if program.width:
        bounded = referee.objective.reporting_bounds_to(request.bounded)
        program = with_root_cuts(
            program, clock, None if request.proof else tuning.CONES.part_rounds
        )
        tree = ScipTree(program, branching_for(Structure(program)), referee, workers, between)
        reply = tree.run(as_floats(program), Job(clock, nodes=request.nodes, bounded=bounded))
    else:
        referee.examine(np.zeros(0))
        reply = Reply(None, finished=True)
    best = next(iter(referee.best.values()), None)
    return Answer(best, reply.finished, nodes=reply.nodes, credit=request.solver, ties=referee.ties)
