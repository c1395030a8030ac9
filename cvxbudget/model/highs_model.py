"""Hands matrices to HiGHS."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from cvxbudget.model.builder import Floats


def load_into_highs(form: Floats, *, integral: bool) -> Any:
    """A silent HiGHS that minimises the negated objective."""
    highs, matrix = highspy.Highs(), form.matrix
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.passModel(
        len(form.objective),
        len(form.limits),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -form.objective,
        form.lower,
        form.upper,
        np.full(len(form.limits), -np.inf),
        form.limits,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (~form.continuous & integral).astype(np.int32),
    )
    return highs
