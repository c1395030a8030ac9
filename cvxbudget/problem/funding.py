"""How work may be paid for: in part, from several capitals, on credit or beyond a budget."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

FRACTIONAL_TOLERANCE = 1e-7  # the relative gap that is `optimal` where counts need not be whole
COMPOUNDED_TOLERANCE = 1e-9  # and where our own discounting or interest makes endless digits


@dataclass(frozen=True)
class Terms:
    """The financial terms of one resource. Rates are per period, and prices are NPV per unit."""

    interest: Fraction = Fraction(0)  # on a balance above 0
    borrowing_rate: Fraction | None = None  # on one below; None forbids borrowing
    borrowing_limit: Fraction | None = None  # None is unlimited
    leftover_value: Fraction = Fraction(0)  # of the last balance
    overspend_price: Fraction | None = None  # None forbids overspending
    overspend_limit: Fraction | None = None  # for each budget; None is unlimited


@dataclass(frozen=True)
class Funding:
    """Investments, capitals and resources go by their positions. The default allows nothing."""

    divisible: dict[int, Fraction] = field(default_factory=dict)  # the least count, if done at all
    split: frozenset[int] = frozenset()  # done whole, and paid by several capitals
    eligible: dict[int, frozenset[int]] = field(default_factory=dict)  # what a capital may pay for
    max_share: dict[int, Fraction] = field(default_factory=dict)  # of any investment, by capital
    terms: dict[int, Terms] = field(default_factory=dict)  # by resource

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def fractional(self) -> set[int]:
        """The investments whose counts need not be whole."""
        return self.divisible.keys() | self.split

    @property
    def tolerance(self) -> float:
        """The relative gap that counts as optimal."""
        if self.fractional:
            return FRACTIONAL_TOLERANCE
        terms = self.terms.values()
        compounds = any(t.leftover_value and (t.interest or t.borrowing_rate) for t in terms)
        return COMPOUNDED_TOLERANCE * compounds

    def terms_of(self, resource: int) -> Terms:
        """The plain terms, where the config gives none."""
        return self.terms.get(resource, Terms())
