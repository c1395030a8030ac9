"""Values on their way to a floating-point backend, as cutoffs, and back from it, as bounds."""

from __future__ import annotations

import math
from collections.abc import Callable

from cvxbudget.model.program import Program, Value, has_point
from cvxbudget.solving.exact.scaling import OBJECTIVE_BITS, objective_scale, objective_step

BOUND_MARGIN = 1e-9  # relative; added to every bound that a backend gives
SUM_BITS = 8  # the terms of a trusted objective may add up to this many more bits than one has
# How far a cutoff is put below a value that a backend cannot tell from its neighbours: so many
# units of its objective, and this share of the value.
CUTOFF_UNITS = 16
CUTOFF_SHARE = 1e-6
BoundListener = Callable[[float], object]


class BackendObjective:
    """A program's objective as a backend gets it: divided by `scale`, and without its offset."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.step = objective_step(program)
        self.scale = objective_scale(program)

    def cutoff(self, value: Value, *, is_sharp: bool) -> float:
        """Return a cutoff that lets through every point worth more than `value`.

        If the backend `is_sharp`, it is trusted to tell apart any two values that differ, and the
        cutoff lies halfway to the next.
        """
        if not has_point(value):
            return float(value)
        above_offset = value - self.program.offset
        level = float(above_offset) / self.scale
        if not is_sharp:
            return level - CUTOFF_SHARE * abs(level) - CUTOFF_UNITS
        if self.program.tolerance:
            return level + float(self.program.next_above(value) - value) / 2 / self.scale
        return above_offset // self.step + 0.5

    def bound(self, backend_bound: float) -> float:
        """Return a backend's bound in the program's unit, with a margin for its rounding."""
        offset = self.program.offset
        bound = backend_bound * self.scale + offset
        margin = BOUND_MARGIN * (abs(bound) + abs(offset)) + 1e-4 * self.scale
        return bound + margin if math.isfinite(bound) else bound

    def reporting_bounds_to(self, listener: BoundListener | None) -> BoundListener | None:
        """Return a listener to a backend's bounds, which passes them on in the program's unit."""
        return listener and (lambda backend_bound: listener(self.bound(backend_bound)))


def sums_precisely(terms: float, step: Value) -> bool:
    """Tell whether a backend can add up terms of this total size to within a step."""
    return bool(terms < step * 2 ** (OBJECTIVE_BITS + SUM_BITS))
