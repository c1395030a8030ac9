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


def magnitude(whole: Array) -> int:
    """The largest absolute value; 0 for an empty array."""
    return max(int(whole.max()), -int(whole.min())) if whole.size else 0


def integers(values: Sequence[int] | Array) -> Array:
    """Whole numbers as int64 where they fit, and as Python integers where they do not."""
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype == object and magnitude(array) >= INT64_ROOM:
        return array
    return array.astype(np.int64, copy=False)


def rationals(values: Iterable[Rational] | Array) -> Array:
    """As `integers` if all are whole; otherwise an object array of ints and Fractions."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return integers(values)
    listed = [int(value) if value.denominator == 1 else value for value in values]
    array = np.array(listed, dtype=object)
    return array if Fraction in map(type, listed) else integers(array)


def widened(whole: Array, factor: int) -> Array:
    """The same numbers in a type that cannot overflow when they grow `factor` times."""
    if whole.dtype != object and max(magnitude(whole), 1) * abs(factor) >= INT64_ROOM:
        return whole.astype(object)
    return whole


def times(whole: Array, factor: int) -> Array:
    """A product that cannot overflow."""
    return whole if factor == 1 else widened(whole, factor) * factor


def dot(left: Array, right: Array) -> int:
    """A sum of products that cannot overflow."""
    return int((widened(left, magnitude(right) * len(right)) * right).sum())


@dataclass(frozen=True, eq=False)
class Exact:
    """An array of rationals over one denominator: int64 where that is safe, and else Python
    integers.
    """

    numerators: Array
    denominator: int = 1

    @staticmethod
    def of(values: Iterable[Fraction | int]) -> Exact:
        """A vector, over the least common denominator."""
        listed = list(values)
        common = math.lcm(*{value.denominator for value in listed})
        return Exact(integers([v.numerator * (common // v.denominator) for v in listed]), common)

    @staticmethod
    def from_array(values: Array) -> Exact:
        """From whole numbers of any dtype, or from an object array that may hold Fractions."""
        return Exact.of(values.tolist()) if values.dtype == object else Exact(integers(values))

    @staticmethod
    def zeros(shape: tuple[int, ...]) -> Exact:
        """Of this shape."""
        return Exact(np.zeros(shape, dtype=np.int64))

    @property
    def shape(self) -> tuple[int, ...]:
        """As NumPy's."""
        return self.numerators.shape

    def __getitem__(self, where: Any) -> Exact:
        return Exact(self.numerators[where], self.denominator)

    def at(self, *where: int) -> Fraction:
        """One entry."""
        return Fraction(int(self.numerators[where]), self.denominator)

    def reshape(self, *shape: int) -> Exact:
        """As NumPy's."""
        return Exact(self.numerators.reshape(shape), self.denominator)

    def over(self, denominator: int) -> Array:
        """The numerators over a multiple of the present denominator."""
        return times(self.numerators, denominator // self.denominator)

    def scaled(self, factor: Rational) -> Exact:
        """Times a rational."""
        return Exact(
            times(self.numerators, factor.numerator), self.denominator * factor.denominator
        )

    def weighted(self, weights: Array) -> Exact:
        """Each slice along the first axis times its weight, which is whole or a Fraction."""
        exact = Exact.from_array(weights)
        spread = exact.numerators.reshape(-1, *[1] * (self.numerators.ndim - 1))
        whole = widened(self.numerators, magnitude(spread)) * spread
        return Exact(whole, self.denominator * exact.denominator)

    def __add__(self, other: Exact) -> Exact:
        common = math.lcm(self.denominator, other.denominator)
        return Exact(integers(widened(self.over(common), 2) + other.over(common)), common)

    def where(self, condition: Array, other: Exact) -> Exact:
        """These numbers where `condition` holds, the other's elsewhere."""
        common = math.lcm(self.denominator, other.denominator)
        return Exact(np.where(condition, self.over(common), other.over(common)), common)

    def sum(self, axis: int | tuple[int, ...]) -> Exact:
        """Along axes, without overflow."""
        terms = int(np.prod(np.take(self.shape, axis)))
        return Exact(widened(self.numerators, terms).sum(axis=axis), self.denominator)

    def total(self) -> Fraction:
        """Of all the entries."""
        whole = widened(self.numerators, self.numerators.size).sum()
        return Fraction(int(whole), self.denominator)

    def reduced(self) -> Exact:
        """The one form that equal arrays share."""
        if self.denominator == 1:
            return Exact(integers(self.numerators))
        divisor = math.gcd(int(np.gcd.reduce(self.numerators.ravel())), self.denominator)
        whole = integers(widened(self.numerators, divisor) // divisor)
        return Exact(whole, self.denominator // divisor)

    def differs(self, other: Exact) -> Array:
        """Entry by entry, whatever the two denominators."""
        common = math.lcm(self.denominator, other.denominator)
        return np.asarray(self.over(common) != other.over(common), dtype=bool)

    def fractions(self) -> list[Fraction]:
        """The entries, flattened."""
        return [Fraction(whole, self.denominator) for whole in self.numerators.ravel().tolist()]

    def plain(self) -> list[int | float]:
        """Each number as JSON holds it, in row-major order."""
        unit = self.denominator
        return [n // unit if n % unit == 0 else n / unit for n in self.numerators.ravel().tolist()]

    def floats(self) -> Array:
        """Each number to within a rounding or two, however long its numerator is."""
        if self.denominator < INT64_ROOM:
            return self.numerators.astype(float) / float(self.denominator)
        return np.asarray(self.numerators.astype(object) / self.denominator, dtype=float)


def joined(parts: Sequence[Exact]) -> Exact:
    """Concatenated along the first axis, over the least common denominator."""
    if len(parts) == 1:
        return parts[0]
    common = math.lcm(*(part.denominator for part in parts))
    return Exact(np.concatenate([part.over(common) for part in parts]), common)


def plain(value: Rational) -> int | float:
    """As JSON holds it: an int if it is whole, and otherwise the nearest float."""
    return int(value) if value.denominator == 1 else float(value)
