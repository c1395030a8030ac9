"""Conflicts that arithmetic finds, before any solver runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.model.columns import Columns
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array, Exact, magnitude, widened
from cvxbudget.problem.basics.wording import full_amount, listing
from cvxbudget.problem.changes import Condition
from cvxbudget.problem.diagnosis import Diagnosis, Repair, ShortBudget
from cvxbudget.problem.portfolio import COSTS, Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.sets import Choice
from cvxbudget.solving.infeasible.statements import budget_phrase


class LeastCosts(NamedTuple):
    """What each investment spends at least, over (investment, resource, period)."""

    free: Exact  # if it need not be done
    for_duty: Exact  # on top of that, because it is required


def conflict_entries(members: list[Condition]) -> list[dict[str, str]]:
    """Return conditions as the field `conflict` has them."""
    return [{"kind": member.kind, "name": member.name} for member in members]


def short_budgets(
    problem: Problem, cells: Iterable[Cell], additions: Mapping[Cell, Fraction]
) -> list[ShortBudget]:
    """Return these budgets as a diagnosis lists them."""
    budgets = problem.budgets.cells
    return [
        ShortBudget(problem.budget_name(cell), budgets.at(0, *cell), additions.get(cell))
        for cell in cells
    ]


def obvious_conflict(problem: Problem) -> Diagnosis | None:
    """Return a conflict that arithmetic finds. None does not mean that there is a plan."""
    if not problem.required.any():
        return None
    return _contradiction(problem) or _no_start(problem) or _overspending(problem)


def _duty(problem: Problem, investment: int) -> Condition:
    """Return the condition that makes an investment required."""
    is_mandate = problem.mandatory[investment] and problem.lower_bounds[investment] <= 1
    name = problem.sets.investments[investment]
    return Condition("mandatory" if is_mandate else "bound", name, investment)


def _contradiction(problem: Problem) -> Diagnosis | None:
    """Return the conflict of an investment that is both required and excluded, if any is."""
    for investment in np.flatnonzero(problem.required & problem.excluded).tolist():
        if problem.do_nothing[problem.sets.owner == investment].all():
            continue
        name = problem.sets.investments[investment]
        duty = _duty(problem, investment)
        return Diagnosis(
            conflict_entries([duty, Condition("excluded", name, investment)]),
            f"{name} is both {duty.kind.replace('bound', 'required')} and excluded.",
            [Repair(f"Stop excluding {name}."), Repair(f"Stop requiring {name}.")],
        )
    return None


def _no_start(problem: Problem) -> Diagnosis | None:
    """Return the conflict of a required investment none of whose starts fits, if there is one."""
    for investment in np.flatnonzero(problem.required & derived.cannot_start(problem)).tolist():
        duty = _duty(problem, investment)
        option = problem.options_covered_by(Choice(duty.name))[0]
        cause = derived.why_no_start(problem, option)
        repairs = [
            "Widen its window, add periods, or set timing.past_horizon.",
            f"Stop requiring {duty.name}.",
        ]
        sentence = f"{duty.name} has to be done, and has no start that fits: {cause}."
        return Diagnosis(conflict_entries([duty]), sentence, list(map(Repair, repairs)))
    return None


def _overspending(problem: Problem) -> Diagnosis | None:
    """Return the conflict of budgets that the required investments exceed at their cheapest."""
    if not _has_plain_budgets(problem):
        return None
    can_be_done = problem.sets.any_option(~problem.do_nothing)
    if (problem.required & ~can_be_done).any():
        return None
    least = _least_costs(problem)
    needs = (least.free + least.for_duty).sum(0)
    shortfalls = {
        cell: needs.at(*cell[1:]) - problem.budgets.cells.at(0, *cell)
        for cell in problem.budget_cells
        if not problem.budgets.unlimited[0][cell]
    }
    shortfalls = {cell: shortfall for cell, shortfall in shortfalls.items() if shortfall > 0}
    return _diagnosis(problem, least, shortfalls) if shortfalls else None


def _has_plain_budgets(problem: Problem) -> bool:
    """Tell whether each budget stands alone, and only the investments' own costs draw on it."""
    has_extra_costs = any(rule.reward and rule.reward.costs is not None for rule in problem.rules)
    has_extra_costs |= problem.cost_risk.confidence is not None
    has_payers = problem.budget_shape[0] > 1
    return not (has_payers or problem.carry_over or problem.funding or has_extra_costs)


def _diagnosis(problem: Problem, least: LeastCosts, shortfalls: dict[Cell, Fraction]) -> Diagnosis:
    """Return the conflict of the first budget that falls short, and the repair of them all."""
    cell, shortfall = next(iter(shortfalls.items()))
    _, resource, period = cell
    available = problem.budgets.cells.at(0, *cell)
    duty_costs = least.for_duty[:, resource, period]
    others = least.free[:, resource, period].total()

    # The dearest duties are named until they alone are too much.
    need = others
    culprits = []
    for investment in np.argsort(-duty_costs.numerators, kind="stable").tolist():
        if need > available:
            break
        culprits.append(investment)
        need += duty_costs.at(investment)
    duties = [_duty(problem, investment) for investment in sorted(culprits)]
    sentence = _sentence(problem, duties, cell, need, others)
    if need < available + shortfall:
        sentence += f" With all that is required, the need is {full_amount(available + shortfall)}."

    additions = [
        f"{full_amount(amount)} to {budget_phrase(problem, one)}"
        for one, amount in shortfalls.items()
    ]
    repairs = [Repair(f"Add {listing(additions)}.", "Add its shortfall to each of these budgets.")]
    enough = [problem.sets.investments[at] for at in culprits if duty_costs.at(at) >= shortfall]
    if enough and len(shortfalls) == 1:
        repairs.append(Repair(f"Stop requiring {listing(enough, 'or')}."))

    conflict = conflict_entries([Condition("budget", problem.budget_name(cell), cell), *duties])
    return Diagnosis(
        conflict, sentence, repairs, budgets=short_budgets(problem, shortfalls, shortfalls)
    )


def _least_costs(problem: Problem) -> LeastCosts:
    columns = Columns(problem)
    exact = columns.amounts(COSTS, np.arange(len(columns)))
    costs = widened(exact.numerators, 4 * max(magnitude(problem.upper_bounds), 1))
    firsts = np.flatnonzero(np.diff(columns.owner, prepend=-1))
    in_config_order = np.argsort(columns.owner[firsts])
    above_all = magnitude(costs) + 1

    def cheapest(among: Array) -> Array:
        candidates = np.where(among[:, None, None], costs, above_all)
        return np.minimum.reduceat(candidates, firsts)[in_config_order]

    one_unit = cheapest(columns.active)
    inaction = cheapest(~columns.active)
    must_pay_for_inaction = (problem.must_choose & problem.can_do_nothing)[:, None, None]
    not_done = np.where(must_pay_for_inaction, inaction, np.minimum(inaction, 0))
    # An inflow is at its least with as many units as may be done.
    at_most = one_unit * np.maximum(problem.upper_bounds, 1)[:, None, None]
    at_least = one_unit * np.maximum(problem.lower_bounds, 1)[:, None, None]
    free = np.minimum(not_done, np.minimum(one_unit, at_most))
    for_duty = (np.minimum(at_least, at_most) - free) * problem.required[:, None, None]
    return LeastCosts(Exact(free, exact.denominator), Exact(for_duty, exact.denominator))


def _sentence(
    problem: Problem, members: list[Condition], cell: Cell, need: Fraction, others: Fraction
) -> str:
    budget = f"{full_amount(need)} of {budget_phrase(problem, cell)}"
    available = f"{full_amount(problem.budgets.cells.at(0, *cell))} is available"
    if not members:
        return f"Any plan needs at least {budget}; {available}."
    one = len(members) == 1
    mandatory = all(member.kind == "mandatory" for member in members)
    duty = f"{'is' if one else 'are'} {'mandatory' if mandatory else 'required'}"
    rest = ", counting the least that the others can spend" if others else ""
    names = listing([member.name for member in members])
    return f"{names} {duty} and {'needs' if one else 'need'} {budget}{rest}; {available}."
