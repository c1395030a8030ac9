"""Two uses of the number of items in a plan, which the relaxation leaves fractional."""

from __future__ import annotations

import math

import numpy as np

from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array, widened
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure

MOST_ROWS = 32


def is_knapsack(structure: Structure) -> bool:
    """Yes-or-no items that nearly all draw on a few rows."""
    program, rows = structure.program, len(structure.coupling)
    dense = structure.rows.nnz > 0.8 * rows * program.width
    return not program.is_mixed and bool(
        0 < rows <= MOST_ROWS and dense and structure.sizes.max() == 1 and program.upper.max() == 1
    )


def count_cut(structure: Structure, fractional: Array) -> Program | None:
    """No more items fit than the smallest ones of a row. None if the relaxation obeys that."""
    program, most = structure.program, structure.program.width
    for row in structure.coupling:
        entries = program.entry[program.row_starts[row] : program.row_starts[row + 1]]
        if entries.min() > 0:
            fitting = int(
                (np.sort(widened(entries, len(entries))).cumsum() <= program.limits[row]).sum()
            )
            most = min(most, fitting + program.width - len(entries))
    ones = np.ones(program.width, dtype=np.int64)
    return program.with_row(ones, most) if fractional.sum() > most + 1e-6 else None


def split_by_count(
    program: Program, fractional: Array, value: Value, clock: Clock
) -> list[Program]:
    """Programs that between them hold every point worth more than `value`, a count in each."""
    ones, parts = np.ones(program.width, dtype=np.int64), []
    middle = math.floor(fractional.sum())
    for counts, sign in ((range(middle, -1, -1), 1), (range(middle + 1, program.width + 1), -1)):
        for count in counts:
            beyond = program.with_row(sign * ones, sign * count)
            relaxed = relax(Structure(beyond), clock)
            if relaxed is None:  # probably infeasible, which is for a backend to prove
                parts.append((-math.inf, beyond))
            if relaxed is None or relaxed[0].bound < program.next_above(value):
                break
            parts.append(
                (
                    relaxed[0].bound,
                    relaxed[0]
                    .narrowed(program.next_above(value))
                    .with_row(-sign * ones, -sign * count),
                )
            )
    return [part for _, part in sorted(parts, key=lambda entry: -entry[0])]
