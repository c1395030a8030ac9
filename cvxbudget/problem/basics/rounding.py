"""The one rule for derived numbers.

What a user types stays exact. A number that is derived from it, such as a discounted NPV, is
rounded once and is exact from then on, since exact powers grow by several digits each period. It
is rounded half to even, at the decimal place that leaves the largest number of its kind 15
significant digits. So a number that needs no more, such as 100 × 1.04² = 108.16, does not change.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction
from typing import TypeVar

import numpy as np

from cvxbudget.problem.basics.exact import (
    INT64_ROOM,
    Array,
    Exact,
    Rational,
    integers,
    joined,
    magnitude,
    times,
)

SIGNIFICANT_DIGITS = 15
MOST_PLACES = 75  # a number that is typed has 60 at most
# Exact arithmetic may multiply denominators up to this. Much more, and no float holds a numerator.
LONGEST_DENOMINATOR = 10**100
MOST_PERIODS = 10_000  # of compounding; only a hand-made plan that is refused anyway has more
# The relative error of a scaled quotient of whole numbers: five roundings, and some to spare.
QUOTIENT_ERROR = 4 * np.finfo(np.longdouble).eps

LARGEST_FLOAT = int(np.finfo(np.longdouble).max ** 0.5)  # with room for the steps that follow

Whole = TypeVar("Whole", int, Array)


def places_for(parameter: Exact) -> int:
    """Return the decimal places of what is derived from a parameter: no fewer than its own."""
    largest = Fraction(magnitude(parameter.numerators), parameter.denominator)
    own_places = 0
    while 10**own_places % parameter.denominator and own_places < MOST_PLACES:
        own_places += 1
    return max(_significant_places(largest), own_places)


def places_up_to(largest: Rational) -> int:
    """Return the decimal places of numbers that are all derived, given the largest of them."""
    return max(_significant_places(largest), 0)


def rounded_product(numbers: Exact, factor: Fraction, places: int) -> Exact:
    """Return each number times the factor, rounded to 0 or more decimal places."""
    shifted = factor * 10**places / numbers.denominator
    products = times(numbers.numerators, shifted.numerator)
    if shifted.denominator > 1:
        is_short = magnitude(products) + shifted.denominator < INT64_ROOM // 2
        products = _nearest(products if is_short else products.astype(object), shifted.denominator)
    return Exact(integers(products), 10**places)


def rounded_each(numbers: Iterable[Fraction], places: int) -> Array:
    """Return fractions that share no denominator, rounded, in units of their last place."""
    pairs = np.array([number.as_integer_ratio() for number in numbers], dtype=object)
    above, below = pairs.reshape(-1, 2).T
    return integers(_nearest(above * 10**places, below))


def rounded_quotients(numerators: Array, denominators: Array) -> Exact:
    """Return quotients of whole numbers, rounded. The denominators are above 0, and broadcast."""
    above, below = np.broadcast_arrays(numerators, denominators)
    if max(magnitude(numerators), magnitude(denominators)) > LARGEST_FLOAT:
        fractions = map(Fraction, above.ravel().tolist(), below.ravel().tolist())
        return rounded_together(Exact.of(fractions).reshape(*above.shape))
    quotients = above.astype(np.longdouble) / below.astype(np.longdouble)
    sizes = np.abs(quotients)
    may_be_largest = sizes >= sizes.max() * (1 - 2 * QUOTIENT_ERROR)
    rivals = set(zip(above[may_be_largest].tolist(), below[may_be_largest].tolist()))
    places = places_up_to(max(abs(Fraction(*rival)) for rival in rivals))
    scaled = quotients * np.longdouble(10**places)
    nearest = np.rint(scaled)
    slack = np.abs(scaled) * QUOTIENT_ERROR  # which also leaves in doubt what no int64 holds
    is_in_doubt = np.abs(scaled - nearest) + slack >= 0.5
    whole = np.where(is_in_doubt, 0, nearest).astype(np.int64)
    if is_in_doubt.any():
        shifted = above[is_in_doubt].astype(object) * 10**places
        exact = integers(_nearest(shifted, below[is_in_doubt].astype(object)))
        whole = whole.astype(exact.dtype, copy=False)
        whole[is_in_doubt] = exact
    return Exact(whole, 10**places).reduced()


def rounded_together(numbers: Exact) -> Exact:
    """Return numbers that are all derived, rounded."""
    largest = Fraction(magnitude(numbers.numerators), numbers.denominator)
    return rounded_product(numbers, Fraction(1), places_up_to(largest)).reduced()


def rounded_floats(numbers: Array) -> Exact:
    """Return numbers that are all derived, and that no fraction holds, rounded."""
    places = places_up_to(Fraction(float(np.abs(numbers).max(initial=0))))
    nearest = np.rint(numbers * numbers.dtype.type(10**places))
    if (np.abs(nearest) < INT64_ROOM).all():
        return Exact(nearest.astype(np.int64), 10**places).reduced()
    return Exact(np.vectorize(int, [object])(nearest), 10**places)


def root_rounded_up(square: Fraction) -> Fraction:
    """Return the square root of a number, with twice the usual digits and never too small."""
    if not square:
        return square
    unit = 10 ** (places_up_to(square) // 2 + 2 * SIGNIFICANT_DIGITS)
    return Fraction(math.isqrt(math.ceil(square * unit**2) - 1) + 1, unit)


def compounded(numbers: Exact, growth: Fraction, periods: Array, places: int) -> Exact:
    """Return each number times the growth over its periods, rounded. `periods` is broadcast."""
    if growth == 1:
        return numbers
    nonzero = np.nonzero(numbers.numerators)
    powers = np.broadcast_to(periods, numbers.shape)[nonzero].clip(-MOST_PERIODS, MOST_PERIODS)
    by_power = np.argsort(powers, kind="stable")
    distinct, firsts = np.unique(powers[by_power], return_index=True)
    sorted_places = tuple(axis[by_power] for axis in nonzero)
    parts = np.split(numbers.numerators[sorted_places], firsts[1:])
    products = [
        rounded_product(Exact(part, numbers.denominator), growth**power, places)
        for power, part in zip(distinct.tolist(), parts)
    ]
    grown = joined(products or [Exact.zeros((0,))])
    numerators = np.zeros(numbers.shape, dtype=grown.numerators.dtype)
    numerators[sorted_places] = grown.numerators
    return Exact(numerators, grown.denominator)


def rounded_alone(number: Rational) -> Fraction:
    """Return a derived number that is the only one of its kind, and so its largest, rounded."""
    step = Fraction(10) ** -_significant_places(number)
    steps = number / step
    return _nearest(steps.numerator, steps.denominator) * step


def _significant_places(largest: Rational) -> int:
    """Return the decimal places that leave a number SIGNIFICANT_DIGITS; below 0 for a huge one."""
    first_digit = Context(1, ROUND_DOWN).divide(Decimal(largest.numerator), largest.denominator)
    return min(SIGNIFICANT_DIGITS - 1 - first_digit.adjusted(), MOST_PLACES)


def _nearest(numerator: Whole, denominator: int | Whole) -> Whole:
    """Return the whole number that is nearest to a quotient. A half goes to the even one."""
    doubled = 2 * numerator + denominator
    half_up = doubled // (2 * denominator)
    is_half = doubled % (2 * denominator) == 0
    return half_up - is_half * (half_up % 2)
