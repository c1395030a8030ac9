"""From a Program to its best point, by a named backend or by `auto`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array
from cvxbudget.solving.best import Best
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact import Request, solve_exactly
from cvxbudget.solving.relaxation import relax
from cvxbudget.solving.rounding import rounded
from cvxbudget.solving.structure import Structure
from cvxbudget.solving.tighten import tightened

SMALL = 40  # columns; every backend is done before a fallback plan could matter


@dataclass(frozen=True)
class Proof:
    """`x` is optimal, or None if there is no valid point."""

    x: Array | None
    solver: str


def has_plain_columns(program: Program) -> bool:
    return bool(
        not program.continuous.any()
        and program.lower.min(initial=0) >= 0
        and np.isfinite(program.upper).all()
    )


def search_plainly(best: Best, solver: str, clock: Clock) -> Proof | None:
    """The whole model on one backend. None if it was stopped; `best` has what was found."""
    program = best.program
    if program.width > SMALL and has_plain_columns(program):
        _offer_fallback(best, clock)
    request = Request(solver, clock, found=best.offer, bounded=best.offer_bound)
    answer = solve_exactly(program, request)
    # A solver that denies a plan which we hold has gone wrong, and has proven nothing.
    value = -np.inf if answer.x is None else program.value(answer.x)
    if answer.finished and (
        value >= best.value or (answer.x is not None and not program.exact_objective)
    ):
        return Proof(answer.x, solver)
    best.offer_bound(answer.bound)
    return None


def _offer_fallback(best: Best, clock: Clock) -> None:
    """A plan and a bound to show if the backend is stopped before it has its own."""
    reduced = tightened(best.program)
    if reduced and reduced.program.width and (relaxed := relax(Structure(reduced.program), clock)):
        best.offer_bound(relaxed[0].bound)
        if (x := rounded(*relaxed, clock)) is not None:
            best.offer(reduced.expand(x))
