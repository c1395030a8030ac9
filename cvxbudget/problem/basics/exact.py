"""Arrays of exact numbers: whole numerators over one shared denominator."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Json = dict[str, Any]  # a result's part, as `json.dumps` takes it
Rational = Fraction | int
INT64_ROOM = 2**62
EXACT_IN_FLOATS = 2**53  # every whole number below this is a double
FIRST_FEW = 32  # numbers, which mostly show that a long array has no common divisor


def magnitude(whole: Array) -> int:
    """Return the largest absolute value, or 0 for an empty array."""
    return max(int(whole.max()), -int(whole.min())) if whole.size else 0


def integers(values: Sequence[int] | Array) -> Array:
    """Return whole numbers as int64 where they fit, and else as Python integers."""
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype == object and magnitude(array) >= INT64_ROOM:
        return array
    return array.astype(np.int64, copy=False)


def rationals(values: Iterable[Rational] | Array) -> Array:
    """Return numbers as `integers` does if all are whole, and else as ints and Fractions."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return integers(values)
    listed = [int(value) if value.denominator == 1 else value for value in values]
    array = np.array(listed, dtype=object)
    return array if Fraction in map(type, listed) else integers(array)


def widened(whole: Array, factor: int) -> Array:
    """Return the same numbers in a type that cannot overflow when they grow `factor` times."""
    if whole.dtype != object and max(magnitude(whole), 1) * abs(factor) >= INT64_ROOM:
        return whole.astype(object)
    return whole


def times(whole: Array, factor: int) -> Array:
    """Return whole numbers times a factor, without overflow."""
    return whole if factor == 1 else widened(whole, factor) * factor


def dot(left: Array, right: Array) -> int:
    """Return the dot product of whole numbers, without overflow."""
    return int((widened(left, magnitude(right) * len(right)) * right).sum())


@dataclass(frozen=True, eq=False)
class Exact:
    """An array of rationals: whole numerators over one denominator.

    The numerators are int64 where that is safe, and else Python integers.
    """

    numerators: Array
    denominator: int = 1

    @staticmethod
    def of(values: Iterable[Fraction | int]) -> Exact:
        """Return some numbers as a vector over their least common denominator."""
        listed = list(values)
        common = math.lcm(*{value.denominator for value in listed})
        return Exact(integers([v.numerator * (common // v.denominator) for v in listed]), common)

    @staticmethod
    def from_array(values: Array) -> Exact:
        """Return an array of whole numbers, or of ints and Fractions, as exact numbers."""
        return Exact.of(values.tolist()) if values.dtype == object else Exact(integers(values))

    @staticmethod
    def zeros(shape: tuple[int, ...]) -> Exact:
        """Return an array of zeros."""
        return Exact(np.zeros(shape, dtype=np.int64))

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self.numerators.shape

    def __getitem__(self, where: Any) -> Exact:
        return Exact(self.numerators[where], self.denominator)

    def at(self, *where: int) -> Fraction:
        """Return one entry."""
        return Fraction(int(self.numerators[where]), self.denominator)

    def reshape(self, *shape: int) -> Exact:
        """Return the same numbers in another shape."""
        return Exact(self.numerators.reshape(shape), self.denominator)

    def over(self, denominator: int) -> Array:
        """Return the numerators over a multiple of the present denominator."""
        return times(self.numerators, denominator // self.denominator)

    def scaled(self, factor: Rational) -> Exact:
        """Return each number times a rational."""
        return Exact(
            times(self.numerators, factor.numerator), self.denominator * factor.denominator
        )

    def weighted(self, weights: Array) -> Exact:
        """Return each slice along the first axis times its weight, which is whole or a Fraction."""
        exact = Exact.from_array(weights)
        return self.times(exact.reshape(-1, *[1] * (self.numerators.ndim - 1)))

    def times(self, other: Exact) -> Exact:
        """Return the products of two arrays, entry by entry, broadcast as numpy does."""
        whole = widened(self.numerators, magnitude(other.numerators)) * other.numerators
        return Exact(whole, self.denominator * other.denominator)

    def __add__(self, other: Exact) -> Exact:
        common = math.lcm(self.denominator, other.denominator)
        return Exact(integers(widened(self.over(common), 2) + other.over(common)), common)

    def where(self, condition: Array, other: Exact) -> Exact:
        """Return these numbers where `condition` holds, the other's elsewhere."""
        common = math.lcm(self.denominator, other.denominator)
        return Exact(np.where(condition, self.over(common), other.over(common)), common)

    def sum(self, axis: int | tuple[int, ...]) -> Exact:
        """Return the sums along some axes, without overflow."""
        terms = int(np.prod(np.take(self.shape, axis)))
        return Exact(widened(self.numerators, terms).sum(axis=axis), self.denominator)

    def total(self) -> Fraction:
        """Return the sum of all the entries."""
        whole = widened(self.numerators, self.numerators.size).sum()
        return Fraction(int(whole), self.denominator)

    def reduced(self) -> Exact:
        """Return the numbers over their least denominator, the one form that equal arrays share."""
        if self.denominator == 1:
            return Exact(integers(self.numerators))
        divisor = math.gcd(*self.numerators.flat[:FIRST_FEW].tolist(), self.denominator)
        if divisor == 1:
            return Exact(integers(self.numerators), self.denominator)
        # Dividing is many times quicker than Euclid, so that sees only what leaves a remainder.
        whole = self.numerators if divisor < INT64_ROOM else self.numerators.astype(object)
        quotients = whole // divisor
        if (indivisible := whole[quotients * divisor != whole]).size:
            divisor = math.gcd(int(np.gcd.reduce(indivisible)), divisor)
            quotients = whole // divisor
        return Exact(integers(quotients), self.denominator // divisor)

    def differs(self, other: Exact) -> Array:
        """Tell which entries differ, whatever the two denominators."""
        common = math.lcm(self.denominator, other.denominator)
        return np.asarray(self.over(common) != other.over(common), dtype=bool)

    def any(self, axis: int | tuple[int, ...]) -> Array:
        """Tell whether any entry along some axes is other than 0."""
        return np.asarray((self.numerators != 0).any(axis=axis), dtype=bool)

    def fractions(self) -> list[Fraction]:
        """Return the entries, flattened."""
        return [Fraction(whole, self.denominator) for whole in self.numerators.ravel().tolist()]

    def plain(self) -> list[int | float]:
        """Return each number as JSON holds it, in row-major order."""
        unit = self.denominator
        return [n // unit if n % unit == 0 else n / unit for n in self.numerators.ravel().tolist()]

    def floats(self) -> Array:
        """Return each number as a float, to within a rounding or two however long it is."""
        if self.denominator < INT64_ROOM:
            return self.numerators.astype(float) / float(self.denominator)
        return np.asarray(self.numerators.astype(object) / self.denominator, dtype=float)


def joined(parts: Sequence[Exact]) -> Exact:
    """Return arrays concatenated along the first axis, over their least common denominator."""
    if len(parts) == 1:
        return parts[0]
    common = math.lcm(*(part.denominator for part in parts))
    return Exact(np.concatenate([part.over(common) for part in parts]), common)


def plain(value: Rational) -> int | float:
    """Return a number as JSON holds it: an int if it is whole, and else the nearest float."""
    return int(value) if value.denominator == 1 else float(value)
