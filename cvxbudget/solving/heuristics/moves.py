"""Each item's alternatives as dense arrays, for searches that decide one item at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.relaxation.structure import Structure


@dataclass(frozen=True)
class Moves:
    """An alternative sets one column to a count. Taking nothing is a count of 0."""

    column: Array
    count: Array
    value: Array
    use: Array  # of each coupling row
    starts: Array  # of each item's alternatives, and their number at the end

    @staticmethod
    def of(structure: Structure) -> Moves:
        """Check `size` first, since the arrays are dense."""
        program, grouped = structure.program, structure.sizes > 1
        lengths = np.where(grouped, structure.sizes + ~structure.needed, 0)
        lengths[~grouped] = (program.upper - program.lower + 1)[structure.starts[~grouped]]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        item = np.repeat(np.arange(len(lengths)), lengths)
        step, first = np.arange(starts[-1]) - starts[item], structure.starts[item]
        column = first + np.where(grouped[item], step % structure.sizes[item], 0)
        count = np.where(grouped[item], step < structure.sizes[item], program.lower[first] + step)
        use = structure.rows.toarray().T[column] * count[:, None]
        return Moves(column, count, structure.objective[column] * count, use, starts)

    @staticmethod
    def size(structure: Structure) -> float:
        """The number of cells that `of` would make."""
        program = structure.program
        return float((program.upper - program.lower + 1).sum()) * max(len(structure.coupling), 1)

    @property
    def items(self) -> int:
        """Their number."""
        return len(self.starts) - 1

    def of_item(self, item: int) -> slice:
        """Where its alternatives lie."""
        return slice(self.starts[item], self.starts[item + 1])

    def per_item(self, combine: np.ufunc, values: Array) -> Array:
        """Values over the alternatives, reduced to one for each item."""
        return combine.reduceat(values, self.starts[:-1])

    def above_least(self, values: Array) -> tuple[Array, Array]:
        """Each alternative's excess over its item's least, and the sum of those leasts."""
        least = self.per_item(np.minimum, values)
        return values - np.repeat(least, np.diff(self.starts), axis=0), least.sum(axis=0)

    def points(self, taken: Array, width: int) -> Array:
        """From an alternative for each item, in each row, to a value for each column."""
        x = np.zeros((len(taken), width))
        x[np.arange(len(taken))[:, None], self.column[taken]] = self.count[taken]
        return x


def traced(steps: list[tuple[Array, Array]], ends: Array) -> Array:
    """The alternatives that led to these last states. A step is each state's parent and move."""
    taken = np.empty((len(steps), len(ends)), dtype=np.int32)
    for level, (parent, move) in reversed(list(enumerate(steps))):
        taken[level], ends = move[ends], parent[ends]
    return taken.T
