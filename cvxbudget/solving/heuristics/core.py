"""Heuristics on part of a program: some items are free, and the rest are held."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cvxbudget.model.program import Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.clock import Clock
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
    return tightened(
        replace(program, lower=lower, upper=np.where(loose, program.upper, np.ceil(point)))
    )


def core_items(duals: Duals, fractional: Array, count: int) -> Array:
    """The items whose choice is closest in the relaxation, and any that it does not settle."""
    free = duals.structure.per_item(np.logical_or, np.abs(fractional - duals.x) > 1e-6)
    free[np.argsort(duals.regret, kind="stable")[:count]] = True
    return free


def beam_step(
    duals: Duals, value: Value, width: int, temperature_share: float, clock: Clock, seed: int
) -> list[Array]:
    """`temperature_share` is the temperature as a share of the gap, for each row that binds."""
    gap = duals.bound - value if math.isfinite(value) else 0.02 * abs(duals.bound)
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
    if part and not part.program.width:
        incumbent.offer(part.base)
    elif (
        part
        and (relaxed := relax(Structure(part.program), clock))
        and relaxed[0].bound >= part.program.next_above(incumbent.value)
    ):
        for x in beam_step(relaxed[0], incumbent.value, width, temperature_share, clock, seed):
            incumbent.offer(part.expand(x))


def backend_on(part: Reduced | None, incumbent: Incumbent, nodes: int, clock: Clock) -> bool:
    """Whether the part was searched to the end."""
    if part is None:
        return True
    request = Request(
        "scip", clock, incumbent.value, nodes=nodes, lean=incumbent.x is not None, proof=False
    )
    answer = solve_exactly(part.program, request)
    if answer.x is not None:
        incumbent.offer(part.expand(answer.x))
    return answer.finished
