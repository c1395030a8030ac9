"""The CVXPY builder. Every integer solve, whole or partial, goes through it."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from cvxbudget.problem.exact import Array

# CVXPY numbers its objects with a global counter.
CVXPY_LOCK = threading.RLock()


@dataclass(frozen=True)
class Floats:
    """Maximise objective·x subject to matrix·x ≤ limits, in the numbers that a solver gets."""

    objective: Array
    matrix: Any
    limits: Array
    lower: Array
    upper: Array
    continuous: Array


class Variables:
    """One CVXPY vector for each kind of column: boolean, integer and continuous."""

    def __init__(self, lower: Array, upper: Array, continuous: Array) -> None:
        boolean = ~continuous & (lower == 0) & (upper == 1)
        self.width = len(lower)
        self.parts: list[tuple[Any, Array]] = []
        for mask, name in (
            (boolean, "take"),
            (~continuous & ~boolean, "count"),
            (continuous, "real"),
        ):
            if (columns := np.flatnonzero(mask)).size:
                kind: dict[str, Any] = {
                    "integer": name == "count",
                    "bounds": [lower[mask], upper[mask]],
                }
                attributes = {"boolean": True} if name == "take" else kind
                self.parts.append((cp.Variable(len(columns), name=name, **attributes), columns))

    def times(self, weights: Any) -> Any:
        """A vector or sparse matrix times all the columns."""
        if len(self.parts) == 1:
            return weights @ self.parts[0][0]
        terms = [
            (weights[:, columns] if sparse.issparse(weights) else weights[columns]) @ variable
            for variable, columns in self.parts
        ]
        return sum(terms[1:], terms[0])


def cvxpy_model(floats: Floats) -> tuple[Variables, Any, list[Any]]:
    """The variables, the objective's expression and the constraints."""
    variables = Variables(floats.lower, floats.upper, floats.continuous)
    rows = [variables.times(floats.matrix) <= floats.limits] if len(floats.limits) else []
    return variables, variables.times(floats.objective), rows


def standard_form(objective: Any, constraints: list[Any]) -> tuple[Floats, dict[int, int]]:
    """CVXPY's own matrices for a model, and the first column of each variable, by its id."""
    data, _, _ = cp.Problem(cp.Maximize(objective), constraints).get_problem_data(cp.HIGHS)
    width, equalities = len(data["c"]), data["dims"].zero
    lower, upper = (
        np.full(width, open_end) if data[key] is None else np.array(data[key], dtype=float)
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
    form = Floats(-data["c"], matrix, limits, lower, upper, continuous)
    return form, data["param_prob"].var_id_to_col


def compiled(floats: Floats) -> tuple[Floats, Array]:
    """What CVXPY hands a backend for this program, and the place of each column in that."""
    with CVXPY_LOCK:
        variables, objective, constraints = cvxpy_model(floats)
        form, first_column = standard_form(objective, constraints)
    place = np.zeros(variables.width, dtype=np.int64)
    for variable, columns in variables.parts:
        place[columns] = first_column[variable.id] + np.arange(len(columns))
    return form, place
