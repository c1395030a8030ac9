"""Exact answers from a floating-point backend."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cvxbudget.model.builder import compiled
from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array, magnitude
from cvxbudget.solving.backends import Job, backend
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.common_part import with_small_objective
from cvxbudget.solving.scaling import DIGIT, as_floats, in_digits, objective_scale, objective_step
from cvxbudget.solving.tighten import tightened

BOUND_MARGIN = 1e-9


@dataclass(frozen=True)
class Request:
    solver: str
    clock: Clock
    above: Any = -math.inf  # only points worth more than this are wanted
    nodes: int | None = None
    lean: bool = False  # branch only: no cuts, presolve or heuristics
    proof: bool = True  # False skips the second solve that a wide objective needs
    found: Callable[[Array], object] | None = None
    bounded: Callable[[float], object] | None = None


@dataclass(frozen=True)
class Answer:
    """`x` is exactly valid. If `finished`, no wanted point is better, or none exists."""

    x: Array | None
    finished: bool
    bound: float = math.inf


def solve_exactly(program: Program, request: Request) -> Answer:
    if simpler := with_small_objective(program):
        if request.above != -math.inf:
            simpler = replace(program.at_least(request.above + 1), objective=simpler.objective)
        answer = solve_exactly(simpler, replace(request, above=-math.inf, bounded=None))
        return replace(answer, bound=math.inf)
    answer, sharp = _attempt(program, request, must_reach=None)
    x = answer.x if answer.x is not None and program.value(answer.x) > request.above else None
    if sharp or not (answer.finished and request.proof and program.exact_objective):
        return replace(answer, x=x)
    # The solver cannot tell close values apart, so ask it for any better point through exact rows.
    value, step = request.above if x is None else program.value(x), 1
    quiet = replace(request, bounded=None)
    while value != -math.inf:
        better, _ = _attempt(program, replace(quiet, above=value), must_reach=value + step)
        if better.x is not None:
            gain = program.value(better.x) - value
            x, value, step = better.x, value + gain, 2 * gain
        elif step == 1 or not better.finished:
            return Answer(x, better.finished, answer.bound)
        else:
            step = 1
    return answer


def _attempt(whole: Program, request: Request, must_reach: int | None) -> tuple[Answer, bool]:
    """One valid answer, and whether the solver's precision settles its last unit."""
    reduced = tightened(whole if must_reach is None else whole.at_least(must_reach))
    if reduced is None:
        return Answer(None, True, -math.inf), True
    program = reduced.program
    if not program.width:
        if request.found:
            request.found(reduced.base)
        return Answer(reduced.base, True, program.offset), True
    solver, scale = backend(request.solver), objective_scale(program)
    step = objective_step(program)
    sharp = (
        program.exact_objective and magnitude(program.objective) // step < 2**solver.TRUSTED_BITS
    )
    wide_rows = np.asarray(program.largest_entries > DIGIT, dtype=bool) & ~program.mixed_rows
    digit_rows = np.zeros(program.height, dtype=bool) if must_reach is None else wide_rows

    def real_bound(bound: float) -> float:
        real = bound * scale + program.offset
        return (
            real + BOUND_MARGIN * (abs(real) + abs(program.offset)) + 1e-4 * scale
            if math.isfinite(real)
            else real
        )

    while not request.clock.over:
        form, place = compiled(
            as_floats(in_digits(program, digit_rows) if digit_rows.any() else program)
        )

        def point(raw: Array, place: Array = place) -> Array:
            own = raw[place[: program.width]]
            return np.where(program.continuous, own, np.rint(own)).clip(
                program.lower, program.upper
            )

        job = Job(
            form, request.clock, _cutoff(program, request.above, sharp), request.nodes, request.lean
        )
        if found := request.found:
            job.found = lambda raw, found=found, point=point: found(reduced.expand(point(raw)))
        if bounded := request.bounded:
            job.bounded = lambda bound, bounded=bounded: bounded(real_bound(bound))
        # GLPK's simplex calls some chains of carries infeasible when they are not.
        hand_over = request.solver == "glpk" and digit_rows.any()
        reply = (backend("highs") if hand_over else solver).run(job)
        if reply.x is None:
            return Answer(None, reply.finished, real_bound(reply.bound)), sharp
        x = point(reply.x)
        broken = program.broken_rows(x)
        if not broken.any():
            if request.found:
                request.found(reduced.expand(x))
            # A count that was only nearly whole makes the solver overrate its own point.
            overrated = float(form.objective @ reply.x) * scale + program.offset - program.value(x)
            answer = Answer(reduced.expand(x), reply.finished, real_bound(reply.bound))
            return answer, sharp and overrated < step / 2
        if not (broken & wide_rows & ~digit_rows).any():
            break
        digit_rows = digit_rows | (broken & wide_rows)
    return Answer(None, False), False


def _cutoff(program: Program, above: Any, sharp: bool) -> float:
    """In the solver's unit, a value that every wanted point safely exceeds."""
    if above == -math.inf:
        return -math.inf
    if sharp:
        return (above - program.offset) // objective_step(program) + 0.5
    level = (above - program.offset) / objective_scale(program)
    return level - 1e-6 * abs(level) - (16 if program.exact_objective else 1e-3)
