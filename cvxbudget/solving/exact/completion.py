"""Exact values for the continuous columns, once a solver has chosen the whole ones."""

from __future__ import annotations

import math
import operator
from dataclasses import replace

import highspy
import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact, dot, magnitude
from cvxbudget.solving.backends.highs import load_into_highs, run_highs
from cvxbudget.solving.cones.shares import best_shares, inside_cones, least_overrunning_shares
from cvxbudget.solving.exact.elimination import Sparse
from cvxbudget.solving.exact.scaling import as_floats
from cvxbudget.solving.exact.simplex import LinearProgram, Vertex
from cvxbudget.solving.presolve.tighten import Reduced, tightened, without_columns

MOST_PIVOTS = 300  # beyond the solver's own basis
Basis = highspy.HighsBasisStatus


def completed(program: Program, x: Array) -> Array | None:
    """Return the best exact point with the whole columns of `x`, or None if there is none."""
    if not program.is_mixed:
        return x if program.admits(x) else None
    reduced = _with_whole_columns_of(program, x)
    shares = _exact_point(reduced.program) if reduced else None
    if reduced is None or shares is None:
        return None
    if reduced.program.broken_cones(shares):
        shares = _exact_point_in_cones(reduced.program)
    return None if shares is None else reduced.expand(shares)


def _with_whole_columns_of(program: Program, x: Array) -> Reduced | None:
    """Return the program of the continuous columns, or None if it plainly has no point."""
    lower = np.where(program.continuous, program.lower, x).astype(float)
    upper = np.where(program.continuous, program.upper, x).astype(float)
    if (lower < program.lower).any() or (upper > program.upper).any():
        return None
    return tightened(replace(program, lower=lower, upper=upper))


def _exact_point(program: Program) -> Array | None:
    """Return the optimum of the LP of the rows, or None if there is none."""
    vertex = exact_optimum(program)
    return None if vertex is None or vertex.x is None else np.array(vertex.x, dtype=object)


def _exact_point_in_cones(program: Program) -> Array | None:
    """Return an exact point next to the conic optimum, or None if none is found."""
    near = best_shares(program)
    inner = None if near is None else tightened(inside_cones(program, near))
    shares = _exact_point(inner.program) if inner else None
    if inner is None or shares is None:
        return None
    x = inner.expand(shares)
    return x if program.admits(x) else None


def best_point_to_cut_at(program: Program, x: Array) -> Array | None:
    """Return the point, in floats, whose cuts say most about the whole columns of `x`.

    That is the best with those columns or, if there is none, the nearest to being valid. This is
    Duran and Grossmann's outer approximation (1986).
    """
    reduced = _with_whole_columns_of(program, x)
    if reduced is None or not reduced.program.cones:
        return None
    shares = best_shares(reduced.program)
    shares = least_overrunning_shares(reduced.program) if shares is None else shares
    return None if shares is None else reduced.expand(shares)


def feasibility_cut(program: Program, x: Array) -> Program | None:
    """Return the program with a row that says why no continuous columns complete `x`.

    It is Benders' feasibility cut: the rows, weighed by Farkas' multipliers, add up to one over
    the whole columns alone. Every valid point meets that row, and `x` does not. Return None if the
    simplex method finds no such multipliers.
    """
    mixed = program.only_rows(program.mixed_rows)
    is_whole = ~program.continuous
    held = replace(mixed, lower=np.where(is_whole, x, mixed.lower))
    vertex = exact_optimum(without_columns(held, is_whole))
    if vertex is None or vertex.x is not None:
        return None

    multipliers = Exact.of(vertex.multipliers.get(row, 0) for row in range(mixed.height)).numerators
    weights = np.zeros(program.width, dtype=object)
    np.add.at(weights, mixed.column, mixed.entry.astype(object) * multipliers[mixed.row])
    limit = sum(map(operator.mul, multipliers.tolist(), mixed.limits.tolist()))
    # What is left of a continuous column is replaced by the least that it can contribute.
    for column in np.flatnonzero(program.continuous & (weights != 0)):
        bound = mixed.lower[column] if weights[column] > 0 else mixed.upper[column]
        limit -= weights[column] * int(bound)
    weights[program.continuous] = 0
    return program.with_row(*_shortened(weights, math.floor(limit), program.lower, x))


def _shortened(weights: Array, limit: int, lower: Array, x: Array) -> tuple[Array, int]:
    """Return the weights and limit of the shortest weaker cut that still cuts `x` off.

    It is a Chvátal-Gomory rounding: the columns are counted from their lower bounds, and the row is
    divided by a power of two and rounded down.
    """
    is_used = weights != 0
    if not np.isfinite(lower[is_used]).all():
        return weights, limit
    base = np.where(is_used, lower, 0).astype(np.int64)
    above_base = np.where(is_used, x, 0).astype(np.int64) - base
    room = limit - dot(weights, base)
    # A cut without weights says that no point is left. Its limit can be of any length too.
    length = (magnitude(weights) or room).bit_length()
    for dropped_bits in range(length, 0, -4):
        short_weights = weights >> dropped_bits
        short_room = room >> dropped_bits
        if dot(short_weights, above_base) > short_room:
            return short_weights, short_room + dot(short_weights, base)
    return weights, limit


def exact_optimum(program: Program) -> Vertex | None:
    """Return the LP relaxation's exact optimum and duals, or the proof that it has no point.

    Return None if it is unbounded, or takes too many pivots.
    """
    columns: list[Sparse] = [{} for _ in range(program.width)]
    entries = zip(program.row.tolist(), program.column.tolist(), program.entry.tolist())
    for row, column, entry in entries:
        columns[column][row] = entry
    exact = LinearProgram(
        costs=program.objective.tolist(),
        columns=columns,
        limits=program.limits.tolist(),
        lower=_exact_bounds(program.lower),
        upper=_exact_bounds(program.upper),
    )
    basis, at_upper = _starting_basis(program)
    return exact.solve(basis, at_upper, MOST_PIVOTS)


def _exact_bounds(bounds: Array) -> list[int | None]:
    return [int(bound) if math.isfinite(bound) else None for bound in bounds.tolist()]


def _starting_basis(program: Program) -> tuple[list[int], set[int]]:
    """Return HiGHS's optimal basis, and the other columns that it has at their upper bounds."""
    slacks = list(range(program.width, program.width + program.height))
    if not (program.width and program.height):
        wants_to_rise = (program.objective > 0) & (program.upper < np.inf)
        return slacks, set(np.flatnonzero(wants_to_rise).tolist())
    highs = load_into_highs(as_floats(program), integral=False)
    highs.setOptionValue("presolve", "off")
    run_highs(highs)
    basis = highs.getBasis()
    states = [*basis.col_status, *basis.row_status]
    basic = [column for column, state in enumerate(states) if state == Basis.kBasic]
    if not basis.valid or len(basic) != program.height:
        return slacks, set()
    return basic, {column for column in range(program.width) if states[column] == Basis.kUpper}
