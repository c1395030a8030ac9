"""A user's own CVXPY constraints, as exact rows.

CVXPY folds constants in floating point, so `0.1 * x + 0.4 <= 0.7` arrives with a limit of
0.29999999999999993. Each number is therefore read as the simplest one within the rounding error
that folding can have made, which is bounded by the sizes of the terms that went into it.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.unary_operators import NegExpression
from scipy import sparse

from cvxbudget.errors import ConfigError
from cvxbudget.model.builder import CVXPY_LOCK, StandardForm, form_of
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact, integers
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.objectives import Goal

FOLDING_ERROR = Fraction(6, 2**53)  # a few roundings, relative to the terms' sizes
LEAST_DIGITS_SAVED = 3  # fewer, and the simpler number may be a coincidence


class Compiled(NamedTuple):
    """Rows over CVXPY's own columns, and which of ours each is; -1 for a variable of the user's."""

    form: StandardForm
    ours: Array


def with_constraints(program: Program, x: cp.Expression, added: list[cp.Constraint]) -> Program:
    """The program with the constraints as rows, and a column for each variable of their own."""
    _check_numbers(added)
    form, target = _compiled(x, added)
    sizes = _term_sizes(x, added, form)
    new, whole = target < 0, ~form.continuous
    target[new] = program.width + np.arange(new.sum())
    # Bounds are whole numbers, so those of a continuous variable that are not become rows.
    lower = np.where(whole, np.ceil(form.lower), np.floor(form.lower))
    upper = np.where(whole, np.floor(form.upper), np.ceil(form.upper))
    program = program.with_columns(lower[new], upper[new], form.continuous[new])
    for ends, rounded, sign in ((form.upper, upper, 1), (form.lower, lower, -1)):
        for at in np.flatnonzero(new & ~whole & (ends != rounded)):
            program = program.with_row(np.array([sign]), sign * intended(ends[at]), target[[at]])
    rows, entries, limits = form.matrix[np.isfinite(form.limits)], [], []
    for number, row in enumerate(np.flatnonzero(np.isfinite(form.limits))):
        own = slice(*rows.indptr[number : number + 2])
        near = sizes.matrix[[row]].toarray()[0, rows.indices[own]]
        numbers = zip([*rows.data[own], form.limits[row]], [*near, sizes.limits[row]])
        exact = Exact.of(intended(value, size) for value, size in numbers)
        entries += exact.numerators[:-1].tolist()
        limits.append(exact.numerators[-1])
    row_of = np.repeat(np.arange(len(limits)), np.diff(rows.indptr))
    program = program.with_rows(row_of, target[rows.indices], integers(entries), integers(limits))
    return replace(program, labels=(*program.labels, ("added constraints", program.height)))


def with_objective(
    program: Program, x: cp.Expression, added: list[cp.Constraint], objective: object
) -> tuple[Program, Goal]:
    """`with_constraints`, and the objective as an exact goal.

    It is compiled as one more row, marker ≤ gain, which is then read back and taken out.
    """
    if not isinstance(objective, cp.Maximize | cp.Minimize):
        raise ConfigError(
            "model.objective is no objective. Give it cp.Maximize(…) or cp.Minimize(…)."
        )
    sign, at, marker = (
        1 if isinstance(objective, cp.Maximize) else -1,
        program.width,
        cp.Variable(1),
    )
    program = program.with_columns(np.zeros(1), np.zeros(1))
    program = with_constraints(
        program, cp.hstack([x, marker]), [*added, marker <= sign * objective.args[0]]
    )
    row = int(program.row[program.column == at][0])
    own = slice(*program.row_starts[row : row + 2])
    columns, entries = program.column[own], program.entry[own]
    unit, others = int(entries[columns == at][0]), columns != at
    gain = Expression.of(columns[others], Exact(-entries[others], unit)) + Fraction(
        int(program.limits[row]), unit
    )
    return program.only_rows(np.arange(program.height) != row), Goal(gain, sign)


@lru_cache(maxsize=4096)
def intended(value: float, size: float = 0.0) -> Fraction:
    """The number that a float stands for, if it is a sum of terms whose sizes add up to `size`."""
    typed, size = Fraction(repr(float(value))), max(abs(size), abs(value))
    if typed.denominator == 1 and size == abs(value):
        return typed
    error, digits = (
        FOLDING_ERROR * Fraction(size),
        len(Decimal(repr(float(value))).as_tuple().digits),
    )
    if abs(typed) <= error:
        return Fraction(0)
    for kept in range(1, digits - LEAST_DIGITS_SAVED + 1):
        # A fraction costs the digits of both its parts.
        fraction = typed.limit_denominator(10 ** (kept // 2))
        is_short = abs(fraction.numerator) * fraction.denominator < 10**kept
        for simple in (Fraction(f"{value:.{kept}g}"), *[fraction] * is_short):
            if abs(simple - typed) <= error:
                return simple
    return typed


def _check_numbers(added: list[cp.Constraint]) -> None:
    for constraint in added:
        if not isinstance(constraint, cp.Constraint):
            raise ConfigError(f"model.constraints holds {constraint!r}, which is no constraint.")
        for leaf in (*constraint.constants(), *constraint.parameters()):
            numbers = leaf.value.data if sparse.issparse(leaf.value) else leaf.value
            if numbers is not None and np.isnan(numbers).any():
                raise ConfigError(f"An added constraint holds NaN. Give it a number: {constraint}")


def _compiled(x: cp.Expression, constraints: list[cp.Constraint]) -> Compiled:
    # An objective that weighs each of our columns by its number shows where CVXPY puts it.
    marker = cp.Maximize(np.arange(1, x.size + 1) @ x)
    try:
        with CVXPY_LOCK:
            form = form_of(cp.Problem(marker, constraints).get_problem_data(cp.HIGHS)[0])
    except (cp.error.DCPError, cp.error.SolverError, cp.error.ParameterError, ValueError) as error:
        cause = str(error).splitlines()[0]
        message = f"An added constraint or objective must be linear, with its data set: {cause}"
        raise ConfigError(message) from None
    if not (np.isfinite(form.matrix.data).all() and (form.limits > -np.inf).all()):
        cause = "An added constraint has an infinite weight, or a limit that nothing can meet"
        raise ConfigError(f"{cause}. Give it finite numbers.")
    return Compiled(form, np.rint(form.objective).astype(np.int64) - 1)


def _term_sizes(x: cp.Expression, added: list[cp.Constraint], form: StandardForm) -> StandardForm:
    """The same rows with no cancellation: every constant made positive, and no negations."""

    def unsigned(node: cp.Expression) -> cp.Expression:
        if not node.variables() and not node.args:
            return cp.Constant(abs(node.value))
        if not node.args or not node.is_affine():
            return node
        parts = [unsigned(part) for part in node.args]
        return parts[0] if isinstance(node, NegExpression) else node.copy(parts)

    def without_signs(constraint: cp.Constraint) -> cp.Constraint:
        if not all(side.is_affine() for side in constraint.args):
            return constraint
        left, *right = map(unsigned, constraint.args)
        return constraint.copy([left, *(-side for side in right)])

    with suppress(ConfigError):
        with CVXPY_LOCK:
            twins = list(map(without_signs, added))
        sizes = _compiled(x, twins).form
        return sizes if sizes.matrix.shape == form.matrix.shape else form
    return form
