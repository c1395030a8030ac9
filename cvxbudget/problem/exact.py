"""Arrays of exact numbers: whole numerators over one shared denominator."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
INT64_ROOM = 2**62


def magnitude(whole: Array) -> int:
    return max(int(whole.max()), -int(whole.min())) if whole.size else 0


def integers(values: Any) -> Array:
    """Whole numbers as int64 where they fit, and as Python integers where they do not."""
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype == object and magnitude(array) >= INT64_ROOM:
        return array
    return array.astype(np.int64, copy=False)


def widened(whole: Array, factor: int) -> Array:
    """The same numbers in a type that cannot overflow when they grow `factor` times."""
    if whole.dtype != object and max(magnitude(whole), 1) * abs(factor) >= INT64_ROOM:
        return whole.astype(object)
    return whole


def times(whole: Array, factor: int) -> Array:
    return whole if factor == 1 else widened(whole, factor) * factor


def dot(left: Array, right: Array) -> int:
    return int((widened(left, magnitude(right) * len(right)) * right).sum())


@dataclass(frozen=True, eq=False)
class Exact:
    numerators: Array
    denominator: int = 1

    @staticmethod
    def of(values: Iterable[Fraction | int]) -> Exact:
        listed = list(values)
        common = math.lcm(*{value.denominator for value in listed})
        return Exact(integers([v.numerator * (common // v.denominator) for v in listed]), common)

    @staticmethod
    def zeros(shape: tuple[int, ...]) -> Exact:
        return Exact(np.zeros(shape, dtype=np.int64))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numerators.shape

    def __getitem__(self, where: Any) -> Exact:
        return Exact(self.numerators[where], self.denominator)

    def at(self, *where: int) -> Fraction:
        return Fraction(int(self.numerators[where]), self.denominator)

    def reshape(self, *shape: int) -> Exact:
        return Exact(self.numerators.reshape(shape), self.denominator)

    def over(self, denominator: int) -> Array:
        """The numerators over a multiple of the present denominator."""
        return times(self.numerators, denominator // self.denominator)

    def scaled(self, factor: Fraction) -> Exact:
        return Exact(
            times(self.numerators, factor.numerator), self.denominator * factor.denominator
        )

    def weighted(self, weights: Array) -> Exact:
        """Each slice along the first axis times its whole weight."""
        spread = weights.reshape(-1, *[1] * (self.numerators.ndim - 1))
        return Exact(widened(self.numerators, magnitude(weights)) * spread, self.denominator)

    def __add__(self, other: Exact) -> Exact:
        common = math.lcm(self.denominator, other.denominator)
        return Exact(integers(widened(self.over(common), 2) + other.over(common)), common)

    def where(self, condition: Array, other: Exact) -> Exact:
        """These numbers where `condition` holds, the other's elsewhere."""
        common = math.lcm(self.denominator, other.denominator)
        return Exact(np.where(condition, self.over(common), other.over(common)), common)

    def sum(self, axis: int | tuple[int, ...]) -> Exact:
        terms = int(np.prod(np.take(self.shape, axis)))
        return Exact(widened(self.numerators, terms).sum(axis=axis), self.denominator)

    def total(self) -> Fraction:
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
        common = math.lcm(self.denominator, other.denominator)
        return np.asarray(self.over(common) != other.over(common), dtype=bool)

    def fractions(self) -> list[Fraction]:
        return [Fraction(whole, self.denominator) for whole in self.numerators.ravel().tolist()]

    def plain(self) -> list[int | float]:
        """Each number as JSON holds it, in row-major order."""
        unit = self.denominator
        return [n // unit if n % unit == 0 else n / unit for n in self.numerators.ravel().tolist()]

    def floats(self) -> Array:
        return self.numerators.astype(float) / float(self.denominator)


def plain(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
