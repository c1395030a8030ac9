"""Heuristics on a *core*: some items are free, and the rest are held at a point."""

from __future__ import annotations

from dataclasses import astuple, replace

import numpy as np

from cvxbudget.model.program import Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.auto.prove import branch_and_bound, suits_branching
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.completion import completed
from cvxbudget.solving.exact.proof import Request, solve_exactly
from cvxbudget.solving.heuristics.beam import beam_search
from cvxbudget.solving.incumbent import Incumbent
from cvxbudget.solving.presolve.tighten import Reduced, tightened
from cvxbudget.solving.relaxation.duals import Duals
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure


def part_of(structure: Structure, free: Array, held_at: Array) -> Reduced | None:
    """The program with every item that is not `free` held at a point, and presolved."""
    program, loose, point = structure.program, free[structure.item], held_at.astype(float)
    if program.is_mixed:  # an investment's shares go with its switches, and amounts with anything
        loose = np.isin(program.block, program.block[loose]) | (
            program.continuous & (program.upper > 1)
        )
    lower = np.where(loose, program.lower, np.floor(point))
    upper = np.where(loose, program.upper, np.ceil(point))
    return tightened(replace(program, lower=lower, upper=upper, tie_key=None))


def core_items(duals: Duals, fractional: Array, count: int) -> Array:
    """The items whose choice is closest in the relaxation, and any that it does not settle."""
    free = duals.structure.per_item(np.logical_or, np.abs(fractional - duals.x) > 1e-6)
    free[np.argsort(duals.regret, kind="stable")[:count]] = True
    return free


def beam_step(
    duals: Duals, value: Value, width: int, temperature_share: float, clock: Clock, seed: int
) -> list[Array]:
    """The temperature is `temperature_share` of the gap to `value`, for each row that binds."""
    gap = 0.02 * abs(duals.bound) if isinstance(value, float) else duals.bound - value
    temperature = temperature_share * max(gap, 1) / max(int(np.count_nonzero(duals.values)), 1)
    return beam_search(duals, width, temperature, clock, seed)


def beam_on(
    part: Reduced | None,
    incumbent: Incumbent,
    width: int,
    temperature_share: float,
    clock: Clock,
    seed: int,
) -> None:
    """Offer the incumbent what a beam search finds in a part, if its LP leaves any hope."""
    if part and not part.program.width:
        incumbent.offer(part.base)
    if not (part and part.program.width and (relaxed := relax(Structure(part.program), clock))):
        return
    program, (duals, fractional) = part.program, relaxed
    if duals.bound < program.next_above(incumbent.value):
        return
    # The beam tries every whole value of a column, so wide ones are kept next to the LP's.
    wide = program.upper - program.lower > np.where(program.continuous, 1, tuning.BEAM.widest_count)
    if wide.any():
        lower, upper = (
            np.where(wide, near(fractional), end)
            for near, end in ((np.floor, program.lower), (np.ceil, program.upper))
        )
        duals = Duals(Structure(replace(program, lower=lower, upper=upper)), duals.values)
    points = beam_step(duals, incumbent.value, width, temperature_share, clock, seed)
    for x in points[: 1 if program.is_mixed else None]:  # each costs an exact LP there
        incumbent.offer(part.expand(x) if not program.is_mixed else _exactly(part, x))


def _exactly(part: Reduced, x: Array) -> Array | None:
    exact = completed(part.program, x)
    return None if exact is None else part.expand(exact)


def solve_part(part: Reduced | None, incumbent: Incumbent, nodes: int, clock: Clock) -> bool:
    """Offer the incumbent what branching finds in a part. Whether it was searched to the end."""
    if part is None:
        return True
    solver = "highs" if part.program.is_mixed else "scip"
    request = Request(
        solver, clock, incumbent.value, nodes, lean=incumbent.x is not None, proof=False
    )
    can_branch = request.lean and suits_branching(part.program)
    x, finished, *_ = (
        branch_and_bound(part.program, request)
        if can_branch
        else astuple(solve_exactly(part.program, request))
    )
    if x is not None:
        incumbent.offer(part.expand(x))
    return finished
