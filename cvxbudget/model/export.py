"""The model as an MPS or LP file, written by HiGHS."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from collections import Counter
from pathlib import Path

import highspy
import numpy as np

from cvxbudget.model.builder import compiled
from cvxbudget.model.highs_model import load_into_highs
from cvxbudget.model.model import balanced, formulate
from cvxbudget.problem.problem import Problem

LONGEST_NAME = 200


def model_file(problem: Problem, suffix: str) -> bytes:
    formulation = formulate(problem)
    program = formulation.program()
    columns, rows = formulation.names(program)
    form, place = compiled(balanced(program))
    highs = load_into_highs(form, integral=True)
    highs.changeObjectiveSense(
        highspy.ObjSense.kMaximize if problem.sign > 0 else highspy.ObjSense.kMinimize
    )
    highs.changeColsCost(program.width, np.arange(program.width, dtype=np.int32), form.objective)
    for column, name in zip(place.tolist(), _legal([f"x.{name}" for name in columns])):
        highs.passColName(column, name)
    for row, name in enumerate(_legal(rows)):
        highs.passRowName(row, name)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"model{suffix}")
        highs.writeModel(str(file))
        return file.read_bytes()


def _legal(names: list[str]) -> list[str]:
    """Distinct names in the characters that both formats allow."""
    seen: Counter[str] = Counter()
    legal = []
    for name in names:
        letters = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
        plain = re.sub(r"[^A-Za-z0-9.]+", "_", letters)[:LONGEST_NAME]
        seen[plain] += 1
        legal.append(plain if seen[plain] == 1 else f"{plain}__{seen[plain]}")
    return legal
