"""Many numbers at once: exact while that is cheap, and then floats with bounds on their errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from cvxbudget.problem.basics.exact import INT64_ROOM, Array, Exact, magnitude
from cvxbudget.problem.formulas import arithmetic
from cvxbudget.problem.formulas.arithmetic import LARGEST_EXPONENT

# Where a long double is no longer than a double, more cells are in doubt. That only costs time.
EPSILON = float(np.finfo(np.longdouble).eps)
SMALLEST = float(arithmetic.SMALLEST)  # the exact arithmetic takes anything less for 0
LIBRARY_ULPS = 4  # by which the C library's exp and log may be out
MOST_RELATIVE_ERROR = 1e-3  # up to this, the second-order terms of an error are within MARGIN
MARGIN = 1.1  # on every bound that decides something; it also covers the bound's own rounding
FEW_CELLS = 5000  # up to this many, Python's long integers are about as quick as floats
LONGEST = int(arithmetic.LARGEST)  # a fraction of shorter parts is within the limits of a step


class Estimates:
    """Each exact number lies within `error` of `value` (ball arithmetic).

    An error of NaN says that nothing is known.
    """

    def __init__(self, value: Array, error: Array, size: Array, are_whole: bool) -> None:
        self.value = value  # of long doubles
        self.error = error
        self.size = size  # the absolute value, as a double
        self.are_whole = are_whole  # whether the exact numbers are known to be whole

    @staticmethod
    def of_each(numbers: Sequence[Fraction | None]) -> Estimates:
        """Return the estimates of fractions that may share no denominator. None is unknown."""
        known = [one for one in numbers if one is not None]
        if len(known) == len(numbers) and _share_a_short_denominator(known):
            return Exactly(Exact.of(known))
        pairs = [(one or 0).as_integer_ratio() for one in numbers]
        above, below = np.array(pairs, dtype=object).astype(np.longdouble).T
        error = np.where([one is None for one in numbers], np.nan, 0.0)
        return _rounded(above / below, error, are_whole=False, ulps=1.5)

    @staticmethod
    def of_truth(holds: Array, is_known: Array) -> Estimates:
        """Return 1 where something holds, and 0 where it does not."""
        return Exactly(Exact(holds.astype(np.int64))).known_only(is_known)

    @property
    def is_known(self) -> Array:
        """Where there is a bound."""
        return np.asarray(~np.isnan(self.error))

    def known_only(self, where: Array) -> Estimates:
        """Return the same estimates, with nothing known of the other cells."""
        if where.shape == self.error.shape and where.all():
            return self
        value, error, size = np.broadcast_arrays(
            self.value, np.where(where, self.error, np.nan), self.size
        )
        return Estimates(value, error, size, self.are_whole)

    def with_cells(self, where: Array, exact: Estimates) -> Estimates:
        """Return the estimates with those of some cells replaced, in row-major order."""
        arrays = []
        for own, new in zip(self._arrays, exact._arrays):
            arrays.append(np.broadcast_to(own, where.shape).copy())
            arrays[-1][where] = new
        value, error, size = arrays
        return Estimates(value, error, size, self.are_whole)

    @property
    def _arrays(self) -> tuple[Array, Array, Array]:
        return self.value, self.error, self.size

    def __getitem__(self, where: Array) -> Estimates:
        return Estimates(self.value[where], self.error[where], self.size[where], self.are_whole)

    def __neg__(self) -> Estimates:
        return Estimates(-self.value, self.error, self.size, self.are_whole)

    def __add__(self, other: Estimates) -> Estimates:
        are_whole = self.are_whole and other.are_whole
        return _rounded(self.value + other.value, self.error + other.error, are_whole)

    def __mul__(self, other: Estimates) -> Estimates:
        error = self.error * (other.size + other.error) + self.size * other.error
        return _rounded(self.value * other.value, error, self.are_whole and other.are_whole)

    def reciprocal(self) -> Estimates:
        """Return 1 ÷ each number. Nothing is known where that may be 0."""
        return _rounded(1 / self.value, self._relative_error / self.size, are_whole=False)

    def power(self, exponent: Estimates) -> Estimates:
        """Return each number to a power. Nothing is known where that may have no value."""
        logarithm = np.log(np.abs(self.value))
        log_size = np.abs(logarithm.astype(float))
        log_error = self._relative_error + LIBRARY_ULPS * EPSILON * log_size
        scaled = Estimates(logarithm, log_error, log_size, False) * exponent
        value = np.exp(scaled.value)
        has_value = (scaled.error < MOST_RELATIVE_ERROR) & (exponent.size < LARGEST_EXPONENT / 2)
        if (is_negative := self.value < 0).any():
            value = np.where(is_negative & (np.rint(exponent.size) % 2 == 1), -value, value)
            has_value = has_value & (~is_negative | exponent.is_known_whole)
        error = np.where(has_value, scaled.error * np.abs(value.astype(float)), np.nan)
        return _rounded(value, error, are_whole=False, ulps=LIBRARY_ULPS)

    def extreme(self, other: Estimates, pick: Callable[[Array, Array], Array]) -> Estimates:
        """Return the least or the greatest of two numbers."""
        error = np.maximum(self.error, other.error)
        return _rounded(pick(self.value, other.value), error, self.are_whole and other.are_whole)

    def choose(self, if_true: Estimates, if_false: Estimates) -> Estimates:
        """Return one number where this is 1, and the other where it is 0."""
        holds = self.size > 0.5
        value, error, size = (
            np.where(holds, *pair) for pair in zip(if_true._arrays, if_false._arrays)
        )
        chosen = Estimates(value, error, size, if_true.are_whole and if_false.are_whole)
        return chosen.known_only(self.is_known)

    @property
    def is_known_whole(self) -> Array:
        """Where the exact number is the whole one that is nearest to its estimate."""
        return np.asarray((self.error < 0.25) & self.are_whole)

    def signs(self) -> tuple[Array, Array]:
        """Return each number's sign, and where that is sure."""
        is_zero = self.is_known_whole & (self.size < 0.5)
        signs = np.where(is_zero, 0, np.where(self.value > 0, 1, -1))
        return signs, is_zero | (self.size > MARGIN * self.error)

    @property
    def _relative_error(self) -> Array:
        share = self.error / self.size
        return np.where(share < MOST_RELATIVE_ERROR, share, np.nan)


class Exactly(Estimates):
    """Numbers that are still exact. They stay so through each step whose result is cheap to hold.

    Sums, products and tests of typed numbers mostly fit int64, and then need no floats at all.
    """

    def __init__(self, numbers: Exact) -> None:
        self.numbers = numbers
        self.are_whole = numbers.denominator == 1

    @cached_property
    def _floats(self) -> Estimates:
        value = self.numbers.numerators.astype(np.longdouble)
        if not self.are_whole:
            value /= np.longdouble(self.numbers.denominator)
        return _rounded(value, 0.0, self.are_whole, ulps=1.5)

    def __getattr__(self, name: str) -> Array:
        """Give `value`, `error` and `size`, which are worked out only when a step needs them."""
        if name not in ("value", "error", "size"):
            raise AttributeError(name)
        return np.asarray(getattr(self._floats, name))

    @cached_property
    def _largest(self) -> int:
        """The largest numerator without its sign, and at least 1."""
        return max(magnitude(self.numbers.numerators), 1)

    def _can_hold(self, other: Exactly, numerator: int, denominator: int) -> bool:
        """Tell whether a step with the other numbers is cheap, given the size of its result."""
        shape = np.broadcast_shapes(self.numbers.shape, other.numbers.shape)
        room = LONGEST if math.prod(shape) <= FEW_CELLS else INT64_ROOM
        return numerator < room and denominator < LONGEST

    def _can_join(self, other: Exactly) -> bool:
        """Tell whether it is cheap to put both over one denominator, and to add them."""
        common = math.lcm(self.numbers.denominator, other.numbers.denominator)
        total = sum(one._largest * (common // one.numbers.denominator) for one in (self, other))
        return self._can_hold(other, total, common)

    @property
    def is_known(self) -> Array:
        return np.ones(self.numbers.shape, dtype=bool)

    def known_only(self, where: Array) -> Estimates:
        return self if where.all() else self._floats.known_only(where)

    def __getitem__(self, where: Array) -> Estimates:
        if self._largest < INT64_ROOM or where.size <= FEW_CELLS:
            return Exactly(self.numbers[where])
        return self._floats[where]

    def __neg__(self) -> Estimates:
        return Exactly(self.numbers.scaled(-1))

    def __add__(self, other: Estimates) -> Estimates:
        if isinstance(other, Exactly) and self._can_join(other):
            return Exactly(self.numbers + other.numbers)
        return super().__add__(other)

    def __mul__(self, other: Estimates) -> Estimates:
        if isinstance(other, Exactly):
            denominator = self.numbers.denominator * other.numbers.denominator
            if self._can_hold(other, self._largest * other._largest, denominator):
                return Exactly(self.numbers.times(other.numbers))
        return super().__mul__(other)

    def reciprocal(self) -> Estimates:
        if self.numbers.numerators.size > 1 or not (number := self.numbers.total()):
            return super().reciprocal()
        return Exactly(Exact.of([1 / number]).reshape(*self.numbers.shape))

    def extreme(self, other: Estimates, pick: Callable[[Array, Array], Array]) -> Estimates:
        if not (isinstance(other, Exactly) and self._can_join(other)):
            return super().extreme(other, pick)
        common = math.lcm(self.numbers.denominator, other.numbers.denominator)
        return Exactly(Exact(pick(self.numbers.over(common), other.numbers.over(common)), common))

    def choose(self, if_true: Estimates, if_false: Estimates) -> Estimates:
        if (
            isinstance(if_true, Exactly)
            and isinstance(if_false, Exactly)
            and if_true._can_join(if_false)
        ):
            return Exactly(if_true.numbers.where(self.numbers.numerators > 0, if_false.numbers))
        return super().choose(if_true, if_false)

    def signs(self) -> tuple[Array, Array]:
        return np.sign(self.numbers.numerators).astype(np.int64, copy=False), self.is_known


def _share_a_short_denominator(numbers: Sequence[Fraction]) -> bool:
    common = 1
    for number in numbers:
        common = math.lcm(common, number.denominator)
        if common >= LONGEST:
            return False
    return max(map(abs, numbers)) * common < LONGEST


def _rounded(value: Array, error: Array | float, are_whole: bool, ulps: float = 0.5) -> Estimates:
    """Return the result of one step, whose own rounding adds to the error that it inherits."""
    size = np.abs(value.astype(float))
    bound = error + (size * (ulps * EPSILON) + SMALLEST)
    is_near_the_limit = size > 0.5 / SMALLEST
    if is_near_the_limit.any():
        bound = np.where(is_near_the_limit, np.nan, bound)
    return Estimates(value, bound, size, are_whole)
