"""The CVXPY builder. Every integer solve, whole or partial, is a model made here."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from cvxbudget.model.cones import Cone, norm_rows
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact, Json

# CVXPY numbers its objects with a global counter.
CVXPY_LOCK = threading.Lock()
LARGEST_ENTRY_BITS = 20  # of a row as CVXPY gets it
CONE_ENTRY_BITS = 6  # and of a cone, which solvers square


@dataclass(frozen=True)
class StandardForm:
    """Maximise objective·x subject to matrix·x ≤ limits, in the floats that a solver gets."""

    objective: Array
    matrix: sparse.csr_array
    limits: Array
    lower: Array
    upper: Array
    continuous: Array
    labels: tuple[tuple[str, int], ...] = ()  # as in Program

    @property
    def boolean(self) -> Array:
        """Whether each column is 0 or 1."""
        return ~self.continuous & (self.lower == 0) & (self.upper == 1)


def balanced(program: Program) -> StandardForm:
    """Return the program in floats, with its objective in the user's unit and maximised.

    Each row is scaled by a power of two, which rounds nothing.
    """
    sizes = np.frexp(program.largest_entries.astype(float))[1]
    scale = np.ldexp(1.0, -(sizes - LARGEST_ENTRY_BITS).clip(min=0))
    matrix = sparse.diags_array(scale, shape=(program.height,) * 2) @ program.matrix
    return StandardForm(
        Exact(program.objective).scaled(abs(program.unit)).floats(),
        sparse.csr_array(matrix),
        program.limits.astype(float) * scale,
        program.lower,
        program.upper,
        program.continuous,
        program.labels,
    )


class Variables:
    """One CVXPY vector for each kind of column: `take` (boolean), `count` and `real`."""

    def __init__(self, form: StandardForm) -> None:
        self.width = len(form.lower)
        self.parts: list[tuple[cp.Variable, Array]] = []  # each vector, and the columns in it
        if len(booleans := np.flatnonzero(form.boolean)):
            self.parts.append((cp.Variable(len(booleans), name="take", boolean=True), booleans))
        self._add_bounded(form, "count", ~form.continuous & ~form.boolean, integer=True)
        self._add_bounded(form, "real", form.continuous, integer=False)

    def _add_bounded(self, form: StandardForm, name: str, mask: Array, *, integer: bool) -> None:
        if len(columns := np.flatnonzero(mask)):
            bounds = [form.lower[columns], form.upper[columns]]
            variable = cp.Variable(len(columns), name=name, integer=integer, bounds=bounds)
            self.parts.append((variable, columns))

    def times(self, weights: Array | sparse.csr_array) -> cp.Expression:
        """Return a vector or a sparse matrix times all the columns."""
        if len(self.parts) == 1:
            return weights @ self.parts[0][0]
        terms = [
            (weights[:, columns] if sparse.issparse(weights) else weights[columns]) @ variable
            for variable, columns in self.parts
        ]
        return sum(terms[1:], terms[0])

    def as_one_vector(self) -> cp.Expression:
        """Return all the columns in their order, as a variable if they are all of one kind."""
        if len(self.parts) == 1:
            return self.parts[0][0]
        return self.times(sparse.eye_array(self.width, format="csr"))

    def values(self) -> Array | None:
        """Return the columns' values after a solve, or None if it found no point."""
        x = np.zeros(self.width)
        for variable, columns in self.parts:
            if variable.value is None:
                return None
            x[columns] = variable.value
        return x


class CvxpyModel(NamedTuple):
    """A standard form in CVXPY's terms. `gain` is to be maximised."""

    variables: Variables
    gain: cp.Expression
    constraints: list[cp.Constraint]


def cvxpy_model(form: StandardForm) -> CvxpyModel:
    """Return the form in CVXPY's terms, with one labelled constraint for each family of rows.

    Call it while holding CVXPY_LOCK.
    """
    variables = Variables(form)
    constraints = []
    start = 0
    for label, stop in (*form.labels, ("derived rows", len(form.limits))):
        if start < stop:
            rows = form.matrix if stop - start == len(form.limits) else form.matrix[start:stop]
            constraints.append((variables.times(rows) <= form.limits[start:stop]).set_label(label))
        start = stop
    return CvxpyModel(variables, variables.times(form.objective), constraints)


def cvxpy_cone(cone: Cone, variables: Variables) -> cp.Constraint:
    """Return a budget that holds at a confidence as a second-order cone, scaled as a row is."""
    free = cone.free
    scale = np.ldexp(1.0, -max(np.frexp(np.abs(free.weights).max())[1] - CONE_ENTRY_BITS, 0))
    weights = np.zeros(variables.width)
    weights[free.columns] = free.weights * scale
    margins = norm_rows(cone, variables.width)[0] * scale
    room = free.room * scale - variables.times(weights)
    return cp.SOC(room, variables.times(margins)).set_label(cone.label)


def form_of(data: Json) -> StandardForm:
    """Return what CVXPY has compiled for a linear solver, with each equality as two rows."""
    width = len(data["c"])

    def bounds(key: str, open_end: float) -> Array:
        given = data.get(key)
        return np.full(width, open_end) if given is None else np.array(given, dtype=float)

    boolean = data["bool_vars_idx"]
    lower = bounds("lower_bounds", -np.inf)
    lower[boolean] = lower[boolean].clip(min=0)
    upper = bounds("upper_bounds", np.inf)
    upper[boolean] = upper[boolean].clip(max=1)
    continuous = np.ones(width, dtype=bool)
    continuous[boolean] = False
    continuous[data["int_vars_idx"]] = False

    matrix = sparse.csr_array(data["A"])
    limits = data["b"]
    if equalities := data["dims"].zero:  # they are the first rows
        matrix = sparse.vstack([matrix, -matrix[:equalities]], format="csr")
        limits = np.concatenate([limits, -limits[:equalities]])
    return StandardForm(-data["c"], matrix, limits, lower, upper, continuous)
