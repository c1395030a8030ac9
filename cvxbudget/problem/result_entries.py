"""The entries of a result's lists, each worked out from what the verifier has found."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import plain
from cvxbudget.problem.cost_risk.simulation import Simulation
from cvxbudget.problem.diagnosis import Diagnosis
from cvxbudget.problem.portfolio import BUILT_IN, COSTS, VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result_dict import (
    BudgetDict,
    CommittedDict,
    ConflictFields,
    GroupDict,
    NamedValue,
    PlanFields,
    ReturnsDict,
    ScenarioDict,
    ScreenedDict,
    SelectionDict,
    SynergyDict,
)
from cvxbudget.problem.rules.base import Reward
from cvxbudget.problem.rules.total import Total
from cvxbudget.problem.verifier.accounts import money_value
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.verdict import Verdict


class _SelectionFields(NamedTuple):
    investment: str
    option: str | None
    capital: str | None
    delay: int
    count: int | float  # type: ignore[assignment]
    value: float | None  # the NPV of the whole count; None if the config gives no NPVs


class Selection(_SelectionFields):
    """One entry of `selection`. `count` is a share for a divisible or split investment.

    Programs unpack its six fields, so the labels `start` and `finish` are attributes beside them.
    Both are None without periods and for doing nothing, and `finish` is past the last period too.
    """

    start: str | None = None
    finish: str | None = None


class _BudgetFields(NamedTuple):
    capital: str | None
    resource: str | None
    time_period: str | None
    used: float
    available: float | None  # None is unlimited; includes what was carried in


class _RiskAttributes:
    """What a budget has beside its fields. Without `cost_risk` these keep their defaults."""

    contingency: float = 0
    chance: float | None = None  # that it holds, by a short simulation


class Budget(_BudgetFields, _RiskAttributes):
    """One entry of `budgets`. Programs unpack its five fields, so it gains only attributes."""

    @property
    def borrowed(self) -> float:
        """Return the debt, which is 0 without `funding`."""
        return 0

    @property
    def overspent(self) -> float:
        """Return the overspending, which is 0 without `funding`."""
        return 0


class _FinancedBudgetFields(NamedTuple):
    capital: str | None
    resource: str | None
    time_period: str | None
    used: float
    available: float | None
    borrowed: float  # the debt at the period's end
    overspent: float


class FinancedBudget(_FinancedBudgetFields, _RiskAttributes):
    """One entry of `budgets`, for a config with `divisible` or `funding`."""


class ObjectiveValue(NamedTuple):
    """One entry of `objectives`."""

    name: str
    value: float | None


class ScenarioResult(NamedTuple):
    """One future's plan. `description` names its outcomes."""

    name: str
    probability: float
    objective: float
    selection: list[Selection]
    budgets: list[Budget]
    description: str


def selection_of(audit: Audit) -> list[Selection]:
    """Return an entry for each pick of a plan, in the config's order."""
    sets = audit.problem.sets
    picks = audit.ledger.plan.picks()
    capitals: tuple[str | None, ...] = sets.capitals or (None,)
    values = audit.ledger.amounts(VALUES).plain() if audit.problem.has_npv else [None] * len(picks)
    selection = [
        Selection(*sets.option_keys[option], capitals[capital], delay, plain(count), value)
        for (option, delay, capital, count), value in zip(picks, values)
    ]
    for entry, when in zip(selection, _periods_of(audit)):
        entry.start, entry.finish = when
    return selection


def _periods_of(audit: Audit) -> list[tuple[str | None, str | None]]:
    """Return the labels of each pick's start and finish, or nothing if there are no periods."""
    problem = audit.problem
    if not problem.has_periods:
        return []
    labels = dict(enumerate(problem.sets.time_periods))
    starts = audit.ledger.plan.starts
    ends = derived.start_period(problem, starts), derived.finish_period(problem, starts)
    first, last = (np.where(audit.ledger.active, end, -1).tolist() for end in ends)
    return list(zip(map(labels.get, first), map(labels.get, last)))


def budgets_of(audit: Audit, simulation: Simulation | None = None) -> list[Budget]:
    """Return an entry for each budget, the period varying fastest.

    The chances are those of the simulation, or else of the audit's own short one.
    """
    budgets = []
    for line in audit.spending:
        capital, resource, period = audit.problem.budget_labels(line.cell)
        available = None if line.available is None else plain(line.available)
        budget = Budget(capital, resource, period, plain(line.used), available)
        if audit.problem.funding:
            # It has all the attributes of a Budget, and two more fields.
            budget = cast(
                Budget, FinancedBudget(*budget, plain(line.borrowed), plain(line.overspent))
            )
        budgets.append(budget)
    if simulation := simulation or audit.short_simulation:
        for budget, outlook in zip(budgets, simulation.budgets):
            budget.contingency = plain(outlook.line.contingency.amount)
            budget.chance = outlook.chance
    return budgets


def objective_values(problem: Problem, verdict: Verdict | None) -> list[ObjectiveValue]:
    """Return the value of each objective that the config names, in order of priority."""
    by_priority = sorted(problem.objectives, key=lambda objective: objective.priority)
    return [
        ObjectiveValue(one.name, plain(verdict.values[one.name]) if verdict else None)
        for one in by_priority
    ]


def group_totals(audit: Audit) -> list[GroupDict]:
    """Return, for each group, how many of its investments a plan funds and what they come to."""
    ledger = audit.ledger
    sets = audit.problem.sets
    totals = []
    for name, members in sets.groups.items():
        positions = [sets.position[member] for member in members]
        picks = np.isin(ledger.owner, positions)
        value = plain(ledger.amounts(VALUES)[picks].total())
        group = GroupDict(
            name=name,
            funded=int((ledger.counts[positions] > 0).sum()),
            investments=len(members),
            value=value if audit.problem.has_npv else None,
            costs=ledger.amounts(COSTS)[picks].sum((0, 2)).plain(),
        )
        totals.append(group)
    return totals


def parameter_totals(audit: Audit) -> dict[str, float]:
    """Return each of the user's own parameters, summed over the plan."""
    problem = audit.problem
    aimed_at = {name for objective in problem.objectives for name in objective.parameters()}

    def total(name: str) -> Fraction:
        if name in aimed_at or problem.parameters[name].accrues:  # as an objective counts it
            return Total(name, whole_plan=True).value(audit.ledger)
        return audit.ledger.amounts(name).total() + audit.ledger.added.get(name, 0)

    return {name: plain(total(name)) for name in problem.parameters if name not in BUILT_IN}


def npv_adjustments(audit: Audit) -> list[tuple[str, Fraction]]:
    """Return what each penalty and price of money adds to the NPV. Rewards are listed apart."""
    parts = [(rule.name, -rule.penalty_paid(audit.ledger)) for rule in audit.problem.rules]
    parts += money_value(audit.problem, audit.spending).items()
    return [(name, value) for name, value in parts if value]


def selection_dicts(selection: list[Selection]) -> list[SelectionDict]:
    """Return the entries as JSON holds them."""
    return [cast(SelectionDict, entry._asdict() | vars(entry)) for entry in selection]


def budget_dicts(budgets: list[Budget]) -> list[BudgetDict]:
    """Return the entries as JSON holds them."""
    return [cast(BudgetDict, entry._asdict() | vars(entry)) for entry in budgets]


def objective_dicts(values: list[ObjectiveValue]) -> list[NamedValue]:
    """Return the entries as JSON holds them."""
    return [NamedValue(name=name, value=value) for name, value in values]


def scenario_dict(scenario: ScenarioResult) -> ScenarioDict:
    """Return one future's plan as JSON holds it."""
    return ScenarioDict(
        name=scenario.name,
        probability=scenario.probability,
        objective=scenario.objective,
        selection=selection_dicts(scenario.selection),
        budgets=budget_dicts(scenario.budgets),
        description=scenario.description,
    )


def plan_fields(audit: Audit) -> PlanFields:
    """Return those details of a plan that its config calls for."""
    fields = PlanFields()
    if audit.short_simulation:
        fields["chance"] = audit.short_simulation.chance
    if audit.standings:
        fields["rules"] = [
            {"name": rule.name, "type": rule.type, "binding": standing.binds}
            for rule, standing in audit.standings
        ]
    if audit.problem.timing.past_horizon:
        fields["committed"] = commitments(audit)
    if audit.rewards:
        fields["synergies"] = [_synergy(name, reward) for name, reward in audit.rewards.items()]
    if groups := group_totals(audit):
        fields["groups"] = groups
    if totals := parameter_totals(audit):
        fields["totals"] = totals
    if adjustments := npv_adjustments(audit):
        fields["npv_adjustments"] = [
            {"name": name, "value": plain(value)} for name, value in adjustments
        ]
    return fields


def commitments(audit: Audit) -> list[CommittedDict]:
    """Return what a plan leaves to be paid of each resource after the last period."""
    limits = audit.problem.timing.past_horizon
    return [
        {
            "resource": audit.problem.budget_labels((0, resource, 0))[1],
            "amount": plain(amount),
            "limit": None if (most := limits[resource]) is None else plain(most),
        }
        for resource, amount in enumerate(audit.ledger.committed())
    ]


def _synergy(name: str, reward: Reward) -> SynergyDict:
    entry = SynergyDict(name=name, value=plain(reward.value))
    if reward.adds:
        entry["adds"] = {parameter: plain(amount) for parameter, amount in reward.adds.items()}
    return entry


def screened_options(problem: Problem) -> list[ScreenedDict]:
    """Return each option that is not offered, with the tests that it fails."""
    return [
        ScreenedDict(
            investment=problem.sets.option_keys[option][0],
            option=problem.sets.option_labels[option],
            tests=[test.name for test in problem.tests_failed_by(option)],
        )
        for option in np.flatnonzero(problem.fails_screen).tolist()
    ]


def returns_of(problem: Problem) -> list[ReturnsDict]:
    """Return the IRR and the payback of each option that has cash flows."""
    entries = []
    for option in sorted(problem.economics.cash_flows):
        investment, label = problem.sets.option_keys[option]
        irr, payback = (
            None if figure is None else plain(figure)
            for figure in problem.economics.returns_of(option)
        )
        entries.append(ReturnsDict(investment=investment, option=label, irr=irr, payback=payback))
    return entries


def conflict_fields(diagnosis: Diagnosis) -> ConflictFields:
    """Return the reasons why there is no plan, as JSON holds them."""
    fields = ConflictFields(
        conflict=diagnosis.conflict,
        conflict_irreducible=diagnosis.irreducible,
        explanation=diagnosis.sentence,
        repairs=diagnosis.repairs,
        short_budgets=[
            {
                "name": name,
                "available": plain(available),
                "shortfall": None if shortfall is None else plain(shortfall),
            }
            for name, available, shortfall in diagnosis.budgets
        ],
    )
    if diagnosis.scenario:
        fields["infeasible_scenario"] = diagnosis.scenario
    return fields
