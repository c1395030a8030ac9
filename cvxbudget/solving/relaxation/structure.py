"""A program seen as items, of which each takes at most one column, and rows that couple them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array


class Structure:
    """An item is an investment whose count is at most 1, or else a single column."""

    def __init__(self, program: Program) -> None:
        self.program = program
        new_block = np.diff(program.block, prepend=-1) != 0
        block = np.cumsum(new_block) - 1
        sizes = np.bincount(block)
        binary = np.logical_and.reduceat(
            (program.lower == 0) & (program.upper == 1), np.flatnonzero(new_block)
        )
        low, high = (
            program.per_row(pick, block[program.column]) for pick in (np.minimum, np.maximum)
        )
        whole_block = (low == high) & (np.diff(program.row_starts) == sizes[low]) & binary[low]
        least, most = (program.per_row(pick, program.entry) for pick in (np.minimum, np.maximum))
        at_most_one = whole_block & (least == 1) & (most == 1) & (program.limits == 1)
        single = np.zeros(len(sizes), dtype=bool)
        single[low[at_most_one]] = True
        at_least_one = (
            whole_block & single[low] & (least == -1) & (most == -1) & (program.limits == -1)
        )
        needed = np.zeros(len(sizes), dtype=bool)
        needed[low[at_least_one]] = True
        new_item = new_block | ~single[block]
        self.item = np.cumsum(new_item) - 1
        self.starts = np.flatnonzero(new_item)
        self.sizes = np.diff(self.starts, append=program.width)
        self.needed = needed[block[self.starts]]
        self.coupling = np.flatnonzero(~(at_most_one | at_least_one))
        self.objective = program.objective.astype(float)

    @cached_property
    def rows(self) -> Any:
        """The coupling rows, in floats."""
        return self.program.matrix[self.coupling]

    @cached_property
    def by_column(self) -> Any:
        """The same, for slicing columns."""
        return self.rows.tocsc()

    @cached_property
    def limits(self) -> Array:
        """Of the coupling rows."""
        return self.program.limits[self.coupling].astype(float)

    def per_item(self, combine: np.ufunc, values: Array) -> Array:
        """Values over the columns, reduced to one for each item."""
        return combine.reduceat(values, self.starts)

    def first_best(self, scores: Array) -> Array:
        """Each item's first column with its highest score."""
        is_best = scores == self.per_item(np.maximum, scores)[self.item]
        return self.per_item(np.minimum, np.where(is_best, np.arange(len(scores)), len(scores)))
