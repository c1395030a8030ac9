"""What there is to choose from and to pay with: all of a problem that a rule may read."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from cvxbudget.problem.basics.config_keys import CORE, NO_KEY, SECTION, Hashed, config_key
from cvxbudget.problem.basics.exact import Array, Exact
from cvxbudget.problem.basics.rounding import LONGEST_DENOMINATOR, rounded_alone
from cvxbudget.problem.cash_flows import Economics
from cvxbudget.problem.cost_risk.section import CostFactors, CostRisk, Factor, Resources
from cvxbudget.problem.funding import CONIC_TOLERANCE, Funding
from cvxbudget.problem.recipes.base import Adjustment, Recipe
from cvxbudget.problem.recipes.criteria import Criteria
from cvxbudget.problem.recipes.formula import Formula, ScreenTest
from cvxbudget.problem.sets import AXES, STARTS, Choice, Sets
from cvxbudget.problem.timing import UNSET, Phasings, Timing, Windows

VALUES = "net_present_values"
COSTS = "costs"
BUDGETS = "available_capitals"
BUILT_IN = (VALUES, COSTS, BUDGETS)
UNTIL = "until"
Cell = tuple[int, int, int]  # of a budget: the positions of its capital, resource and period


@dataclass(frozen=True, eq=False)
class Parameter:
    """Cells over (option, capital, resource, period). An axis outside `axes` has length 1.

    One that is indexed by `starts` has a fifth axis, for the period of the start.
    """

    axes: tuple[str, ...] = field(metadata=CORE)
    cells: Exact = field(metadata=CORE)
    unlimited: Array = field(metadata=CORE)
    # False: the user gave one number for an investment, which is for doing it and not for inaction.
    by_option: bool = field(default=True, metadata=CORE)
    # In which periods it counts: "after" the investment's last cost, or UNTIL that.
    accrues: str | None = field(default=None, metadata=config_key("accrues"))
    # It is given once for all investments, as a price is. Each option's cells repeat that.
    is_shared: bool = field(default=False, metadata=CORE)
    formula: Formula | None = field(default=None, metadata=config_key("formula"))
    criteria: Criteria | None = field(default=None, metadata=config_key("criteria"))
    adjustment: Adjustment = field(default_factory=Adjustment, metadata=CORE)

    @property
    def recipe(self) -> Recipe | None:
        """How its cells are worked out, or None if they are given."""
        return self.formula or self.criteria

    @property
    def is_by_start(self) -> bool:
        """Whether it has a number for each period in which an option may start."""
        return STARTS in self.axes

    @staticmethod
    def of(axes: tuple[str, ...], cells: Exact) -> Parameter:
        """Return a parameter none of whose cells is unlimited."""
        return Parameter(axes, cells, np.broadcast_to(False, cells.shape))

    def same_as(self, other: Parameter) -> bool:
        """Tell whether every cell is equal, and will stay so whatever a recipe reads."""
        return self is other or (
            not (self.recipe or other.recipe)
            and self.cells.shape == other.cells.shape
            and not self.cells.differs(other.cells).any()
            and np.array_equal(self.unlimited, other.unlimited)
        )


# The kinds of the keys below.
Parameters: TypeAlias = dict[str, Parameter]
InvestmentFlags: TypeAlias = Array  # a config lists the investments that have the flag
CommonFlag: TypeAlias = Array  # by investment too, but a config sets it for all or for none
InvestmentCounts: TypeAlias = Array
InactionFlags: TypeAlias = Array  # by option: taking this one is not "done"
ScreenTests: TypeAlias = tuple[ScreenTest, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Portfolio:
    """The candidates, their numbers and the budgets."""

    sets: Sets = field(metadata=SECTION)
    parameters: Parameters = field(metadata=config_key("parameters"))
    mandatory: InvestmentFlags = field(
        metadata=config_key("settings.mandatory", Hashed.ALWAYS, usual=False)
    )
    excluded: InvestmentFlags = field(
        metadata=config_key("settings.excluded", Hashed.ALWAYS, usual=False)
    )
    lower_bounds: InvestmentCounts = field(
        metadata=config_key("settings.lower_bounds", Hashed.ALWAYS, usual=0)
    )
    upper_bounds: InvestmentCounts = field(
        metadata=config_key("settings.upper_bounds", Hashed.ALWAYS, usual=1)
    )
    # Such an investment is either done or takes its do-nothing option.
    must_choose: CommonFlag = field(
        metadata=config_key("settings.non_selection", Hashed.ALWAYS, usual=False)
    )
    do_nothing: InactionFlags = field(
        metadata=config_key("settings.do_nothing", Hashed.ALWAYS, usual=False)
    )
    # The longest delay, in periods.
    deferrals: InvestmentCounts = field(metadata=config_key("deferrals", Hashed.ALWAYS, usual=0))
    carry_over: Resources = field(
        default=(), metadata=config_key("settings.carry_over", Hashed.ALWAYS)
    )
    economics: Economics = field(default_factory=Economics, metadata=SECTION)
    funding: Funding = field(default_factory=Funding, metadata=SECTION)
    timing: Timing = field(default_factory=Timing, metadata=SECTION)
    cost_risk: CostRisk = field(default_factory=CostRisk, metadata=SECTION)
    screen: ScreenTests = field(default=(), metadata=config_key("settings.screen"))
    # Its place among the scenarios of an uncertain problem, if it is one of them.
    future: int = field(default=0, metadata=NO_KEY)

    @property
    def budgets(self) -> Parameter:
        """Over (1, capital, resource, period)."""
        return self.parameters[BUDGETS]

    @property
    def budget_shape(self) -> tuple[int, ...]:
        """The numbers of capitals, resources and periods; 1 for a set that budgets lack."""
        return self.budgets.cells.shape[1:]

    @property
    def period_count(self) -> int:
        """The number of periods that have budgets, which is 1 where budgets are not by period."""
        return self.budget_shape[2]

    @property
    def has_periods(self) -> bool:
        """Whether the budgets are by period, so that a plan says when."""
        return "time_periods" in self.budgets.axes

    @property
    def costs_are_totals(self) -> bool:
        """Whether each cost is one sum, which `timing` spreads over the periods."""
        return self.has_periods and "time_periods" not in self.parameters[COSTS].axes

    @property
    def is_scheduled(self) -> bool:
        """Whether the config speaks of starts, so that reports give a programme."""
        return self.has_periods and bool(self.timing or self.deferrals.any())

    def is_by_period(self, name: str) -> bool:
        """Tell whether a parameter's amounts fall in periods, as given or as derived."""
        parameter = self.parameters[name]
        is_phased = name == COSTS and self.has_periods
        return is_phased or bool(parameter.accrues) or "time_periods" in parameter.axes

    def period_name(self, period: int) -> str:
        """Return a period's label, or words such as `after 2030` for one outside the horizon."""
        periods = self.sets.time_periods
        if period < 0:
            return f"before {periods[0]}"
        return periods[period] if period < len(periods) else f"after {periods[-1]}"

    @cached_property
    def windows(self) -> Windows:
        """When each option may start. Doing nothing is never moved."""
        first_cost = np.full(self.sets.option_count, UNSET)
        if "time_periods" in self.parameters[COSTS].axes:
            has_cost = self.parameters[COSTS].cells.any(axis=(1, 2))
            first_cost = np.where(has_cost.any(axis=1), has_cost.argmax(axis=1), UNSET)
        own, earliest, latest = self.timing.windows(self.sets.owner, first_cost, self.deferrals)
        latest = latest.clip(max=self.period_count - 1)
        return Windows(own, *(np.where(self.do_nothing, own, end) for end in (earliest, latest)))

    @cached_property
    def phasings(self) -> Phasings:
        """The shares in which each option pays a total."""
        return self.timing.phasings(self.sets.option_count)

    @cached_property
    def cost_factors(self) -> CostFactors:
        """The factor on each option's costs. It is 1 where there is no cost at risk."""
        risk = self.cost_risk
        costs = self.parameters[COSTS].cells[:, :, list(risk.resources)]
        is_at_risk = costs.any(axis=tuple(range(1, len(costs.shape))))

        def by_option(end: Factor | None) -> Exact:
            assert end is not None
            given = (
                self.parameters[end].cells.reshape(-1) if isinstance(end, str) else Exact.of([end])
            )
            return given.where(is_at_risk, Exact.of([1]))

        return CostFactors(risk, by_option(risk.low), by_option(risk.high))

    def share_carried(self, resource: int) -> Fraction:
        """Return what a unit that is left, or overrun, comes to in the next period."""
        carries_over = resource in self.carry_over
        return 1 + self.funding.terms_of(resource).interest if carries_over else Fraction(0)

    @property
    def tolerance(self) -> float:
        """The relative gap that counts as optimal."""
        is_curved = self.funding.fractional and self.cost_risk.confidence is not None
        return CONIC_TOLERANCE if is_curved else self.funding.tolerance

    @property
    def units_waiting(self) -> Array:
        """How many units of each investment there are to be done: its upper bound, or 1."""
        return np.maximum(self.upper_bounds, 1)

    @property
    def budget_cells(self) -> list[Cell]:
        """Every budget, the period varying fastest."""
        capitals, resources, periods = map(range, self.budget_shape)
        return list(itertools.product(capitals, resources, periods))

    def budget_labels(self, cell: Cell) -> tuple[str | None, ...]:
        """Return a budget's capital, resource and period, with None for a set that budgets lack."""
        return tuple(
            self.sets.labels(axis)[position] if axis in self.budgets.axes else None
            for axis, position in zip(AXES, cell)
        )

    def budget_name(self, cell: Cell) -> str:
        """Return a budget's name as conflicts and reports give it, such as `capital / 2027`."""
        return " / ".join(filter(None, self.budget_labels(cell))) or "budget"

    def resource_name(self, resource: int) -> str:
        """Return a resource's label, or `budget` where there are no resources."""
        return self.budget_labels((0, resource, 0))[1] or "budget"

    def flags(self, positions: Iterable[int]) -> Array:
        """Return a flag for each investment, which is set at these positions."""
        flags = np.zeros(len(self.sets.investments), dtype=bool)
        flags[list(positions)] = True
        return flags

    def options_covered_by(self, choice: Choice) -> list[int]:
        """Return the option that a choice names, or else all of its investment's but inaction."""
        options = self.sets.options_of(choice.investment, choice.option)
        if choice.option is not None:
            return list(options)
        return [option for option in options if not self.do_nothing[option]]

    def tests_failed_by(self, option: int) -> list[ScreenTest]:
        """Return the screen's tests that keep an option from being offered."""
        return [test for test in self.screen if test.fails[option]]

    @cached_property
    def fails_screen(self) -> Array:
        """The options that fail a test of the screen."""
        none = np.zeros(self.sets.option_count, dtype=bool)
        return np.logical_or.reduce([none, *(test.fails for test in self.screen)])

    @cached_property
    def is_screened_out(self) -> Array:
        """The investments all of whose options fail the screen, doing nothing aside."""
        any_option = self.sets.any_option
        return any_option(self.fails_screen) & ~any_option(~self.fails_screen & ~self.do_nothing)

    @cached_property
    def can_do_nothing(self) -> Array:
        """The investments that have a do-nothing option."""
        return self.sets.any_option(self.do_nothing)

    @cached_property
    def required(self) -> Array:
        """The investments that every plan does, whatever the rules and budgets."""
        return self.mandatory | (self.lower_bounds > 0) | (self.must_choose & ~self.can_do_nothing)

    @cached_property
    def resource_weights(self) -> list[Fraction]:
        """What makes spending in different resources comparable: 1 over each one's total budget.

        A resource that is unlimited, or has no budget above 0, goes by all that is asked of it.
        """
        if self.budget_shape[1] == 1:
            return [Fraction(1)]
        costs = self.parameters[COSTS].cells
        weights = []
        for resource in range(self.budget_shape[1]):
            total = self.budgets.cells[0, :, resource].total()
            if total <= 0 or self.budgets.unlimited[0, :, resource].any():
                total = Exact(np.abs(costs.numerators[:, :, resource]), costs.denominator).total()
            weights.append(1 / (total or Fraction(1)))
        if math.lcm(*(weight.denominator for weight in weights)) > LONGEST_DENOMINATOR:
            return list(map(rounded_alone, weights))
        return weights
