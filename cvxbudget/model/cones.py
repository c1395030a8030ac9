"""A budget that holds at a confidence, as a second-order cone in exact numbers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cvxbudget.problem.basics.exact import Array, Exact, Rational

FIXED = -1  # in place of a column that presolve has taken out
FLOAT_ERROR = 1e-12  # of the sizes of a cone's terms; hundreds of times a double's error


@dataclass(frozen=True, eq=False)
class ConeTerms:
    """weights·x + √((1 − ρ) Σ yᵢ² + ρ (Σ yᵢ)²) ≤ limit, where yᵢ = Σ margins·x over investment i.

    The arrays run over its entries. A *margin* is z standard deviations of a column's cost. An
    investment that takes at most one whole unit is *additive*: its yᵢ² is Σ margins²·x.
    """

    weights: Exact
    margins: Exact
    investment: Array
    is_additive: Array
    correlation: Fraction
    limit: Fraction

    @cached_property
    def floats(self) -> tuple[Array, Array]:
        """The weights and the margins, in floats."""
        return self.weights.floats(), self.margins.floats()

    def room(self, counts: Array) -> Fraction:
        """Return what the linear part leaves of the limit, given a count for each entry."""
        used = np.flatnonzero(counts)
        return self.limit - self.weights[used].weighted(counts[used]).total()

    def admits(self, counts: Array) -> bool:
        """Tell exactly whether the margin of some counts fits in the room that they leave."""
        room = self.room(counts)
        return room >= 0 and room**2 >= self.squared_margin(counts)

    def squared_margin(self, counts: Array) -> Fraction:
        """Return what stands under the root, given a count for each entry."""
        used = np.flatnonzero(counts)
        parts = self.margins[used].weighted(counts[used])
        is_additive = self.is_additive[used]
        apart = parts[is_additive].times(self.margins[used[is_additive]]).total()
        others, other_of = np.unique(self.investment[used[~is_additive]], return_inverse=True)
        sums = np.zeros(len(others), dtype=object)
        np.add.at(sums, other_of, parts.numerators[~is_additive].astype(object))
        apart += Fraction(int((sums**2).sum()), parts.denominator**2)
        return (1 - self.correlation) * apart + self.correlation * parts.total() ** 2


@dataclass(frozen=True, eq=False)
class Cone:
    """A cone in one program's columns. The count of each entry is its `base` plus its column."""

    terms: ConeTerms
    columns: Array
    base: Array
    label: str  # of its CVXPY constraint
    name: str  # in exports

    def without(self, is_fixed: Array, values: Array) -> Cone:
        """Return it for a program from which some columns are taken out, at these values."""
        places = np.append(np.where(is_fixed, FIXED, np.cumsum(~is_fixed) - 1), FIXED)
        return replace(self.counted_from(values), columns=places[self.columns])

    def counted_from(self, origin: Array) -> Cone:
        """Return it for a program whose columns are counted from these whole numbers."""
        return replace(self, base=self.base + np.append(origin, 0)[self.columns])

    def admits(self, x: Array) -> bool:
        """Tell exactly whether a point lies in it. Only one at its very edge needs fractions."""
        free = self.free
        point = x[free.columns].astype(float)
        excess = free.excess(point)
        if abs(excess) > FLOAT_ERROR * free.size(np.abs(point)):
            return excess < 0
        whole = x if x.dtype == object else x.astype(np.int64)
        counts = self.base + np.append(whole, 0)[self.columns]
        return self.terms.admits(counts)

    @cached_property
    def free(self) -> FreeCone:
        """It in floats, over the columns that are left."""
        return self.folded(*self.terms.floats, float)

    def folded(self, weights: Array, margins: Array, number: Callable[[Rational], Any]) -> FreeCone:
        """Return it with what is fixed as constants, in the arithmetic of these numbers."""
        terms = self.terms
        is_free = self.columns != FIXED
        at_base = margins * self.base
        squares = np.where(terms.is_additive, margins**2, 0)

        # Each other investment has a sum of its own, which is a constant once all of it is fixed.
        is_summed = ~terms.is_additive & (margins != 0)
        investments, sum_of = np.unique(terms.investment[is_summed], return_inverse=True)
        sums = np.zeros(len(investments), dtype=margins.dtype)
        np.add.at(sums, sum_of, at_base[is_summed])
        open_sums, open_sum_of = np.unique(sum_of[is_free[is_summed]], return_inverse=True)
        return FreeCone(
            columns=self.columns[is_free],
            weights=weights[is_free],
            margins=margins[is_free],
            squares=squares[is_free],
            summed=np.flatnonzero(is_summed[is_free]),
            sum_of=open_sum_of,
            base_sums=sums[open_sums],
            base_square=squares @ self.base + (np.delete(sums, open_sums) ** 2).sum(),
            base_total=at_base.sum(),
            base_size=abs(number(terms.limit)) + (abs(weights) + abs(margins)) @ abs(self.base),
            room=number(terms.limit) - weights @ self.base,
            correlation=number(terms.correlation),
        )


@dataclass(frozen=True, eq=False)
class FreeCone:
    """weights·x + √((1 − ρ)(square + Σ sums²) + ρ total²) ≤ room, over some columns.

    `square`, `sums` and `total` are affine in x. Its numbers are floats, or else Decimals.
    """

    columns: Array
    weights: Array
    margins: Array
    squares: Array  # of the additive columns' margins, and 0 for the others
    summed: Array  # the positions of those others
    sum_of: Array  # and the sum that each of them is in
    base_sums: Array
    base_square: Any
    base_total: Any
    base_size: Any
    room: Any
    correlation: Any

    def square(self, x: Array) -> Any:
        """Return Σ yᵢ² over the investments that are additive or fixed."""
        return max(self.base_square + self.squares @ x, 0 * self.room)

    def sums(self, x: Array) -> Array:
        """Return yᵢ for each of the other investments."""
        sums = self.base_sums.copy()
        if len(sums):
            np.add.at(sums, self.sum_of, self.margins[self.summed] * x[self.summed])
        return sums

    def total(self, x: Array) -> Any:
        """Return Σ yᵢ."""
        return self.base_total + self.margins @ x

    def norm(self, square: Any, sums: Array, total: Any) -> Any:
        """Return the root of the cone, given its three parts."""
        rho = self.correlation
        return np.sqrt((1 - rho) * (square + sums @ sums) + rho * total**2)

    def excess(self, x: Array) -> float:
        """Return by how much the left side is above the right."""
        norm = self.norm(self.square(x), self.sums(x), self.total(x))
        return float(self.weights @ x + norm - self.room)

    def size(self, reach: Array) -> Any:
        """Return what its terms could add up to, with each column so far from 0."""
        return self.base_size + self._sizes @ reach

    @cached_property
    def _sizes(self) -> Array:
        return abs(self.weights) + abs(self.margins)


def norm_rows(cone: Cone, width: int) -> tuple[sparse.csr_array, Array]:
    """Return G and g, in floats, for which the cone's root is ‖G x + g‖ at every valid point."""
    terms = cone.terms
    margins = terms.floats[1]
    has_margin = np.flatnonzero(margins)
    investments, row = np.unique(terms.investment[has_margin], return_inverse=True)
    by_entry = sparse.csr_array(
        (margins[has_margin], (row, has_margin)), shape=(len(investments), len(margins))
    )
    rho = float(terms.correlation)
    parts = [by_entry * np.sqrt(1 - rho)] if rho < 1 else []
    parts += [sparse.csr_array(margins[None] * np.sqrt(rho))] if rho else []
    rows = sparse.vstack(parts, format="csr")
    free = np.flatnonzero(cone.columns != FIXED)
    to_columns = sparse.csr_array(
        (np.ones(len(free)), (free, cone.columns[free])), shape=(len(margins), width)
    )
    return rows @ to_columns, rows @ cone.base
