"""Heuristics on a *core*: some items are free, and the rest are held at a point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxbudget.model.program import Value, has_point
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.auto.branching import suits_branching
from cvxbudget.solving.auto.prove import branch_and_bound
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.cones.cuts import along_tangents
from cvxbudget.solving.exact.completion import completed
from cvxbudget.solving.exact.proof import solve_exactly
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.heuristics.beam import beam_search
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.presolve.tighten import Reduced, tightened
from cvxbudget.solving.relaxation.duals import Duals
from cvxbudget.solving.relaxation.lp import Relaxation, relax
from cvxbudget.solving.relaxation.structure import Structure

ASSUMED_GAP = 0.02  # as a share of the bound, while there is no point to measure it by


def part_of(relaxation: Relaxation, free: Array, held_at: Array) -> Reduced | None:
    """Return the presolved program with each item that is not `free` held at a point.

    Return None if presolve shows that this leaves no valid point.
    """
    program = relaxation.uncut  # a part's own cuts are far tighter
    is_loose = free[relaxation.duals.structure.item]
    if program.is_mixed:  # an investment's shares go with its switches, and amounts with anything
        is_amount = program.continuous & (program.upper > 1)
        is_loose = np.isin(program.block, program.block[is_loose]) | is_amount
    point = held_at.astype(float)
    lower = np.where(is_loose, program.lower, np.floor(point))
    upper = np.where(is_loose, program.upper, np.ceil(point))
    return tightened(replace(program, lower=lower, upper=upper, tie_key=None))


def core_items(relaxation: Relaxation, count: int) -> Array:
    """Tell which items are in the core: so many of least regret, and any that the LP splits."""
    duals = relaxation.duals
    free = duals.structure.per_item(np.logical_or, np.abs(relaxation.x - duals.x) > 1e-6)
    free[np.argsort(duals.regret, kind="stable")[:count]] = True
    return free


def beam_on(
    part: Reduced | None,
    near: Array,
    incumbent: PointIncumbent,
    width: int,
    temperature_share: float,
    clock: Clock,
    seed: int,
) -> None:
    """Offer the incumbent what a beam search finds in a part, if its LP leaves any hope.

    The beam knows only rows, so it follows the cones' tangents at the point `near`.
    """
    if part is None:
        return
    program = part.program
    if not program.width:
        incumbent.offer(part.base)
        return
    relaxation = relax(Structure(along_tangents(program, near[part.kept])), clock)
    if relaxation is None or relaxation.duals.bound < program.next_above(incumbent.value):
        return
    duals = _with_narrow_ranges(relaxation)
    temperature = _temperature(duals, incumbent.value, temperature_share)
    points = beam_search(duals, width, temperature, clock, seed)
    if not program.is_mixed:
        for x in points:
            incumbent.offer(part.expand(x))
    # With continuous columns each point costs an exact LP, so only the best is tried.
    elif points and (exact := completed(program, points[0])) is not None:
        incumbent.offer(part.expand(exact))


def _with_narrow_ranges(relaxation: Relaxation) -> Duals:
    """Keep wide columns next to their LP values, since the beam tries every whole value."""
    program = relaxation.duals.structure.program
    widest = np.where(program.continuous, 1, tuning.BEAM.widest_count)
    is_wide = program.upper - program.lower > widest
    if not is_wide.any():
        return relaxation.duals
    lower = np.where(is_wide, np.floor(relaxation.x), program.lower)
    upper = np.where(is_wide, np.ceil(relaxation.x), program.upper)
    return Duals(Structure(replace(program, lower=lower, upper=upper)), relaxation.duals.values)


def _temperature(duals: Duals, value: Value, share: float) -> float:
    """Return a share of the gap between the bound and a value, for each row that binds."""
    gap = duals.bound - value if has_point(value) else ASSUMED_GAP * abs(duals.bound)
    binding_rows = int(np.count_nonzero(duals.values))
    return share * max(gap, 1) / max(binding_rows, 1)


def solve_part(part: Reduced | None, incumbent: PointIncumbent, nodes: int, clock: Clock) -> bool:
    """Offer the incumbent what branching finds in a part, and tell whether the search ended."""
    if part is None:
        return True
    solver = "highs" if part.program.is_mixed else "scip"
    has_cutoff = incumbent.best is not None
    request = Request(solver, clock, incumbent.value, nodes, lean=has_cutoff, proof=False)
    search = branch_and_bound if has_cutoff and suits_branching(part.program) else solve_exactly
    answer = search(part.program, request)
    if answer.x is not None:
        incumbent.offer(part.expand(answer.x))
    return answer.finished
