"""A capital budgeting problem as frozen data."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from cvxbudget.problem.basics.config_keys import NO_KEY, Hashed, config_key
from cvxbudget.problem.objectives import Level, Objective
from cvxbudget.problem.portfolio import BUDGETS, BUILT_IN, VALUES, Parameter, Portfolio
from cvxbudget.problem.recipes.base import Recipe
from cvxbudget.problem.recipes.dependencies import sources_of
from cvxbudget.problem.recipes.recalculation import recalculated
from cvxbudget.problem.risk.base import RiskMeasure
from cvxbudget.problem.risk.distribution import Distribution, Outcome
from cvxbudget.problem.risk.measures import Expected
from cvxbudget.problem.rules.base import Rule
from cvxbudget.problem.sources import TableAccount

# The kinds of the keys below.
Rules: TypeAlias = tuple[Rule, ...]
Objectives: TypeAlias = tuple[Objective, ...]
Sense: TypeAlias = str  # maximize or minimize
Uncertainties: TypeAlias = dict[str, tuple[Outcome, ...]]  # by parameter
Units: TypeAlias = dict[str, str]


@dataclass(frozen=True)
class Scenario:
    """One future. Its `problem` has that future's numbers, and no uncertainty."""

    name: str
    description: str
    probability: Fraction
    problem: Problem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem(Portfolio):
    """What `cvxbudget.load` returns: a portfolio, its rules and objectives, and how to solve it."""

    rules: Rules = field(default=(), metadata=config_key("rules"))
    # Without any, the objective is the total NPV, in the direction of `sense`.
    objectives: Objectives = field(default=(), metadata=config_key("objectives"))
    sense: Sense = field(default="maximize", metadata=config_key("settings.sense", Hashed.ALWAYS))

    uncertainties: Uncertainties = field(default_factory=dict, metadata=config_key("uncertainties"))
    risk: RiskMeasure = field(
        default_factory=Expected, metadata=config_key("risk", Hashed.UNDER_UNCERTAINTY)
    )
    rank_investments: bool = field(
        default=True, metadata=config_key("settings.rank_investments", Hashed.UNDER_UNCERTAINTY)
    )
    rank_options: bool = field(
        default=False, metadata=config_key("settings.rank_options", Hashed.UNDER_UNCERTAINTY)
    )

    solver: str = field(default="auto", metadata=config_key("settings.solver", Hashed.NEVER))
    time_limit: float = field(
        default=60.0, metadata=config_key("settings.time_limit", Hashed.NEVER)
    )
    gap: float = field(default=0.0, metadata=config_key("settings.gap", Hashed.NEVER))
    name: str = field(default="", metadata=config_key("name", Hashed.NEVER))
    description: str = field(default="", metadata=config_key("description", Hashed.NEVER))
    units: Units = field(default_factory=dict, metadata=config_key("units", Hashed.NEVER))

    # If False, the config gives no NPVs, and that parameter holds zeros.
    has_npv: bool = field(default=True, metadata=NO_KEY)
    # These come after every objective, and before least spending. Results do not list them.
    tie_breakers: Objectives = field(default=(), metadata=NO_KEY)
    # The budgets of each scenario, where they follow a formula.
    future_budgets: tuple[Parameter, ...] = field(default=(), metadata=NO_KEY)
    warnings: tuple[str, ...] = field(default=(), metadata=NO_KEY)
    tables: tuple[TableAccount, ...] = field(default=(), metadata=NO_KEY)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.sets.investments)} investments>"

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """What is optimised, in order. The first gives a result's objective, bound and gap."""
        ranked = sorted(self.objectives, key=lambda one: (one.priority, one.name))
        by_priority = itertools.groupby(ranked or [self._total_npv()], lambda one: one.priority)
        levels = [Level(tuple(objectives)) for _, objectives in by_priority]
        return (*levels, *(Level((objective,)) for objective in self.tie_breakers))

    def _total_npv(self) -> Objective:
        if self.sense == "minimize":
            return Objective(name="NPV", minimize=VALUES)
        return Objective(name="NPV", maximize=VALUES)

    @property
    def sign(self) -> int:
        """1 if a higher objective is better, and -1 if a lower one is."""
        return self.levels[0].sign

    @property
    def all_objectives(self) -> list[Objective]:
        """The objectives of all the levels in their order, the default NPV included."""
        return [objective for level in self.levels for objective in level.objectives]

    @property
    def ratios(self) -> list[Objective]:
        """The objectives that divide by a total, by priority. A valid plan defines them all."""
        return [objective for objective in self.all_objectives if objective.divisor]

    @property
    def totalled_parameters(self) -> set[str]:
        """The parameters whose totals decide the answer."""
        users = (*self.rules, *self.objectives)
        return {*BUILT_IN, *(name for user in users for name in user.parameters())}

    @property
    def used_parameters(self) -> set[str]:
        """The parameters that can change the answer. The rest are only totalled in reports."""
        recipes: list[Recipe | None] = [test.formula for test in self.screen]
        recipes += [one.parameter.recipe for own in self.uncertainties.values() for one in own]
        read = [name.name for recipe in filter(None, recipes) for name in recipe.names]
        read += self.cost_risk.parameters()
        return set(sources_of(self.parameters, [*self.totalled_parameters, *read]))

    def is_uncertain(self, name: str) -> bool:
        """Tell whether a parameter has outcomes, or is worked out from one that has."""
        return not self.uncertainties.keys().isdisjoint(sources_of(self.parameters, [name]))

    @property
    def budget_versions(self) -> list[Parameter]:
        """The budgets of each of their outcomes, or the only ones if they are certain."""
        outcomes = self.uncertainties.get(BUDGETS, ())
        return [*self.future_budgets] or [one.parameter for one in outcomes] or [self.budgets]

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """Every combination of outcomes, the last parameter varying fastest."""
        if not self.uncertainties:
            return ()
        certain = replace(self, uncertainties={}, future_budgets=())
        scenarios = []
        for number, outcomes in enumerate(itertools.product(*self.uncertainties.values()), 1):
            changed = {name: one.parameter for name, one in zip(self.uncertainties, outcomes)}
            if self.future_budgets:
                changed[BUDGETS] = self.future_budgets[number - 1]
            scenarios.append(
                Scenario(
                    f"scenario_{number}",
                    " + ".join(one.name for one in outcomes),
                    math.prod((one.probability for one in outcomes), start=Fraction(1)),
                    recalculated(replace(certain, future=number - 1), changed),
                )
            )
        return tuple(scenarios)

    @cached_property
    def distribution(self) -> Distribution:
        """The probabilities of all the scenarios, as a risk measure takes them."""
        probabilities = [scenario.probability for scenario in self.scenarios]
        return Distribution(self.uncertainties, range(len(probabilities)), probabilities)
