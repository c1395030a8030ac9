"""Identical yes-or-no investments as one count, so that no search tries them in every order."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import EXACT_IN_FLOATS, Array, magnitude
from cvxbudget.solving import tuning
from cvxbudget.solving.relaxation.structure import Structure


@dataclass(frozen=True)
class Twins:
    """The first of each set of twins stands for all; the others are held at 0."""

    program: Program
    first: Array  # of each column's twins
    place: Array  # among them

    def expand(self, x: Array) -> Array:
        """The first twins, by label, are the ones that are done."""
        has_twins = np.bincount(self.first, minlength=len(x))[self.first] > 1
        return np.where(has_twins, (x[self.first] > self.place).astype(np.int64).astype(x.dtype), x)


def merged_twins(structure: Structure) -> Twins | None:
    """None if too few columns are alike for it to pay."""
    program = structure.program
    alone = np.flatnonzero(
        (structure.sizes[structure.item] == 1)
        & (program.lower == 0)
        & (program.upper == 1)
        & ~program.continuous
    )
    if len(alone) * program.height > tuning.PRESOLVE.twin_cells or len(
        np.unique(structure.objective[alone])
    ) >= (1 - tuning.PRESOLVE.twin_share) * len(alone):
        return None
    if max(magnitude(program.entry), magnitude(program.objective)) >= EXACT_IN_FLOATS:
        return None
    profiles = np.column_stack([structure.objective[alone], program.matrix[:, alone].toarray().T])
    if program.tie_key is not None:
        profiles = np.column_stack([program.tie_key[alone], profiles])
    order = np.lexsort(profiles.T)
    is_first = np.append(True, (np.diff(profiles[order], axis=0) != 0).any(axis=1))
    if is_first.sum() >= (1 - tuning.PRESOLVE.twin_share) * len(alone):
        return None
    start = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    first, place = np.arange(program.width), np.zeros(program.width, dtype=np.int64)
    first[alone[order]], place[alone[order]] = alone[order[start]], np.arange(len(order)) - start
    upper = np.bincount(first, program.upper, minlength=program.width)
    return Twins(replace(program, upper=upper), first, place)
