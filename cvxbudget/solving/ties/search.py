"""The exact search among the points that tie with the best."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

import numpy as np

from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import Credit
from cvxbudget.problem.basics.status import Stop
from cvxbudget.problem.objectives import Goal
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.completion import completed
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.presolve.tighten import tightened
from cvxbudget.solving.relaxation.lp import narrowed_to
from cvxbudget.solving.tree.prove import search_briefly

log = logging.getLogger(__name__)


def tie_key(goals: Sequence[Goal], width: int) -> Array:
    """Return a `Program.tie_key`. Columns share one just if all their weights are exactly equal.

    Its sign is that of the column's weight in the first goal that counts it. Under a ratio, a
    worst part or a tolerance, a column may help whatever its weight, so the sign is then positive.
    """
    kind = np.zeros(width, dtype=np.int64)
    sign = np.zeros(width, dtype=np.int64)
    for goal in reversed(goals):
        is_plain = goal.over is None and not goal.parts and not goal.tolerance
        for total in filter(None, (*goal.parts, goal.gain, goal.over)):
            columns, weights = total.collected
            own = np.zeros(width, dtype=weights.numerators.dtype)
            own[columns] = weights.numerators
            sign[own != 0] = 1
            sign[own < 0] = -1 if is_plain else 1
            kind = np.unique_inverse(kind * width + np.unique_inverse(own)[1])[1]
    return sign * (kind + 1.0)


def search_ties(
    program: Program, above: Value, nodes: int, clock: Clock, enough: Value = math.inf
) -> Array | None:
    """Return the best point above a value that so many nodes find, or the first worth `enough`.

    It runs on one thread and is limited by work, so it finds the same point every time.
    """
    part = tightened(program)
    if part is None:
        return None
    clock = clock.child()

    def stop_if_enough(x: Array, _: Credit) -> None:
        if part.program.value(x) >= enough:
            clock.stop(Stop.DONE)

    found = None if enough == math.inf else stop_if_enough
    request = Request("scip", clock, above, nodes, lean=True, found=found)
    answer = search_briefly(part.program, request)
    log.info("the search among tied plans is %s", "done" if answer.finished else "cut short")
    if answer.x is None or part.program.value(answer.x) <= above:
        return None
    return part.expand_exactly(answer.x, program)


def best_tied(program: Program, goal: Goal, x: Array, clock: Clock) -> Array:
    """Return the point that is best by a tie goal, as far as a short search can find it.

    `program` holds only the points that are as good as `x`.
    """
    aimed = program.maximising(goal.gain)
    if aimed.free_columns > tuning.TIES.most_columns:
        return x
    # Where the best shares lie on a cone's curved edge, no others are as good, or can be shown so.
    if aimed.cones and aimed.is_mixed and completed(aimed, x.astype(float)) is None:
        return x
    value = aimed.value(x)
    narrowed = narrowed_to(aimed, aimed.next_above(value), clock)
    better = search_ties(narrowed, value, tuning.TIES.nodes, clock)
    return x if better is None else better
