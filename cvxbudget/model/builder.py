"""The CVXPY builder. Every integer solve, whole or partial, is a model made here."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array, Exact, Json

# CVXPY numbers its objects with a global counter.
CVXPY_LOCK = threading.Lock()
LARGEST_ENTRY_BITS = 20  # of a row as CVXPY gets it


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
        """The columns that are 0 or 1."""
        return ~self.continuous & (self.lower == 0) & (self.upper == 1)


def balanced(program: Program) -> StandardForm:
    """The program in floats, with the objective in the user's own unit and always maximised.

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
        self.parts: list[tuple[cp.Variable, Array]] = []
        whole = ~form.continuous & ~form.boolean
        for name, mask in (("take", form.boolean), ("count", whole), ("real", form.continuous)):
            if not mask.any():
                continue
            size, bounds = int(mask.sum()), [form.lower[mask], form.upper[mask]]
            if name == "take":
                variable = cp.Variable(size, name=name, boolean=True)
            else:
                variable = cp.Variable(size, name=name, integer=name == "count", bounds=bounds)
            self.parts.append((variable, np.flatnonzero(mask)))

    def times(self, weights: Array | sparse.csr_array) -> cp.Expression:
        """A vector or a sparse matrix times all the columns."""
        if len(self.parts) == 1:
            return weights @ self.parts[0][0]
        terms = [
            (weights[:, columns] if sparse.issparse(weights) else weights[columns]) @ variable
            for variable, columns in self.parts
        ]
        return sum(terms[1:], terms[0])

    def values(self) -> Array | None:
        """The columns' values after a solve, if it found any."""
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
    """One labelled constraint for each family of rows. Call it while holding CVXPY_LOCK."""
    variables, constraints, start = Variables(form), [], 0
    for label, stop in (*form.labels, ("derived rows", len(form.limits))):
        if start < stop:
            rows = form.matrix if stop - start == len(form.limits) else form.matrix[start:stop]
            constraints.append((variables.times(rows) <= form.limits[start:stop]).set_label(label))
        start = stop
    return CvxpyModel(variables, variables.times(form.objective), constraints)


def form_of(data: Json) -> StandardForm:
    """What CVXPY compiled for a linear solver, with each equality as two rows."""
    width, equalities = len(data["c"]), data["dims"].zero
    lower, upper = (
        np.full(width, open_end) if data.get(key) is None else np.array(data[key], dtype=float)
        for key, open_end in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    boolean = data["bool_vars_idx"]
    lower[boolean], upper[boolean] = lower[boolean].clip(min=0), upper[boolean].clip(max=1)
    continuous = np.ones(width, dtype=bool)
    continuous[boolean] = continuous[data["int_vars_idx"]] = False
    matrix, limits = sparse.csr_array(data["A"]), data["b"]
    if equalities:
        matrix = sparse.vstack([matrix, -matrix[:equalities]], format="csr")
        limits = np.concatenate([limits, -limits[:equalities]])
    return StandardForm(-data["c"], matrix, limits, lower, upper, continuous)
