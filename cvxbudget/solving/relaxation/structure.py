"""A program seen as items, of which each takes at most one column, and rows that couple them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array


class Structure:
    """The program as a multiple-choice knapsack with side constraints.

    An *item* is an investment whose columns add up to at most 1, or else a single column. The rows
    that say just that, or that an item is needed, are implied. All the others are *coupling* rows.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.objective = program.objective.astype(float)
        starts_a_block = np.diff(program.block, prepend=-1) != 0
        block = np.cumsum(starts_a_block) - 1  # of each column, numbered from 0
        block_count = int(starts_a_block.sum())

        block_of_row, spans_block = _rows_over_one_block(program, block, starts_a_block)
        at_most_one = spans_block & _is_unit_row(program, 1)
        is_one_item = np.zeros(block_count, dtype=bool)
        is_one_item[block_of_row[at_most_one]] = True
        at_least_one = spans_block & is_one_item[block_of_row] & _is_unit_row(program, -1)
        is_needed = np.zeros(block_count, dtype=bool)
        is_needed[block_of_row[at_least_one]] = True

        starts_an_item = starts_a_block | ~is_one_item[block]
        self.item = np.cumsum(starts_an_item) - 1  # of each column
        self.starts = np.flatnonzero(starts_an_item)  # each item's first column
        self.sizes = np.diff(self.starts, append=program.width)
        self.needed = is_needed[block[self.starts]]  # exactly one of the item's columns is taken
        self.coupling = np.flatnonzero(~(at_most_one | at_least_one))

    @cached_property
    def rows(self) -> Any:
        """The coupling rows, in floats."""
        return self.program.matrix[self.coupling]

    @cached_property
    def by_column(self) -> Any:
        """The coupling rows in a form whose columns are quick to slice."""
        return self.rows.tocsc()

    @cached_property
    def limits(self) -> Array:
        """The limits of the coupling rows, in floats."""
        return self.program.limits[self.coupling].astype(float)

    @property
    def is_mostly_logic(self) -> bool:
        """Whether there is more than a coupling row for every two columns, as many rules make."""
        return 2 * len(self.coupling) > self.program.width

    def per_item(self, combine: np.ufunc, values: Array) -> Array:
        """Reduce values over the columns to one for each item."""
        return combine.reduceat(values, self.starts)

    def first_best(self, scores: Array) -> Array:
        """Return each item's first column with its highest score."""
        is_best = scores == self.per_item(np.maximum, scores)[self.item]
        past_the_end = len(scores)
        return self.per_item(np.minimum, np.where(is_best, np.arange(len(scores)), past_the_end))


def _rows_over_one_block(
    program: Program, block: Array, starts_a_block: Array
) -> tuple[Array, Array]:
    """Return each row's first block, and whether it covers exactly that block, of 0/1 columns."""
    is_binary = (program.lower == 0) & (program.upper == 1)
    is_binary_block = np.logical_and.reduceat(is_binary, np.flatnonzero(starts_a_block))
    first = program.per_row(np.minimum, block[program.column])
    last = program.per_row(np.maximum, block[program.column])
    has_all_columns = np.diff(program.row_starts) == np.bincount(block)[first]
    return first, (first == last) & has_all_columns & is_binary_block[first]


def _is_unit_row(program: Program, sign: int) -> Array:
    """Tell which rows have this sign, 1 or -1, as every entry and as their limit."""
    all_alike = program.per_row(np.logical_and, np.asarray(program.entry == sign, dtype=bool))
    return all_alike & (program.limits == sign)
