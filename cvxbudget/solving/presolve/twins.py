"""Identical yes-or-no investments as one count, so that no search tries them in every order."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cvxbudget.model.cones import FIXED
from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import EXACT_IN_FLOATS, Array, Exact, magnitude
from cvxbudget.solving import tuning
from cvxbudget.solving.relaxation.structure import Structure


@dataclass(frozen=True)
class Twins:
    """The first of each set of twins stands for all; the others are held at 0."""

    program: Program
    first: Array  # of each column's twins
    place: Array  # among them

    def expand(self, x: Array) -> Array:
        """Return the point in which a count of n means that the first n twins are done."""
        has_twins = np.bincount(self.first, minlength=len(x))[self.first] > 1
        is_done = (x[self.first] > self.place).astype(np.int64).astype(x.dtype)
        return np.where(has_twins, is_done, x)


def merged_twins(structure: Structure) -> Twins | None:
    """Return the program with its twins merged, or None if too few are alike for that to pay."""
    program = structure.program
    is_own_item = structure.sizes[structure.item] == 1
    is_boolean = (program.lower == 0) & (program.upper == 1) & ~program.continuous
    candidates = np.flatnonzero(is_own_item & is_boolean)
    too_many_kinds = (1 - tuning.PRESOLVE.twin_share) * len(candidates)
    if len(candidates) * program.height > tuning.PRESOLVE.twin_cells:
        return None
    if len(np.unique(structure.objective[candidates])) >= too_many_kinds:
        return None
    if max(magnitude(program.entry), magnitude(program.objective)) >= EXACT_IN_FLOATS:
        return None  # floats could make twins of columns that differ

    profiles = _profiles(structure, candidates)
    order = np.lexsort(profiles.T)  # twins now lie side by side, in the order of their labels
    is_first = np.append(True, (np.diff(profiles[order], axis=0) != 0).any(axis=1))
    if is_first.sum() >= too_many_kinds:
        return None

    if program.cones:
        return _in_turn(program, candidates[order], is_first)
    start_of_run = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    first = np.arange(program.width)
    first[candidates[order]] = candidates[order[start_of_run]]
    place = np.zeros(program.width, dtype=np.int64)
    place[candidates[order]] = np.arange(len(order)) - start_of_run
    upper = np.bincount(first, program.upper, minlength=program.width)
    return Twins(replace(program, upper=upper), first, place)


def _in_turn(program: Program, columns: Array, is_first: Array) -> Twins:
    """Keep the twins apart, and let each be done only after the one before it.

    A cone's cuts are exact at yes-or-no columns, and cannot be at a count of merged ones.
    """
    later = np.flatnonzero(~is_first)
    pairs = np.concatenate([columns[later], columns[later - 1]])
    signs = np.repeat([1, -1], len(later))
    ordered = program.with_rows(np.tile(np.arange(len(later)), 2), pairs, signs, 0 * later)
    return Twins(ordered, np.arange(program.width), np.zeros(program.width, dtype=np.int64))


def _profiles(structure: Structure, columns: Array) -> Array:
    """Return a row for each column, with all that twins must have in common."""
    program = structure.program
    parts = [structure.objective[columns], program.matrix[:, columns].toarray().T]
    for cone in program.cones:
        is_free = cone.columns != FIXED
        # A column that shares its margin with others of its investment is no twin.
        apart = Exact(np.where(cone.terms.is_additive, -1, cone.columns))
        for numbers in (cone.terms.weights, cone.terms.margins, apart):
            kinds = np.zeros(program.width)
            kinds[cone.free.columns] = 1 + np.unique_inverse(numbers.numerators[is_free])[1]
            parts.append(kinds[columns])
    if program.tie_key is not None:
        parts.insert(0, program.tie_key[columns])
    return np.column_stack(parts)
