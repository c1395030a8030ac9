"""What all rules share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from cvxbudget.problem.exact import Array, Exact
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.wording import amount, listing

Bound = Fraction | int | None


class Choice(NamedTuple):
    investment: str
    option: str | None = None
    capital: str | None = None

    def __str__(self) -> str:
        option = "" if self.option is None else f" ({self.option})"
        return self.investment + option + ("" if self.capital is None else f" in {self.capital}")


Choices = tuple[Choice, ...]


class Terms(dict[int, Fraction | int]):
    """A weighted sum of columns."""

    @staticmethod
    def of(columns: Array) -> Terms:
        return Terms(dict.fromkeys(columns.tolist(), 1))

    @staticmethod
    def sum(parts: Iterable[Terms]) -> Terms:
        total = Terms()
        for part in parts:
            for column, weight in part.items():
                total[column] = total.get(column, 0) + weight
        return total

    def __add__(self, other: Terms) -> Terms:
        return Terms.sum([self, other])

    def __sub__(self, other: Terms) -> Terms:
        return self + other * -1

    def __mul__(self, factor: Fraction | int) -> Terms:
        return Terms({column: weight * factor for column, weight in self.items()})


class Rows(Protocol):
    """The model, as a rule sees it while writing its rows."""

    problem: Problem

    def columns(self, choices: Iterable[Choice] | None) -> Array: ...
    def capitals(self, columns: Array) -> Array: ...
    def amounts(self, parameter: str, columns: Array) -> Exact: ...
    def cost_span(self, columns: Array) -> tuple[Array, Array]: ...
    def count(self, choice: Choice) -> Terms: ...
    def done(self, choice: Choice) -> Terms: ...
    def any_taken(self, columns: Array) -> Terms: ...
    def switch(self, value: Fraction, costs: Exact | None) -> Terms: ...
    def bound(self, terms: Terms, low: Bound = None, high: Bound = None) -> None: ...
    def bound_sum(self, columns: Array, weights: Exact, low: Bound, high: Bound) -> None: ...


class Standing(NamedTuple):
    """How a plan stands with a rule. It `binds` if the plan is at the rule's limit."""

    holds: bool
    binds: bool
    detail: str


@dataclass(frozen=True, kw_only=True)
class Rule(ABC):
    """Fields are named after the config's keys, so rules are read and written generically."""

    name: str

    @property
    def type(self) -> str:
        return type(self).__name__.lower()

    @abstractmethod
    def write(self, rows: Rows) -> None: ...

    @abstractmethod
    def check(self, ledger: Ledger) -> Standing: ...

    @abstractmethod
    def sentence(self) -> str: ...

    def faults(self, problem: Problem) -> Iterator[str]:
        """Why the rule has no meaning in this problem, if so."""
        return iter(())

    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters that it reads."""
        return (self.parameter,) if hasattr(self, "parameter") else ()


def names(choices: Choices | None, joiner: str = "and") -> str:
    return "all that is done" if choices is None else listing(list(map(str, choices)), joiner)


def range_text(low: Bound, high: Bound) -> str:
    if low is None or high is None:
        return f"at most {amount(high)}" if high is not None else f"at least {amount(low or 0)}"
    return f"exactly {amount(low)}" if low == high else f"from {amount(low)} to {amount(high)}"


def range_faults(low: Bound, high: Bound) -> Iterator[str]:
    if low is None and high is None:
        yield "it bounds nothing. Give min, max or both."
    elif low is not None and high is not None and low > high:
        yield f"min ({amount(low)}) is above max ({amount(high)}). Swap or correct them."


def standing_in_range(totals: Iterable[Fraction | int], low: Bound, high: Bound) -> Standing:
    found = list(totals) or [0]
    least, most = min(found), max(found)
    holds = (low is None or least >= low) and (high is None or most <= high)
    detail = amount(most) if least == most else f"{amount(least)} to {amount(most)}"
    return Standing(holds, least == low or most == high, detail)
