"""The list that planners publish: by value per cost, with a line where the money runs out."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array, Exact, Json, widened
from cvxbudget.problem.basics.rounding import rounded_floats
from cvxbudget.problem.basics.wording import amount, listing
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.audit import Audit, audit

LONGEST_LIST = 2_000  # that a report gives whole
# Each reason that rests on a rule takes an audit of the whole plan.
MOST_AUDITED_CELLS = 200_000  # differences × (investments + 20 × rules)


class Pool(NamedTuple):
    """The budgets as a list sees them, over (resource, period): all capitals are one."""

    available: Exact
    is_limited: Array


@dataclass(frozen=True, eq=False)
class RankedList:
    """The arrays run down the list. What has to be done comes first, and then the best ratio."""

    plan: Audit
    options: Array  # each investment's with the best ratio
    gains: Array
    ratios: Array  # gain per unit of cost; with several resources, per share of their budgets

    @property
    def problem(self) -> Problem:
        """The problem that is ranked."""
        return self.plan.problem

    @cached_property
    def investments(self) -> Array:
        """The position of each investment in the config."""
        return self.problem.sets.owner[self.options]

    @property
    def pools_periods(self) -> bool:
        """Whether the line is drawn at the sum of all periods' budgets. A list sets no starts."""
        return derived.has_free_starts(self.problem)

    @cached_property
    def costs(self) -> Exact:
        """What each costs at its own start, over (rank, resource, period)."""
        within = derived.on_time(self.problem, COSTS)[..., : self.problem.period_count]
        return within[self.options, 0]

    @cached_property
    def line(self) -> int:
        """How many are above the line, which falls before the first that does not fit."""
        available, is_limited = self._pool
        excess = self._needs_so_far(self.options, self.costs) + available.scaled(-1)
        overruns = (np.asarray(excess.numerators > 0, dtype=bool) & is_limited).any(axis=(1, 2))
        stops = (overruns | (self.gains <= 0)) & ~self.problem.required[self.investments]
        return int(np.append(stops, True).argmax())

    def _needs_so_far(self, options: Array, costs: Exact) -> Exact:
        """Return what the first one, two, … of some options need of the pool, with contingency."""
        needs = self._pooled(costs)
        so_far = Exact(widened(needs.numerators, len(options)).cumsum(axis=0), needs.denominator)
        risk = self.problem.cost_risk
        if risk.confidence is None:
            return so_far
        factors = self.problem.cost_factors
        is_at_risk = np.isin(np.arange(needs.shape[1]), risk.resources)
        exposed = needs.floats() * is_at_risk[:, None]
        mean_overruns = exposed * factors.mean_overrun[options].floats()[:, None, None]
        deviations = exposed * factors.deviation[options].floats()[:, None, None]
        rho = float(risk.correlation)
        variance = (1 - rho) * (deviations**2).cumsum(axis=0) + rho * deviations.cumsum(axis=0) ** 2
        contingency = mean_overruns.cumsum(axis=0) + float(risk.quantile) * np.sqrt(variance)
        return so_far + rounded_floats(contingency)

    @property
    def published(self) -> range:
        """The places that a report lists: all, or of a very long list those around the line."""
        if len(self.options) <= LONGEST_LIST:
            return range(len(self.options))
        first = max(min(self.line - LONGEST_LIST // 2, len(self.options) - LONGEST_LIST), 0)
        return range(first, first + LONGEST_LIST)

    @cached_property
    def _pool(self) -> Pool:
        budgets = self.problem.budgets
        unlimited = Exact(budgets.unlimited.sum(axis=1))
        is_limited = self._pooled(unlimited).numerators[0] == 0
        return Pool(self._pooled(budgets.cells.sum(1))[0], is_limited)

    def _pooled(self, amounts: Exact) -> Exact:
        """Return amounts over (…, resource, period) as they count against the pool."""
        if self.pools_periods:
            return amounts.sum(2)[..., None]
        whole = widened(amounts.numerators, self.problem.period_count).copy()
        carried = list(self.problem.carry_over)
        whole[:, carried] = whole[:, carried].cumsum(axis=2)
        return Exact(whole, amounts.denominator)

    @cached_property
    def is_funded(self) -> Array:
        """Whether the plan does each, in any way."""
        return np.asarray(self.plan.ledger.counts[self.investments] > 0, dtype=bool)

    @cached_property
    def _planned_options(self) -> Array:
        """The option that the plan takes of each, or the list's own if it takes none."""
        ledger = self.plan.ledger
        taken = np.full(len(self.problem.sets.investments), -1)
        taken[ledger.owner[ledger.active]] = ledger.plan.option[ledger.active]
        return np.where(self.is_funded, taken[self.investments], self.options)

    @cached_property
    def differences(self) -> list[int]:
        """The places, from 0, at which the list and the plan differ."""
        is_above = np.arange(len(self.options)) < self.line
        differs = (is_above != self.is_funded) | (self._planned_options != self.options)
        return np.flatnonzero(differs).tolist()

    def reason(self, place: int) -> str:
        """Return why the plan differs from the list at one place."""
        sets = self.problem.sets
        option = self._planned_options[place]
        if self.is_funded[place] and place < self.line:
            return f"{sets.option_labels[option]} is the better option for the whole plan"
        if broken := self._rules_against_the_list(place):
            return f"{broken} {'needs it' if self.is_funded[place] else 'bars it'}"
        if not self.is_funded[place]:
            return self._shortage(place) or "no way to pay for it gives a better plan"
        how = "" if option == self.options[place] else f"as {sets.option_labels[option]}, "
        if self.plan.ledger.counts[self.investments[place]] < 1:
            return f"{how}a part of it uses up the money"
        if self.gains[place] <= 0 and not how:
            return "it is worth more to the whole plan than alone"
        if self.is_funded[: self.line].all():
            return f"{how}it fits in the money that the line leaves"
        return f"{how}it is in a mix that gets more from the money"

    def _rules_against_the_list(self, place: int) -> str:
        """Return the rules that the plan would break by following the list at one place."""
        problem = self.problem
        size = len(problem.sets.investments) + 20 * len(problem.rules)
        if not problem.rules or len(self.differences) * size > MOST_AUDITED_CELLS:
            return ""
        ledger = self.plan.ledger
        others = itertools.compress(ledger.plan.picks(), ledger.owner != self.investments[place])
        own = [] if self.is_funded[place] else [(int(self.options[place]), 0, 0, 1)]
        breaches = audit(problem, Plan.of([*others, *own])).breaches
        names = [f'"{breach.name}"' for breach in breaches if breach.kind == "rule"]
        return f"the rule {listing(names, 'or', most=2)}" if names else ""

    @cached_property
    def _left_by_plan(self) -> Pool:
        ledger = self.plan.ledger
        costs = ledger.amounts(COSTS)[:, :, : self.problem.period_count]
        needs = self._needs_so_far(ledger.plan.option, costs)[-1:].sum(0)
        return self._pool._replace(available=self._pool.available + needs.scaled(-1))

    def _shortage(self, place: int) -> str:
        """Return the first budget in which the plan leaves too little for one investment."""
        left, is_limited = self._left_by_plan
        needs = self._pooled(self.costs[place : place + 1])[0]
        is_short = np.asarray((needs + left.scaled(-1)).numerators > 0, dtype=bool)
        for resource, period in np.argwhere(is_short & is_limited & (needs.numerators > 0))[:1]:
            _, *labels = self.problem.budget_labels((0, resource, period))
            name = " / ".join(filter(None, labels[: 1 if self.pools_periods else 2]))
            need, room = (
                amount(max(own.at(resource, period), Fraction())) for own in (needs, left)
            )
            return f"it needs {need}{f' of {name}' * bool(name)}; a better mix leaves {room}"
        return ""

    def entries(self, places: range) -> list[Json]:
        """Return a stretch of the list as JSON holds it."""
        reasons = {place: self.reason(place) for place in self.differences if place in places}
        keys = self.problem.sets.option_keys
        arrays = self.options, self.gains, self.ratios, self.is_funded
        columns = (array[places.start : places.stop].tolist() for array in arrays)
        return [
            {
                "rank": place + 1,
                "investment": keys[option][0],
                "option": keys[option][1],
                "value": gain,
                "ratio": ratio if math.isfinite(ratio) else None,
                "above_line": place < self.line,
                "selected": is_funded,
                "reason": reasons.get(place),
            }
            for place, option, gain, ratio, is_funded in zip(places, *columns)
        ]

    def to_dict(self) -> Json:
        """Return the whole list, as `explain --format json` gives it."""
        return {"line": self.line, "investments": self.entries(range(len(self.options)))}


def ranked_list(plan: Audit) -> RankedList | None:
    """Return the list, or None if investments have no one value and one cost to be ranked by."""
    problem = plan.problem
    objectives = problem.levels[0].objectives
    is_a_sum = all(one.is_plain_total and one.covers_whole_plan for one in objectives)
    is_of_costs = all(one.parameter == COSTS for one in objectives)
    if not is_a_sum or is_of_costs or problem.upper_bounds.max() > 1:
        return None
    sets = problem.sets
    gains = _gains(problem)
    weights = np.array(problem.resource_weights, dtype=float)
    costs = derived.on_time(problem, COSTS)[:, 0].floats().sum(axis=2) @ weights
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(costs > 0, gains / costs, np.where(gains > 0, np.inf, -np.inf))

    is_shut_out = problem.excluded | (problem.upper_bounds == 0)
    is_open = derived.has_a_start(problem) & ~problem.fails_screen & ~problem.do_nothing
    in_label_order = sets.options_by_label
    candidates = in_label_order[(is_open & ~is_shut_out[sets.owner])[in_label_order]]
    is_optional = ~problem.required[sets.owner[candidates]]
    ranked = candidates[np.lexsort((-gains[candidates], -ratios[candidates], is_optional))]
    _, firsts = np.unique(sets.owner[ranked], return_index=True)
    options = ranked[np.sort(firsts)]
    return RankedList(plan, options, gains[options], ratios[options]) if len(options) else None


def _gains(problem: Problem) -> Array:
    """Return what each option adds to the first priority at its own start, over doing nothing."""
    sets = problem.sets
    level = problem.levels[0]
    gains = np.zeros(sets.option_count)
    for objective in level.objectives:
        name = objective.parameter
        own = derived.on_time(problem, name, objective.discount or Fraction(0))[:, 0]
        counts = ~problem.do_nothing | problem.parameters[name].by_option
        weight = 1 if level.alone else float(objective.weight)
        gains += objective.sign * weight * own.floats().sum(axis=(1, 2)) * counts
    forgone = np.zeros(len(sets.investments))
    idle = np.flatnonzero(problem.do_nothing & problem.must_choose[sets.owner])
    forgone[sets.owner[idle]] = gains[idle]
    return np.asarray(gains - forgone[sets.owner])
