"""Options that another option of the same investment beats or equals in every respect."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import EXACT_IN_FLOATS, magnitude
from cvxbudget.solving.relaxation.structure import Structure

MOST_WORK = 3_000_000


def without_dominated(structure: Structure) -> Program | None:
    """Rules are rows like any other, so an option that a rule needs is never dominated."""
    program, largest = structure.program, int(structure.sizes.max())
    work = program.width * len(structure.coupling) * largest
    if largest == 1 or work > MOST_WORK or magnitude(program.entry) >= EXACT_IN_FLOATS:
        return None
    use, gain = structure.rows.toarray().T, program.objective
    dominated = np.zeros(program.width, dtype=bool)
    for distance in range(1, largest):
        early = np.flatnonzero(structure.item[:-distance] == structure.item[distance:])
        late = early + distance
        early_wins = (gain[early] >= gain[late]) & (use[early] <= use[late]).all(axis=1)
        late_wins = (gain[late] >= gain[early]) & (use[late] <= use[early]).all(axis=1)
        dominated[late[early_wins]] = dominated[early[late_wins & ~early_wins]] = True
    return (
        replace(program, upper=np.where(dominated, 0, program.upper)) if dominated.any() else None
    )
