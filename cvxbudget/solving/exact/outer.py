"""How a linear backend solves a program with cones: by cutting planes, one solve after another."""

from __future__ import annotations

import math

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.cones.cuts import Cuts, Row, with_rows
from cvxbudget.solving.exact.completion import best_point_to_cut_at, completed
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.heuristics.rounding import rounded_into_cones
from cvxbudget.solving.relaxation.lp import with_root_cuts

# Of a cut's largest weight. A backend may not see that a point breaks it by less.
VISIBLE_EXCESS = 1e-7


class OuterApproximation:
    """Collects the cuts of one attempt. For a program without cones it does nothing."""

    def __init__(self, program: Program, request: Request) -> None:
        self.program = program
        self.request = request
        self.cuts = Cuts(program) if program.cones else None
        is_bounded_search = request.nodes is not None or not request.proof
        self.solves_left = tuning.CONES.heuristic_solves if is_bounded_search else math.inf
        self._waiting: list[Row] = []  # from the points that the backend has passed through
        self._seen: set[bytes] = set()  # the points that have been cut at

    @property
    def is_exhausted(self) -> bool:
        """Whether a search that is limited by work has had its solves."""
        return self.solves_left <= 0

    def first_program(self) -> Program:
        """Return the program with the cuts of its relaxation."""
        return with_root_cuts(self.program, self.request.clock)

    def repaired(self, x: Array) -> Array | None:
        """Take note of a point that is not valid, and return a valid one like it, if any."""
        if self.cuts is None:
            return None
        self._waiting += self.cuts.broken_by(x, VISIBLE_EXCESS)
        near = rounded_into_cones(self.program, x, self.request.clock)
        return None if near is None else completed(self.program, near)

    def without(self, program: Program, x: Array) -> Program | None:
        """Return the program with cuts against a backend's point, or None if none would tell.

        That is so if the point is in every cone, or all but, and if it has come back despite them.
        """
        if self.cuts is None or (key := x.round(9).tobytes()) in self._seen:
            return None
        self._seen.add(key)
        rows = self.cuts.broken_by(x, VISIBLE_EXCESS)
        if not rows:
            return None
        if self.program.is_mixed and (best := best_point_to_cut_at(self.program, x)) is not None:
            rows += self.cuts.at(best)
        distinct = {
            (row.columns.tobytes(), row.weights.tobytes(), row.limit): row
            for row in (*self._waiting, *rows)
        }
        self._waiting = []
        self.solves_left -= 1
        return with_rows(program, distinct.values())
