"""Each item's alternatives as dense arrays, for searches that decide one item at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving.relaxation.structure import Structure


@dataclass(frozen=True)
class Moves:
    """Parallel arrays over the moves. A move sets one column to a count, which is 0 for nothing."""

    column: Array
    count: Array
    value: Array
    use: Array  # over (move, coupling row)
    starts: Array  # of each item's moves, and their number at the end

    @staticmethod
    def of(structure: Structure) -> Moves:
        """Return the moves of every item. Check `size` first, since the arrays are dense.

        An item of several columns has a move for each, and one for none unless it is needed. An
        item of one column has a move for each of its whole values.
        """
        program = structure.program
        has_several = structure.sizes > 1
        lengths = np.where(has_several, structure.sizes + ~structure.needed, 0)
        lengths[~has_several] = (program.upper - program.lower + 1)[structure.starts[~has_several]]
        starts = np.concatenate([[0], np.cumsum(lengths)])

        item = np.repeat(np.arange(len(lengths)), lengths)
        number = np.arange(starts[-1]) - starts[item]  # of each move within its item
        first_column = structure.starts[item]
        size = structure.sizes[item]
        column = first_column + number % size
        count = np.where(size > 1, number < size, program.lower[first_column] + number)
        use = structure.rows.toarray().T[column] * count[:, None]
        return Moves(column, count, structure.objective[column] * count, use, starts)

    @staticmethod
    def size(structure: Structure) -> float:
        """Return the number of cells that `of` would make."""
        program = structure.program
        return float((program.upper - program.lower + 1).sum()) * max(len(structure.coupling), 1)

    @property
    def items(self) -> int:
        """The number of items."""
        return len(self.starts) - 1

    def of_item(self, item: int) -> slice:
        """Return where an item's moves lie."""
        return slice(self.starts[item], self.starts[item + 1])

    def in_order(self, items: Array) -> Moves:
        """Return the moves with their items in this order."""
        lengths = np.diff(self.starts)[items]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        moves = np.arange(starts[-1]) + np.repeat(self.starts[items] - starts[:-1], lengths)
        return Moves(
            self.column[moves], self.count[moves], self.value[moves], self.use[moves], starts
        )

    def per_item(self, combine: np.ufunc, values: Array) -> Array:
        """Reduce values over the moves to one for each item."""
        return combine.reduceat(values, self.starts[:-1])

    def above_least(self, values: Array) -> tuple[Array, Array]:
        """Return each move's excess over the least of its item, and the sum of those leasts."""
        least = self.per_item(np.minimum, values)
        return values - np.repeat(least, np.diff(self.starts), axis=0), least.sum(axis=0)

    def points(self, taken: Array, width: int) -> Array:
        """Return the points, over (plan, column), of plans that have a move for each item."""
        x = np.zeros((len(taken), width))
        x[np.arange(len(taken))[:, None], self.column[taken]] = self.count[taken]
        return x
