"""Heuristics on a *core*: some items are free, and the rest are held at a point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.proof import solve_exactly
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.presolve.tighten import Reduced, tightened
from cvxbudget.solving.relaxation.lp import Relaxation
from cvxbudget.solving.tree.prove import search_briefly
from cvxbudget.solving.tree.search import fits_a_tree


def part_of(relaxation: Relaxation, is_loose: Array, held_at: Array) -> Reduced | None:
    """Return the presolved program with each column that is not loose held at a point.

    Return None if presolve shows that this leaves no valid point.
    """
    program = relaxation.uncut  # a part's own cuts are far tighter
    if program.is_mixed:  # an investment's shares go with its switches, and amounts with anything
        is_amount = program.continuous & (program.upper > 1)
        is_loose = np.isin(program.block, program.block[is_loose]) | is_amount
    point = held_at.astype(float)
    lower = np.where(is_loose, program.lower, np.floor(point))
    upper = np.where(is_loose, program.upper, np.ceil(point))
    return tightened(replace(program, lower=lower, upper=upper, tie_key=None))


def core_items(relaxation: Relaxation, count: int) -> Array:
    """Tell which columns are of so many items of least regret, or of any that the LP splits."""
    duals = relaxation.duals
    free = duals.structure.per_item(np.logical_or, np.abs(relaxation.x - duals.x) > 1e-6)
    free[np.argsort(duals.regret, kind="stable")[:count]] = True
    return free[duals.structure.item]


def solve_part(part: Reduced | None, incumbent: PointIncumbent, nodes: int, clock: Clock) -> bool:
    """Offer the incumbent what a short search finds in a part, and tell whether that ended."""
    if part is None:
        return True
    solver = "highs" if part.program.is_mixed else "scip"
    has_plan = incumbent.best is not None
    request = Request(solver, clock, incumbent.value, nodes, lean=has_plan, proof=False)
    if part.program.is_mixed:  # such a part can outlast the clock, and its plans would be lost
        request = replace(request, found=lambda x, _: incumbent.offer(part.expand(x)))
    answer = search_briefly(part.program, request)
    is_planless = not has_plan and answer.x is None
    if is_planless and not answer.finished and fits_a_tree(part.program):
        # Rules can lead all of a short tree into dead ends, which a backend's propagation avoids.
        answer = solve_exactly(part.program, request)
    if answer.x is not None:
        incumbent.offer(part.expand(answer.x))
    return answer.finished
