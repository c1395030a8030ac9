"""python -m benchmarks [PART ...] prints the tables of docs/performance.md."""

import compileall
import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import cvxbudget
from benchmarks.commands import commands, limits, tables
from benchmarks.memory import memory
from benchmarks.objectives import fronts
from benchmarks.overruns import approximation, overruns, simulation
from benchmarks.page import page, review
from benchmarks.programme import programme
from benchmarks.solving import knapsacks, money, proofs, quality, repeats, techniques, uncertainty
from benchmarks.value import formulas, sensitivity

ALL = (
    proofs,
    knapsacks,
    quality,
    money,
    repeats,
    fronts,
    uncertainty,
    techniques,
    commands,
    tables,
    limits,
    programme,
    overruns,
    simulation,
    approximation,
    formulas,
    sensitivity,
    page,
    review,
    memory,
)
PARTS = {part.__name__: part for part in ALL}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    raise SystemExit(f"Unknown part {min(unknown)}. Choose from: {', '.join(PARTS)}.")
compileall.compile_dir(Path(cvxbudget.__file__).parent, quiet=1)
cvxbudget.solve(cvxbudget.load(Path(__file__).parents[1] / "configs" / "plant.yaml"))  # the imports
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or PARTS:
        PARTS[name](Path(folder))
