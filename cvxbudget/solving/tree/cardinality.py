"""The most items that fit in a budget, as a row (Martello and Toth, 1997).

Where value is cost plus a constant, the LP's whole gap is its fraction of one item too many.
"""

from __future__ import annotations

import numpy as np

from cvxbudget.model.program import Program


def with_cardinality(program: Program) -> Program:
    """Return the program with a limit on the number of items, if it has just one budget."""
    is_positive = np.asarray(program.entry > 0, dtype=bool)
    is_budget = program.per_row(np.logical_and, is_positive) & (program.largest_entries > 1)
    if is_budget.sum() != 1:
        return program
    row = int(is_budget.argmax())
    own = program.entries_of(row)
    columns = program.column[own]
    ranges = (program.upper - program.lower)[columns].astype(np.int64)
    room = int(program.limits[row] - program.activity(program.lower)[row])
    most = int(program.lower[columns].sum())
    for cost, count in sorted(zip(program.entry[own].tolist(), ranges.tolist())):
        taken = min(count, room // cost)
        most += taken
        room -= taken * cost
    return program.with_row(np.ones(len(columns), dtype=np.int64), most, columns)
