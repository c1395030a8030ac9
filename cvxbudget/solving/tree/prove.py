"""The best point of a program from the tree, and the referee that judges its leaves.

The tree meets every plan that floating point cannot tell from the best, and exact arithmetic
decides among them. That needs no second proof, and it lists the plans that tie.
"""

from __future__ import annotations

import logging
import math
import threading
import weakref

from cvxbudget.model.program import Program, Value, has_point
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import OwnMethod
from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving import tuning
from cvxbudget.solving.exact.proof import solve_exactly
from cvxbudget.solving.exact.request import Answer, Request
from cvxbudget.solving.exact.scaling import objective_step
from cvxbudget.solving.relaxation.duals import ROUNDING_MARGIN
from cvxbudget.solving.tree.search import Between, Tree, fits_a_tree

log = logging.getLogger(__name__)

HAIR = 1e-9  # of a value; a search that is to prove nothing may miss a smaller gain


class Prover:
    """Keeps the best exactly valid points of a presolved program that `fits_a_tree`.

    It seeks points above `request.known`, if that is given, and else above `request.above`. Where a
    proof is asked for and the program has a `tie_key`, it also lists the points that tie.
    """

    def __init__(self, program: Program, request: Request) -> None:
        self.program = program
        self.request = request
        self.clock = request.clock.child()
        self.step = objective_step(program)
        self.lists_ties = request.proof and program.tie_key is not None
        self.value: Value = -math.inf
        self.best: dict[bytes, Array] = {}  # the points worth `value`
        self._misses = 0
        self._lock = threading.Lock()
        # In a cycle, the nodes that wait would be kept until the collector next ran.
        self._tree = Tree(program, weakref.proxy(self), self.clock)

    def run(self, nodes: float, workers: int = 1, between: Between | None = None) -> Answer:
        """Let the tree go on up to so many nodes. The answer's point is the best that it met."""
        offset = float(self.program.offset)

        def report_bound(worker: int, seconds: float) -> None:
            if bounded := self.request.bounded:
                bounded(self._tree.frontier.bound + offset + ROUNDING_MARGIN * abs(offset))
            if between:
                between(worker, seconds)

        finished = self._tree.run(nodes, workers, report_bound)
        has_all_ties = self.lists_ties and self._has_room and self.value >= self._known()
        return Answer(
            next(iter(self.best.values()), None),
            finished,
            nodes=self._tree.nodes,
            credit=OwnMethod.BRANCH_AND_BOUND,
            ties=list(self.best.values()) if has_all_ties else None,
        )

    def _known(self) -> Value:
        """Return the best value from outside the tree."""
        return self.request.known() if self.request.known else self.request.above

    @property
    def _has_room(self) -> bool:
        return len(self.best) <= tuning.TREE.most_ties

    @property
    def target(self) -> float:
        """The least value that a wanted point has, less the program's offset."""
        with self._lock:
            value = max(self.value, self._known())
            keeps_ties = self.lists_ties and (self.value < value or self._has_room)
        if not has_point(value):
            return -math.inf
        wanted = (value if keeps_ties else self.program.next_above(value)) - self.program.offset
        reachable = float(-(-wanted // self.step) * self.step)
        return reachable if self.request.proof else reachable + HAIR * abs(reachable)

    def examine(self, x: Array) -> None:
        """Keep the point if it is valid and no worse than the best."""
        value = self.program.value(x)
        is_wanted = value >= max(self.value, self._known()) and self.program.admits(x)
        with self._lock:
            is_better = is_wanted and value > self.value
            if is_better:
                self.value = value
                self.best = {}
            if is_wanted and value == self.value and self._has_room:
                self.best[x.tobytes()] = x
            else:
                self._misses += 1
        if is_better and self.request.found:
            self.request.found(x, OwnMethod.BRANCH_AND_BOUND)
        if not is_better and self._misses > tuning.TREE.most_misses and not self.clock.over:
            log.info("the tree meets too many plans that only the exact check can refuse")
            self.clock.stop(Stop.NUMERICS)


def search_briefly(program: Program, request: Request) -> Answer:
    """Search a presolved program on one thread, for as long as a backend's `request.nodes` take."""
    if not fits_a_tree(program):
        return solve_exactly(program, request)
    return Prover(program, request).run((request.nodes or math.inf) * tuning.TREE.backend_node)
