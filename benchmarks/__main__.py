"""python -m benchmarks [PART ...] prints the tables of docs/performance.md."""

import compileall
import sys
import tempfile
from pathlib import Path

import cvxbudget
from benchmarks.commands import commands, tables
from benchmarks.solving import proofs, quality, scale, uncertainty

PARTS = {part.__name__: part for part in (proofs, quality, scale, uncertainty, commands, tables)}

if unknown := set(sys.argv[1:]) - PARTS.keys():
    raise SystemExit(f"Unknown part {min(unknown)}. Choose from: {', '.join(PARTS)}.")
compileall.compile_dir(Path(cvxbudget.__file__).parent, quiet=1)
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or PARTS:
        PARTS[name](Path(folder))
