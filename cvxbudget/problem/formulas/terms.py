"""The parts of a formula. Each says its meaning twice: exactly in one cell, and roughly in all."""

from __future__ import annotations

import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from cvxbudget.problem.basics.exact import Exact
from cvxbudget.problem.formulas import arithmetic
from cvxbudget.problem.formulas.arithmetic import NoValue, Number, held
from cvxbudget.problem.formulas.estimates import Estimates, Exactly

CellValues = Mapping["Name", Number | NoValue]  # of the names, in one cell
ONE = Exactly(Exact.of([1]))
ZERO = Exactly(Exact.of([0]))
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Cells(Protocol):
    """All the cells in which a formula is worked out, as a term sees them."""

    def estimates_of(self, name: Name) -> Estimates:
        """Return the numbers for which a name stands."""

    def settled(self, term: Term, estimates: Estimates) -> Estimates:
        """Return a term's estimates, with the unknown ones worked out exactly where they can be."""

    def tabulated(self, term: Term) -> Estimates | None:
        """Return a term's estimates from a table, if it varies only by a few whole numbers."""


@dataclass(frozen=True)
class Term(ABC):
    """A part of a formula. `span` is where it stands in the text, and `at` where its sign does."""

    operands: tuple[Term, ...] = ()
    span: tuple[int, int] = field(default=(0, 0), compare=False, kw_only=True)
    at: int = field(default=0, compare=False, kw_only=True)

    is_test: ClassVar[bool] = False  # whether it is always 1 or 0

    def exact(self, cell: CellValues) -> Number:
        """Return its value in one cell, or raise NoValue."""
        try:
            value = self._exact(cell)
            return held(value) if self.operands else value  # what is typed is within the limits
        except NoValue as error:
            error.at = self.at if error.at is None else error.at
            raise

    @abstractmethod
    def _exact(self, cell: CellValues) -> Number: ...

    @abstractmethod
    def estimate(self, cells: Cells) -> Estimates:
        """Return its value in every cell, roughly."""

    @cached_property
    def names(self) -> tuple[Name, ...]:
        """The names in it, each once and from left to right."""
        return tuple(dict.fromkeys(name for operand in self.operands for name in operand.names))

    @cached_property
    def depth(self) -> int:
        """How deeply it is nested."""
        return 1 + max((operand.depth for operand in self.operands), default=0)

    @property
    def canonical(self) -> tuple[object, ...]:
        """A form that no spacing changes. Locks hash it, so the classes' names are a promise."""
        return (type(self).__name__, *(operand.canonical for operand in self.operands))

    @property
    def addends(self) -> tuple[Term, ...]:
        """The terms that add up to it."""
        return (self,)


@dataclass(frozen=True, kw_only=True)
class Constant(Term):
    """A number."""

    value: Fraction

    def _exact(self, cell: CellValues) -> Number:
        return self.value

    def estimate(self, cells: Cells) -> Estimates:
        return Exactly(Exact.of([self.value]))

    @property
    def canonical(self) -> tuple[object, ...]:
        return (str(self.value),)


@dataclass(frozen=True, kw_only=True)
class Name(Term):
    """A parameter or a word such as `delay`. With `is_total`, its sum over the periods."""

    name: str
    is_total: bool = False

    def _exact(self, cell: CellValues) -> Number:
        value = cell[self]
        if isinstance(value, NoValue):
            raise NoValue(value.cause, value.remedy)
        return value

    def estimate(self, cells: Cells) -> Estimates:
        return cells.estimates_of(self)

    @cached_property
    def names(self) -> tuple[Name, ...]:
        return (self,)

    @property
    def canonical(self) -> tuple[object, ...]:
        return ("total" if self.is_total else "name", self.name)

    def __str__(self) -> str:
        return f"total({self.name})" if self.is_total else self.name


class _Fold(Term):
    """Joins any number of operands, two at a time from the left."""

    join: ClassVar[Any]  # a function of two numbers

    def _exact(self, cell: CellValues) -> Number:
        values = (operand.exact(cell) for operand in self.operands)
        join = type(self).join
        result = join(next(values), next(values))
        for value in values:
            result = join(held(result), value)
        return result

    def estimate(self, cells: Cells) -> Estimates:
        return functools.reduce(self._joined, (one.estimate(cells) for one in self.operands))

    def _joined(self, left: Estimates, right: Estimates) -> Estimates:
        return type(self).join(left, right)


class Sum(_Fold):
    """a + b + …, in which what is subtracted is a Negative."""

    join = operator.add

    @property
    def addends(self) -> tuple[Term, ...]:
        return self.operands


class Product(_Fold):
    """a × b × …, in which a divisor is a Reciprocal."""

    join = operator.mul


class Least(_Fold):
    """min(a, b, …)."""

    join = min

    def _joined(self, left: Estimates, right: Estimates) -> Estimates:
        return left.extreme(right, np.minimum)


class Greatest(_Fold):
    """max(a, b, …)."""

    join = max

    def _joined(self, left: Estimates, right: Estimates) -> Estimates:
        return left.extreme(right, np.maximum)


class Negative(Term):
    """−a."""

    def _exact(self, cell: CellValues) -> Number:
        return -self.operands[0].exact(cell)

    def estimate(self, cells: Cells) -> Estimates:
        return -self.operands[0].estimate(cells)


class Reciprocal(Term):
    """1 ÷ a."""

    def _exact(self, cell: CellValues) -> Number:
        return arithmetic.reciprocal(self.operands[0].exact(cell))

    def estimate(self, cells: Cells) -> Estimates:
        return self.operands[0].estimate(cells).reciprocal()


class Power(Term):
    """a ^ b."""

    def _exact(self, cell: CellValues) -> Number:
        return arithmetic.power(*(operand.exact(cell) for operand in self.operands))

    def estimate(self, cells: Cells) -> Estimates:
        if table := cells.tabulated(self):
            return table
        base, exponent = (operand.estimate(cells) for operand in self.operands)
        return cells.settled(self, base.power(exponent))


class Annuity(Term):
    """annuity(rate, n) = (1 − (1 + rate)⁻ⁿ) ÷ rate, which for a whole n is Σ (1 + rate)⁻ᵏ."""

    def _exact(self, cell: CellValues) -> Number:
        return arithmetic.annuity(*(operand.exact(cell) for operand in self.operands))

    def estimate(self, cells: Cells) -> Estimates:
        if table := cells.tabulated(self):
            return table
        rate, periods = (operand.estimate(cells) for operand in self.operands)
        growth = ONE + rate
        value = (ONE + -growth.power(-periods)) * rate.reciprocal()
        signs, is_known = periods.signs()
        return cells.settled(self, value.known_only(is_known & (signs >= 0) & (growth.value > 0)))


@dataclass(frozen=True, kw_only=True)
class Comparison(Term):
    """1 if two operands stand as the sign says, and else 0."""

    sign: str
    is_test = True

    def _exact(self, cell: CellValues) -> Number:
        return Fraction(COMPARISONS[self.sign](*(one.exact(cell) for one in self.operands)))

    def estimate(self, cells: Cells) -> Estimates:
        left, right = (operand.estimate(cells) for operand in self.operands)
        signs, is_known = (left + -right).signs()
        return cells.settled(self, Estimates.of_truth(COMPARISONS[self.sign](signs, 0), is_known))

    @property
    def canonical(self) -> tuple[object, ...]:
        return (self.sign, *super().canonical[1:])


class If(Term):
    """if(test, a, b). The branch that is not taken needs no value."""

    def _exact(self, cell: CellValues) -> Number:
        test, if_true, if_false = self.operands
        return (if_true if test.exact(cell) else if_false).exact(cell)

    def estimate(self, cells: Cells) -> Estimates:
        test, if_true, if_false = (operand.estimate(cells) for operand in self.operands)
        return test.choose(if_true, if_false)


class And(_Fold):
    """1 if all the tests hold. Those after one that fails need no value."""

    is_test = True

    def _exact(self, cell: CellValues) -> Number:
        return Fraction(all(test.exact(cell) for test in self.operands))

    def _joined(self, left: Estimates, right: Estimates) -> Estimates:
        return left.choose(right, ZERO)


class Or(_Fold):
    """1 if any of the tests holds. Those after it need no value."""

    is_test = True

    def _exact(self, cell: CellValues) -> Number:
        return Fraction(any(test.exact(cell) for test in self.operands))

    def _joined(self, left: Estimates, right: Estimates) -> Estimates:
        return left.choose(ONE, right)


class Not(Term):
    """1 if a test fails."""

    is_test = True

    def _exact(self, cell: CellValues) -> Number:
        return 1 - self.operands[0].exact(cell)

    def estimate(self, cells: Cells) -> Estimates:
        return self.operands[0].estimate(cells).choose(ZERO, ONE)


def as_test(term: Term) -> Term:
    """Return a term as a test. A number holds if it is not 0."""
    if term.is_test:
        return term
    return Comparison((term, Constant(value=Fraction(0))), sign="!=", span=term.span, at=term.at)
