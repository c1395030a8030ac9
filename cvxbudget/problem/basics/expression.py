"""Linear expressions in the model's columns, with exact weights."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array, Exact, Rational, joined, widened


class Term(NamedTuple):
    """factor × Σ weight × column. Weights of None are all 1."""

    columns: Array
    weights: Exact | None
    factor: Rational


@dataclass(frozen=True, eq=False)
class Expression:
    """Σ terms + constant. Arithmetic only lists terms, so it is cheap on long sums too."""

    terms: tuple[Term, ...] = ()
    constant: Rational = 0

    @staticmethod
    def of(columns: Array, weights: Exact | None = None) -> Expression:
        """Σ weight × column, or the plain sum of the columns."""
        return Expression((Term(columns, weights, 1),))

    @staticmethod
    def sum(parts: Iterable[Expression]) -> Expression:
        """The sum of any number of expressions."""
        listed = list(parts)
        terms = tuple(term for part in listed for term in part.terms)
        return Expression(terms, sum(part.constant for part in listed))

    def __add__(self, other: Expression | Rational) -> Expression:
        if isinstance(other, Expression):
            return Expression(self.terms + other.terms, self.constant + other.constant)
        return Expression(self.terms, self.constant + other)

    def __sub__(self, other: Expression | Rational) -> Expression:
        return self + other * -1

    def __mul__(self, factor: Rational) -> Expression:
        terms = tuple(Term(columns, weights, own * factor) for columns, weights, own in self.terms)
        return Expression(terms, self.constant * factor)

    def shifted(self, start: int) -> Expression:
        """The same in a larger model, in which these columns begin at `start`."""
        terms = tuple(term._replace(columns=term.columns + start) for term in self.terms)
        return Expression(terms, self.constant)

    @cached_property
    def collected(self) -> tuple[Array, Exact]:
        """Each column once and in order, and its weight, which is not 0.

        The denominator is not reduced, so it also shows how finely the terms' own amounts run.
        """
        if not self.terms:
            return np.zeros(0, dtype=np.int64), Exact.zeros((0,))
        columns = np.concatenate([term.columns for term in self.terms])
        weights = joined(
            [
                (own or Exact(np.ones(len(places), dtype=np.int64))).scaled(factor)
                for places, own, factor in self.terms
            ]
        )
        whole = weights.numerators
        if len(self.terms) > 1 and not (columns[1:] > columns[:-1]).all():
            order = np.argsort(columns, kind="stable")
            firsts = np.flatnonzero(np.diff(columns[order], prepend=-1))
            whole = np.add.reduceat(widened(whole, len(self.terms))[order], firsts)
            columns = columns[order[firsts]]
        used = np.flatnonzero(whole)
        return columns[used], Exact(whole[used], weights.denominator)

    @property
    def denominator(self) -> int:
        """At whole columns the value is a multiple of 1 over this."""
        return math.lcm(self.collected[1].denominator, self.constant.denominator)

    def at(self, x: Array) -> Fraction:
        """The exact value at a point: whole floats, or an object array of exact numbers."""
        columns, weights = self.collected
        return weights.weighted(x[columns]).total() + self.constant
