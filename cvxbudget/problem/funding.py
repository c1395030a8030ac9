"""How work may be paid for: in part, from several capitals, on credit or beyond a budget."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from cvxbudget.problem.basics.config_keys import config_key

FRACTIONAL_TOLERANCE = 1e-7  # the relative gap that is `optimal` where counts need not be whole
CONIC_TOLERANCE = 1e-6  # and where a confidence then makes the best shares irrational
COMPOUNDED_TOLERANCE = 1e-9  # and where our own discounting or interest makes endless digits
LEAST_DISTINCT_SHARE = Fraction(1, 100)  # an analysis takes any less for not doing it at all


@dataclass(frozen=True)
class Terms:
    """The financial terms of one resource. Rates are per period, and prices are NPV per unit."""

    # Earned on a balance above 0.
    interest: Fraction = field(default=Fraction(0), metadata=config_key("funding.interest"))
    # Paid on a balance below 0. None forbids borrowing, and a limit of None is unlimited.
    borrowing_rate: Fraction | None = field(
        default=None, metadata=config_key("funding.borrowing.rate")
    )
    borrowing_limit: Fraction | None = field(
        default=None, metadata=config_key("funding.borrowing.limit")
    )
    # The worth of the last balance.
    leftover_value: Fraction = field(
        default=Fraction(0), metadata=config_key("funding.leftover_value")
    )
    # None forbids overspending. The limit is for each budget, and None is unlimited.
    overspend_price: Fraction | None = field(
        default=None, metadata=config_key("funding.overspend.price")
    )
    overspend_limit: Fraction | None = field(
        default=None, metadata=config_key("funding.overspend.limit")
    )


# The kinds of the keys below. Investments, capitals and resources go by their positions.
Investments: TypeAlias = frozenset[int]
NumberByInvestment: TypeAlias = dict[int, Fraction]
NumberByCapital: TypeAlias = dict[int, Fraction]
InvestmentsByCapital: TypeAlias = dict[int, frozenset[int]]
TermsByResource: TypeAlias = dict[int, Terms]


@dataclass(frozen=True)
class Funding:
    """The keys `divisible` and `funding`. By default each investment is whole and has one payer."""

    # The least count, if it is done at all.
    divisible: NumberByInvestment = field(default_factory=dict, metadata=config_key("divisible"))
    # These are done whole, and paid by several capitals.
    split: Investments = field(default=frozenset(), metadata=config_key("funding.split"))
    # What a capital may pay for, and the most that it pays of any one investment.
    eligible: InvestmentsByCapital = field(
        default_factory=dict, metadata=config_key("funding.eligible")
    )
    max_share: NumberByCapital = field(
        default_factory=dict, metadata=config_key("funding.max_share")
    )
    terms: TermsByResource = field(default_factory=dict, metadata=config_key("funding"))

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def fractional(self) -> set[int]:
        """The investments whose counts need not be whole."""
        return self.divisible.keys() | self.split

    @property
    def tolerance(self) -> float:
        """The relative gap that counts as optimal, if no budget has a confidence."""
        if self.fractional:
            return FRACTIONAL_TOLERANCE
        is_compounded = any(
            terms.leftover_value and (terms.interest or terms.borrowing_rate)
            for terms in self.terms.values()
        )
        return COMPOUNDED_TOLERANCE if is_compounded else 0.0

    def terms_of(self, resource: int) -> Terms:
        """Return a resource's terms, which are the plain ones where the config gives none."""
        return self.terms.get(resource, Terms())
