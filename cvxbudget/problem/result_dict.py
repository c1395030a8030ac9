"""The shape of a result as JSON. docs/commands.md says what each field means.

Programs read these fields, so each of them is a promise. One that is `NotRequired` is left out
where it would be empty.
"""

from __future__ import annotations

from typing import NotRequired, TypedDict

FORMAT_VERSION = 1


class SelectionDict(TypedDict):
    """One pick of a plan."""

    investment: str
    option: str | None
    capital: str | None
    delay: int
    count: float
    value: float | None
    start: NotRequired[str | None]
    finish: NotRequired[str | None]


class BudgetDict(TypedDict):
    """One budget, and what a plan uses of it."""

    capital: str | None
    resource: str | None
    time_period: str | None
    used: float
    available: float | None
    borrowed: NotRequired[float]
    overspent: NotRequired[float]
    contingency: NotRequired[float]
    chance: NotRequired[float]


class CommittedDict(TypedDict):
    """What a plan leaves to be paid of one resource after the last period."""

    resource: str | None
    amount: float
    limit: float | None


class NamedValue(TypedDict):
    """What an objective or a penalty comes to."""

    name: str
    value: float | None


class SynergyDict(NamedValue):
    """A synergy that is earned. `value` is what it adds to the NPV."""

    adds: NotRequired[dict[str, float]]


class ScreenedDict(TypedDict):
    """An option that the screen keeps out."""

    investment: str
    option: str | None
    tests: list[str]


class ReturnsDict(TypedDict):
    """What an option's cash flows return, after tax."""

    investment: str
    option: str | None
    irr: float | None
    payback: float | None


class CriterionDict(TypedDict):
    """One criterion of a score, with the ends that were used."""

    name: str
    weight: float | dict[str, float]  # by group
    worst: float
    best: float


class PointsDict(TypedDict):
    """What each criterion adds to one option's score."""

    investment: str
    option: str | None
    points: dict[str, float]


class ScoreDict(TypedDict):
    """A parameter that has criteria."""

    name: str
    criteria: list[CriterionDict]
    options: list[PointsDict]


class RuleDict(TypedDict):
    """How a plan stands with one rule."""

    name: str
    type: str
    binding: bool


class GroupDict(TypedDict):
    """A plan's totals over one group of investments."""

    name: str
    funded: int
    investments: int
    value: float | None
    costs: list[float]  # by resource


class ShortBudgetDict(TypedDict):
    """A budget that stands in the way of every plan."""

    name: str
    available: float
    shortfall: float | None


class ScenarioDict(TypedDict):
    """One future's plan."""

    name: str
    probability: float
    objective: float
    selection: list[SelectionDict]
    budgets: list[BudgetDict]
    description: str


class RiskDict(TypedDict):
    """The first priority over all the futures, by several measures."""

    expected: float
    worst_case: float
    cvar: float
    with_foresight: float | None


# `from` is a keyword, so this one cannot be written as a class.
ChangeDict = TypedDict("ChangeDict", {"investment": str, "from": str, "to": str})


class BaselineFields(TypedDict, total=False):
    """How a plan differs from a baseline."""

    added: list[str]
    dropped: list[str]
    changed: list[ChangeDict]
    gone: list[str]


class PlanFields(TypedDict, total=False):
    """The details of a single plan."""

    chance: float
    rules: list[RuleDict]
    committed: list[CommittedDict]
    synergies: list[SynergyDict]
    groups: list[GroupDict]
    totals: dict[str, float]
    npv_adjustments: list[NamedValue]


class ConflictFields(TypedDict, total=False):
    """Why there is no plan."""

    conflict: list[dict[str, str]]
    conflict_irreducible: bool
    explanation: str
    repairs: list[str]
    short_budgets: list[ShortBudgetDict]
    infeasible_scenario: str


class UncertaintyFields(TypedDict, total=False):
    """The priority list and the futures' plans."""

    ranking: list[str]
    scenarios: list[ScenarioDict]
    risk: RiskDict
    funding_probability: dict[str, float]


class OptionalFields(BaselineFields, PlanFields, ConflictFields, UncertaintyFields, total=False):
    """All that only some results have."""

    own_method: str
    objectives: list[NamedValue]
    stopped_by: str
    screened: list[ScreenedDict]
    returns: list[ReturnsDict]
    scores: list[ScoreDict]


class ResultDict(OptionalFields):
    """What `Result.to_dict` returns."""

    version: int
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    solver: str
    selection: list[SelectionDict]
    budgets: list[BudgetDict]
