"""Heuristics on part of a program: some items are free, and the rest are held."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cvxbudget.problem.exact import Array
from cvxbudget.solving.auto.beam import beam_search
from cvxbudget.solving.best import Best
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact import Request, solve_exactly
from cvxbudget.solving.relaxation import Prices, relax
from cvxbudget.solving.structure import Structure
from cvxbudget.solving.tighten import Reduced, tightened


def part_of(structure: Structure, free: Array, held_at: Array) -> Reduced | None:
    program, loose = structure.program, free[structure.item]
    lower, upper = (np.where(loose, end, held_at) for end in (program.lower, program.upper))
    return tightened(replace(program, lower=lower, upper=upper))


def most_doubtful(prices: Prices, fractional: Array, count: int) -> Array:
    """The items whose choice is closest in the relaxation, and any that it does not settle."""
    free = prices.structure.per_item(np.logical_or, np.abs(fractional - prices.x) > 1e-6)
    free[np.argsort(prices.doubt, kind="stable")[:count]] = True
    return free


def beam_step(
    prices: Prices, value: float, width: int, heat: float, clock: Clock, seed: int
) -> list[Array]:
    """`heat` is the temperature as a share of the gap, for each row that binds."""
    gap = prices.bound - value if math.isfinite(value) else 0.02 * abs(prices.bound)
    temperature = heat * max(gap, 1) / max(int(np.count_nonzero(prices.prices)), 1)
    return beam_search(prices, width, temperature, clock, seed)


def beam_on(
    part: Reduced | None, best: Best, width: int, heat: float, clock: Clock, seed: int
) -> None:
    if part and not part.program.width:
        best.offer(part.base)
    elif (
        part
        and (relaxed := relax(Structure(part.program), clock))
        and relaxed[0].bound >= best.value + 1
    ):
        for x in beam_step(relaxed[0], best.value, width, heat, clock, seed):
            best.offer(part.expand(x))


def backend_on(part: Reduced | None, best: Best, nodes: int, clock: Clock) -> bool:
    """Whether the part was searched to the end."""
    if part is None:
        return True
    request = Request("scip", clock, best.value, nodes=nodes, lean=best.x is not None, proof=False)
    answer = solve_exactly(part.program, request)
    if answer.x is not None:
        best.offer(part.expand(answer.x))
    return answer.finished
