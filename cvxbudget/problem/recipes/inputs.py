"""The numbers that the names in a recipe stand for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.formulas.arithmetic import NoValue
from cvxbudget.problem.formulas.evaluation import Operand
from cvxbudget.problem.formulas.terms import Name
from cvxbudget.problem.portfolio import Portfolio
from cvxbudget.problem.recipes.base import DELAY, DONE, FLOW_WORDS, IRR, PERIOD, by_option
from cvxbudget.problem.recipes.dependencies import describes_inaction
from cvxbudget.problem.sets import Sets

NO_FLOWS = NoValue("it has no cash flows", "Give it some, or use the NPV.")
NO_IRR = NoValue("its cash flows have no single IRR", "Use the NPV or the payback, or exclude it.")


@dataclass(frozen=True, eq=False)
class ProblemInputs:
    """A problem's numbers, over (option, capital, resource, period, start).

    With `at_own_start` the last axis has just each option's own start, as the screen takes it.
    """

    problem: Portfolio
    needed: Array
    at_own_start: bool = False

    @property
    def sets(self) -> Sets:
        """The labels."""
        return self.problem.sets

    def operand(self, name: Name) -> Operand:
        """Return the numbers for which a name stands."""
        if name.name in self.problem.parameters:
            return Operand(self._parameter(name))
        if name.name == DONE:
            return Operand(Exact(by_option(1 - self.problem.do_nothing.astype(np.int64))))
        if name.name in FLOW_WORDS:
            return self._from_flows(name.name)
        periods = np.arange(len(self.sets.time_periods))
        if name.name == PERIOD:
            return Operand(Exact(periods.reshape(1, 1, 1, -1, 1)))
        start = self._own_start if self.at_own_start else periods.reshape(1, 1, 1, 1, -1)
        return Operand(Exact(start - self._own_start if name.name == DELAY else start))

    def options_described_by(self, name: Name) -> Array:
        """Tell which options a measure speaks of. Few say anything of doing nothing."""
        do_nothing = self.problem.do_nothing
        if not do_nothing.any() or describes_inaction(self.problem.parameters, name.name):
            return by_option(np.ones(1, dtype=bool))
        return by_option(~do_nothing)

    @property
    def _own_start(self) -> Array:
        return by_option(self.problem.windows.own)

    def _parameter(self, name: Name) -> Exact:
        parameter = self.problem.parameters[name.name]
        cells = parameter.cells if parameter.is_by_start else parameter.cells[..., None]
        if parameter.is_by_start and self.at_own_start:
            at_start = np.take_along_axis(cells.numerators, self._own_start, axis=4)
            cells = Exact(at_start, cells.denominator)
        elif parameter.is_shared:
            cells = cells[:1]
        return cells.sum(3)[:, :, :, None] if name.is_total else cells

    def _from_flows(self, word: str) -> Operand:
        """Return the IRR or the payback. Either may be no number, so both have exceptions."""
        economics = self.problem.economics
        figures = [Fraction(0)] * self.sets.option_count
        exception_at = np.ones(len(figures), dtype=np.int8)
        for option in economics.cash_flows:
            irr, payback = economics.returns_of(option)
            figure = irr if word == IRR else payback
            exception_at[option] = 2 if figure is None else 0
            figures[option] = figure or Fraction(0)
        exceptions = NO_FLOWS, NO_IRR if word == IRR else math.inf
        exact = Exact.of(figures)
        numbers = Exact(by_option(exact.numerators), exact.denominator)
        return Operand(numbers, by_option(exception_at), exceptions)
