"""A capital budgeting problem as frozen data."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cvxbudget.problem.exact import Array, Exact
from cvxbudget.problem.sets import AXES, Sets

if TYPE_CHECKING:
    from cvxbudget.problem.rules import Rule

VALUES, COSTS, BUDGETS = "net_present_values", "costs", "available_capitals"
BUILT_IN = (VALUES, COSTS, BUDGETS)
Cell = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Parameter:
    """Cells over (way, capital, resource, period). An axis that is not in `axes` has length 1."""

    axes: tuple[str, ...]
    cells: Exact
    unlimited: Array

    @staticmethod
    def of(axes: tuple[str, ...], cells: Exact) -> Parameter:
        return Parameter(axes, cells, np.broadcast_to(False, cells.shape))

    def same_as(self, other: Parameter) -> bool:
        return (
            self.cells.shape == other.cells.shape
            and not self.cells.differs(other.cells).any()
            and np.array_equal(self.unlimited, other.unlimited)
        )


@dataclass(frozen=True)
class Economics:
    discount_rate: Fraction = Fraction(0)
    tax: Fraction = Fraction(0)
    inflation: Fraction = Fraction(0)
    cash_flows: dict[int, tuple[Fraction, ...]] = field(default_factory=dict)  # by way


@dataclass(frozen=True)
class Outcome:
    """One value that an uncertain parameter may take."""

    name: str
    probability: Fraction
    parameter: Parameter


@dataclass(frozen=True)
class Risk:
    measure: str = "expected"
    aversion: Fraction = Fraction(0)
    confidence: Fraction = Fraction(95, 100)
    radius: Fraction = Fraction(0)


@dataclass(frozen=True)
class Future:
    name: str
    description: str
    probability: Fraction
    problem: Problem


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """What `cvxbudget.load` returns. Arrays run over investments, except `idle`."""

    sets: Sets
    parameters: dict[str, Parameter]
    mandatory: Array
    excluded: Array
    lower_bounds: Array
    upper_bounds: Array
    must_choose: Array  # non_selection: it is done or takes its do-nothing option
    idle: Array  # by way: this is a do-nothing option
    deferrals: Array
    rules: tuple[Rule, ...] = ()
    sense: str = "maximize"
    carry_over: tuple[int, ...] = ()  # positions on the resource axis of the budgets
    economics: Economics = field(default_factory=Economics)
    uncertainties: dict[str, tuple[Outcome, ...]] = field(default_factory=dict)
    risk: Risk = field(default_factory=Risk)
    rank_investments: bool = True
    rank_options: bool = False
    solver: str = "auto"
    time_limit: float = 60.0
    gap: float = 0.0
    name: str = ""
    description: str = ""
    units: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.sets.investments)} investments>"

    @property
    def sign(self) -> int:
        return 1 if self.sense == "maximize" else -1

    @property
    def budgets(self) -> Parameter:
        return self.parameters[BUDGETS]

    @property
    def budget_shape(self) -> tuple[int, ...]:
        return self.budgets.cells.shape[1:]

    @property
    def budget_cells(self) -> list[Cell]:
        capitals, resources, periods = map(range, self.budget_shape)
        return list(itertools.product(capitals, resources, periods))

    def budget_labels(self, cell: Cell) -> tuple[str | None, ...]:
        return tuple(
            self.sets.labels(axis)[position] if axis in self.budgets.axes else None
            for axis, position in zip(AXES, cell)
        )

    def budget_name(self, cell: Cell) -> str:
        return " / ".join(filter(None, self.budget_labels(cell))) or "budget"

    @property
    def used_parameters(self) -> set[str]:
        """Those that can change the answer. The rest are only totalled in reports."""
        return {*BUILT_IN, *(name for rule in self.rules for name in rule.parameters())}

    @cached_property
    def required(self) -> Array:
        """The investments that every plan does, whatever the rules and budgets."""
        can_idle = np.logical_or.reduceat(self.idle, self.sets.first_way[:-1])
        return self.mandatory | (self.lower_bounds > 0) | (self.must_choose & ~can_idle)

    @cached_property
    def futures(self) -> tuple[Future, ...]:
        """Every combination of outcomes, the last parameter varying fastest."""
        if not self.uncertainties:
            return ()
        futures = []
        for number, outcomes in enumerate(itertools.product(*self.uncertainties.values()), 1):
            changed = {name: one.parameter for name, one in zip(self.uncertainties, outcomes)}
            futures.append(
                Future(
                    f"scenario_{number}",
                    " + ".join(one.name for one in outcomes),
                    math.prod((one.probability for one in outcomes), start=Fraction(1)),
                    replace(self, parameters=self.parameters | changed, uncertainties={}),
                )
            )
        return tuple(futures)
