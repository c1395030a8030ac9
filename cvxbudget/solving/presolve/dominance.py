"""Options that another option of the same investment beats or equals in every respect."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import EXACT_IN_FLOATS, magnitude
from cvxbudget.solving import tuning
from cvxbudget.solving.relaxation.structure import Structure


def without_dominated(structure: Structure) -> Program | None:
    """Rules are rows like any other, so an option that a rule needs is never dominated."""
    program, largest = structure.program, int(structure.sizes.max())
    work = program.width * len(structure.coupling) * largest
    if (
        largest == 1
        or work > tuning.PRESOLVE.dominance_work
        or magnitude(program.entry) >= EXACT_IN_FLOATS
    ):
        return None
    use, gain = structure.rows.toarray().T, program.objective
    dominated = np.zeros(program.width, dtype=bool)
    for distance in range(1, largest):
        early = np.flatnonzero(structure.item[:-distance] == structure.item[distance:])
        late = early + distance
        early_wins = (gain[early] >= gain[late]) & (use[early] <= use[late]).all(axis=1)
        late_wins = (gain[late] >= gain[early]) & (use[late] <= use[early]).all(axis=1)
        if program.tie_key is not None:
            is_settled = (gain[early] != gain[late]) | (
                program.tie_key[early] == program.tie_key[late]
            )
            early_wins, late_wins = early_wins & is_settled, late_wins & is_settled
        dominated[late[early_wins]] = dominated[early[late_wins & ~early_wins]] = True
    return (
        replace(program, upper=np.where(dominated, 0, program.upper)) if dominated.any() else None
    )
