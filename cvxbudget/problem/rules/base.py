"""What all rules share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple, Protocol

from cvxbudget.problem.basics.exact import Array, Exact, Rational
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.wording import amount
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.portfolio import Portfolio
from cvxbudget.problem.rules.keys import Axes, BudgetAmounts, Choices, Keyed
from cvxbudget.problem.rules.total import Total
from cvxbudget.problem.sets import Choice
from cvxbudget.problem.starts import Starts

Bound = Fraction | int | None


class Rows(Protocol):
    """The model, as a rule or an objective sees it while it writes its rows."""

    @property
    def problem(self) -> Portfolio:
        """The problem that is being modelled."""

    def columns(self, choices: Iterable[Choice] | None) -> Array:
        """Return the columns that any of the choices covers; with None, all but doing nothing."""

    def starts(self, columns: Array) -> Starts:
        """Return each column's option, delay and capital."""

    def amounts(self, parameter: str, columns: Array) -> Exact:
        """Return a parameter over (column, resource, period), for a count of 1 of each column."""

    def totals(self, total: Total, per: Axes = ()) -> list[Expression]:
        """Return a total, once for each combination of the members of the sets `per`."""

    def done(self, choice: Choice) -> Expression:
        """Return an expression that is 1 if the choice is done, and else 0."""

    def any_taken(self, columns: Array) -> Expression:
        """Return an expression that is 1 if any of some columns of one investment is above 0."""

    def switch(self, on_if_positive: Expression) -> Expression:
        """Return a new 0/1 column, which the caller's rows must define.

        The argument only says how to set it where a search starts from a known plan.
        """

    def excess(self, expression: Expression) -> Expression:
        """Return a new amount that is max(0, expression) wherever less of it is better."""

    def least(self, expressions: Sequence[Expression]) -> Expression:
        """Return a new amount that is the least of the expressions wherever more is better."""

    def bound(self, expression: Expression, low: Bound = None, high: Bound = None) -> None:
        """Require low ≤ expression ≤ high."""

    def positive(self, expression: Expression) -> None:
        """Require the expression to be above 0."""

    def add_value(self, value: Expression) -> None:
        """Add to the whole plan's NPV."""

    def add_to_total(self, parameter: str, amount: Expression) -> None:
        """Add to every total of a parameter over all that is done."""

    def add_spending(self, switch: Expression, costs: BudgetAmounts) -> None:
        """Spend these amounts when the switch is on."""


class Standing(NamedTuple):
    """How a plan stands with a rule. It `binds` if the plan is at the rule's limit."""

    holds: bool
    binds: bool
    detail: str


class Reward(NamedTuple):
    """What a plan may earn from a rule, once. Any part may be negative."""

    value: Fraction  # added to the NPV
    costs: BudgetAmounts | None  # added to the spending
    adds: Mapping[str, Fraction] = {}  # added to the totals of the user's own parameters
    of: Choices = ()  # it is earned by doing `needed` of these
    needed: int = 0


@dataclass(frozen=True, kw_only=True)
class Rule(Keyed, ABC):
    """A condition on plans, said three ways: as rows, as an exact check and as a sentence.

    A new rule implements those three. The other members have defaults that suit a plain constraint.
    """

    type: ClassVar[str]  # as a config names it
    reads_period_order: ClassVar[bool] = False  # whether "before" and "after" matter to it

    @abstractmethod
    def write(self, rows: Rows) -> None:
        """Add its rows to the model."""

    @abstractmethod
    def check(self, ledger: Ledger) -> Standing:
        """Judge a plan by the rule's plain meaning. It must not share code with `write`."""

    @abstractmethod
    def sentence(self) -> str:
        """Return what it says, for reports."""

    def faults(self, problem: Portfolio) -> Iterator[str]:
        """Yield the reasons why the rule has no meaning in this problem."""
        return iter(())

    @property
    def reward(self) -> Reward | None:
        """What a plan gets if it `earns_reward`, or None if the rule offers nothing."""
        return None

    def earns_reward(self, ledger: Ledger) -> bool:
        """Tell whether a plan gets the rule's reward."""
        return False

    def penalty_paid(self, ledger: Ledger) -> Fraction:
        """Return the NPV that a plan loses by missing a soft constraint."""
        return Fraction(0)

    @property
    def price_keys(self) -> tuple[str, ...]:
        """The keys that put a price in NPV on something, which only a maximised NPV can act on."""
        return ()

    @property
    def totalled_over_all(self) -> str | None:
        """The parameter that it totals over all that is done, which leaves out doing nothing."""
        return None

    @property
    def counts_additions_to(self) -> str | None:
        """The parameter whose total it bounds with all that synergies add to that."""
        return None

    def rewarded(self) -> Choices:
        """Return the choices that could earn a plan something if done in however small a part."""
        return ()

    @property
    def restricts(self) -> bool:
        """Whether lifting it can only let more plans through, so that a conflict may name it."""
        return True


def range_text(low: Bound, high: Bound, shown: Callable[[Rational], str] = amount) -> str:
    """Return a range in words, such as `at most 5` or `from 2 to 5`."""
    if low is None or high is None:
        return f"at most {shown(high)}" if high is not None else f"at least {shown(low or 0)}"
    return f"exactly {shown(low)}" if low == high else f"from {shown(low)} to {shown(high)}"


def range_faults(low: Bound, high: Bound) -> Iterator[str]:
    """Yield the reason why `min` and `max` make no range, if they do not."""
    if low is None and high is None:
        yield "it bounds nothing. Give min, max or both."
    elif low is not None and high is not None and low > high:
        yield f"min ({amount(low)}) is above max ({amount(high)}). Swap or correct them."


def standing_in_range(totals: Iterable[Fraction | int], low: Bound, high: Bound) -> Standing:
    """Return a standing that holds if all totals are in a range, and binds if one is at an end."""
    found = list(totals) or [0]
    least = min(found)
    most = max(found)
    holds = (low is None or least >= low) and (high is None or most <= high)
    detail = amount(most) if least == most else f"{amount(least)} to {amount(most)}"
    return Standing(holds, least == low or most == high, detail)
