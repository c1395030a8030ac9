"""The continuous columns under a cone, once the whole ones are chosen.

The best shares are then irrational. A conic solver finds them in floats, and rows that lie inside
the cones around that point let the exact simplex method settle on valid ones beside it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import clarabel
import numpy as np
from scipy import sparse

from cvxbudget.model.cones import FLOAT_ERROR, Cone, norm_rows
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, rationals
from cvxbudget.solving.cones.cuts import Row, tangent, with_rows

ACCURACY = 1e-10  # that the conic solver is asked for
DUST = 1e-7  # an interior-point method leaves this much between a column and its bound
BOX_STEPS = 10**7  # in a unit, on which the box around a point is drawn
BOX_WIDTH = 20  # of those steps, to each side
SOLVED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


def best_shares(program: Program) -> Array | None:
    """Return the optimum of a program whose columns are all continuous, or None for none."""
    objective = program.objective.astype(float)
    if not objective.any():
        # Any point would do, and the solver's own would spread everything over all its payers.
        objective = -np.random.default_rng(0).random(program.width)
    return _solved(program, objective, is_elastic=False)


def least_overrunning_shares(program: Program) -> Array | None:
    """Return the point of the rows that is nearest to lying in every cone."""
    return _solved(program, np.zeros(program.width), is_elastic=True)


def _solved(program: Program, objective: Array, *, is_elastic: bool) -> Array | None:
    """Maximise with Clarabel. A last column eases every cone, and is 0 unless it is elastic."""
    width = program.width
    reach = np.maximum(np.nan_to_num(program.upper, posinf=1), 1)
    in_reach = sparse.diags_array(reach)
    rows, limits = _rows_and_bounds(program)
    rows = rows @ in_reach
    row_scale = 1 / np.maximum(abs(rows).max(axis=1).toarray().ravel(), 1)
    blocks = [[sparse.diags_array(row_scale) @ rows, None]]
    right_sides = [limits * row_scale]
    kinds = [clarabel.NonnegativeConeT(len(limits))]
    for cone in program.cones:
        cone_rows, constants = _cone_rows(cone, width)
        scale = 1 / cone.free.size(reach[cone.free.columns])
        easing = sparse.csr_array(([-1.0], ([0], [0])), shape=(len(constants), 1))
        blocks.append([cone_rows @ in_reach * scale, easing])
        right_sides.append(constants * scale)
        kinds.append(clarabel.SecondOrderConeT(len(constants)))

    matrix = sparse.block_array(blocks, format="csc")
    gains = objective * reach
    costs = np.append(-gains / (np.abs(gains).max() or 1), 1)
    used = width + is_elastic
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = ACCURACY
    no_curvature = sparse.csc_matrix((used, used))
    data = costs[:used], sparse.csc_matrix(matrix[:, :used]), np.concatenate(right_sides)
    solution = clarabel.DefaultSolver(no_curvature, *data, kinds, settings).solve()
    if solution.status not in SOLVED:
        return None
    return (np.array(solution.x[:width]) * reach).clip(program.lower, program.upper)


def _rows_and_bounds(program: Program) -> tuple[sparse.csr_array, Array]:
    unit = sparse.eye_array(program.width, format="csr")
    rows = sparse.vstack([program.matrix, unit, -unit], format="csr")
    limits = np.concatenate([program.limits.astype(float), program.upper, -program.lower])
    is_finite = np.isfinite(limits)
    return rows[is_finite], limits[is_finite]


def _cone_rows(cone: Cone, width: int) -> tuple[sparse.csr_array, Array]:
    """Return A and b for which b − A x lies in the standard second-order cone."""
    free = cone.free
    weights = np.zeros((1, width))
    weights[0, free.columns] = free.weights
    margins, constants = norm_rows(cone, width)
    is_open = np.diff(margins.indptr) > 0
    settled = np.linalg.norm(constants[~is_open])
    rows = [sparse.csr_array(weights), -margins[is_open], sparse.csr_array((1, width))]
    return sparse.vstack(rows, format="csr"), np.r_[free.room, constants[is_open], settled]


def inside_cones(program: Program, near: Array) -> Program:
    """Return a program without cones whose points lie in them, in a small box around a point."""
    has_margin = np.zeros(program.width, dtype=bool)
    for free in (cone.free for cone in program.cones):
        has_margin[free.columns[free.margins != 0]] = True
    at_lower = has_margin & (near < program.lower + DUST)
    at_upper = has_margin & (near > program.upper - DUST)
    lower = np.where(at_upper, program.upper, program.lower)
    upper = np.where(at_lower, program.lower, program.upper)
    centre = near.clip(lower, upper)
    is_boxed = has_margin & (lower < upper)

    inside = replace(program, lower=lower, upper=upper, cones=())
    inside = with_rows(inside, (_inner_row(cone, centre, is_boxed) for cone in program.cones))
    boxed = np.flatnonzero(is_boxed)
    middles = np.rint(centre[boxed] * BOX_STEPS).astype(np.int64).tolist()
    ends = (Fraction(sign * one + BOX_WIDTH, BOX_STEPS) for sign in (1, -1) for one in middles)
    signs = np.repeat([1, -1], len(boxed))
    return inside.with_rows(np.arange(len(signs)), np.tile(boxed, 2), signs, rationals(ends))


def _inner_row(cone: Cone, centre: Array, is_boxed: Array) -> Row:
    """Return the tangent at the centre, less the most that the cone can bend within the box."""
    free = cone.free
    point = centre[free.columns]
    sway = np.abs(free.margins[is_boxed[free.columns]]).sum() * (BOX_WIDTH + 1) / BOX_STEPS
    norm = free.norm(free.square(point), free.sums(point), free.total(point))
    bend = min(sway**2 / (2 * norm) if norm else math.inf, 2 * sway)
    row = tangent(free, centre)
    return row._replace(limit=row.limit - bend - 4 * FLOAT_ERROR * free.size(np.abs(point) + 1))
