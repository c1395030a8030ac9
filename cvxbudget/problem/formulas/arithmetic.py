"""The arithmetic of one cell: fractions, kept to a size that any formula can afford."""

from __future__ import annotations

import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount

# The only float is an infinite one, which is a payback that never comes.
Number = Fraction | float

SIZE_DIGITS = 100  # no step of a formula may pass 10 to this power; below its inverse, it is 0
LARGEST = Fraction(10) ** SIZE_DIGITS
SMALLEST = 1 / LARGEST
LARGEST_EXPONENT = 10_000
LONGEST_BITS = 2000  # a fraction that needs more is cut to the digits of LONG
LONG = Context(prec=200, Emin=MIN_EMIN, Emax=MAX_EMAX)
# A root is worked out to ten digits more than it keeps, so that 8 ^ (1/3) is 2.
ROOT_WORK = Context(prec=60, Emin=MIN_EMIN, Emax=MAX_EMAX)
ROOT = Context(prec=50, Emin=MIN_EMIN, Emax=MAX_EMAX)
LEAST_RATE = Fraction(1, 10**25)  # a root's digits cannot tell less from 0, and nor can a result's
TOO_LARGE = f"this is beyond the limit of 10^{SIZE_DIGITS}", "Check it, or change the unit."
INFINITE = "the payback never comes", "Cap it, as in min(payback, 50)."


class NoValue(Exception):
    """A formula has no value in some cell. `at` is the character at fault, once it is known."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy
        self.at: int | None = None
        self.cell: tuple[int, ...] = ()
        self.shape: tuple[int, ...] = ()  # of all the cells

    def in_first_of(self, cells: Array, skipping: int = 0) -> NoValue:
        """Record the cell at fault, as the first of some or a later one, and return itself."""
        self.cell = tuple(np.argwhere(cells)[skipping].tolist())
        self.shape = cells.shape
        return self


def held(number: Number) -> Number:
    """Return the result of one step within the limits, or raise NoValue."""
    if isinstance(number, float):
        if math.isnan(number):
            raise NoValue(*INFINITE)
        return number if math.isinf(number) else Fraction(number)
    above, below = number.as_integer_ratio()
    bits_below = below.bit_length()
    if abs(above.bit_length() - bits_below) > 3 * SIZE_DIGITS:  # a digit is more than three bits
        if abs(number) > LARGEST:
            raise NoValue(*TOO_LARGE)
        if abs(number) < SMALLEST:
            return Fraction(0)
    if bits_below > LONGEST_BITS:
        return Fraction(_decimal(number, LONG))
    return number


def reciprocal(number: Number) -> Number:
    """Return 1 ÷ number."""
    if not number:
        raise NoValue("division by 0", "Correct the number, or guard it: if(b > 0, a / b, 0).")
    return 1 / number


def power(base: Number, exponent: Number) -> Number:
    """Return base ^ exponent. It is exact if the exponent is whole and the result is short."""
    if isinstance(base, float) or isinstance(exponent, float):
        return held(math.nan)
    return _power(base.as_integer_ratio(), exponent.as_integer_ratio())


@lru_cache(maxsize=2**14)  # a root takes a millisecond, and nested terms ask for it again
def _power(base_ratio: tuple[int, int], exponent_ratio: tuple[int, int]) -> Fraction:
    """Return a power of two fractions, which come as pairs because those are quicker to hash."""
    base = Fraction(*base_ratio)
    exponent = Fraction(*exponent_ratio)
    if abs(exponent) > LARGEST_EXPONENT:
        cause = f"an exponent of {float(exponent):,.10g} is beyond the limit"
        raise NoValue(f"{cause} of {LARGEST_EXPONENT:,}", "Check it.")
    if not base:
        return Fraction(reciprocal(base)) if exponent < 0 else Fraction(exponent == 0)
    if base < 0 and exponent.denominator != 1:
        cause = f"{amount(base)} is below 0, and has no power of {amount(exponent)}"
        raise NoValue(cause, "Correct the number, or guard it with if or max.")
    digits = float(exponent) * (math.log10(abs(base.numerator)) - math.log10(base.denominator))
    if digits > SIZE_DIGITS + 1:
        raise NoValue(*TOO_LARGE)
    if digits < -SIZE_DIGITS - 1:
        return Fraction(0)
    if exponent.denominator != 1:
        root = ROOT_WORK.power(_decimal(base, ROOT_WORK), _decimal(exponent, ROOT_WORK))
        return Fraction(ROOT.plus(root))
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if bits * abs(exponent) <= LONGEST_BITS:
        return base**exponent.numerator
    return Fraction(LONG.power(_decimal(base, LONG), exponent.numerator))


def annuity(rate: Number, periods: Number) -> Number:
    """Return the present value of 1 at the end of each period, as a spreadsheet's PV does."""
    if isinstance(rate, float) or isinstance(periods, float):
        return held(math.nan)
    if rate <= -1:
        raise NoValue(f"a rate of {amount(rate)} is not above -1", "Write 6% as 0.06.")
    if periods < 0:
        raise NoValue(f"an annuity cannot last {amount(periods)} periods", "Give 0 or more.")
    if abs(rate) < (LEAST_RATE if periods.denominator > 1 else SMALLEST):
        return periods
    return (1 - power(1 + rate, -periods)) / rate


def _decimal(number: Fraction, context: Context) -> Decimal:
    return context.divide(Decimal(number.numerator), Decimal(number.denominator))
