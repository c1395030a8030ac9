"""Problems that differ from a given one in one respect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import percent
from cvxbudget.problem.funding import LEAST_DISTINCT_SHARE, Funding
from cvxbudget.problem.portfolio import BUDGETS, Cell, Parameter
from cvxbudget.problem.problem import Problem


class Condition(NamedTuple):
    """Something a plan must meet, and so something that a conflict may name.

    `key` is a budget's cell, or the position of an investment, rule, test, ratio, capital or
    resource.
    """

    kind: str
    name: str
    key: Cell | int


def marked(flags: Array, positions: Iterable[int], value: bool | int = True) -> Array:
    """Return a copy of an array, with the value at these positions."""
    changed = flags.copy()
    changed[list(positions)] = value
    return changed


def forced(problem: Problem, positions: Iterable[int]) -> Problem:
    """Return the problem with these investments mandatory as well, and so not screened.

    No row can say "above 0" of a share, so a divisible one without a least share is given one.
    """
    mandatory = marked(problem.mandatory, positions)
    added = mandatory & ~problem.required
    divisible = {
        position: least or LEAST_DISTINCT_SHARE * int(added[position])
        for position, least in problem.funding.divisible.items()
    }
    is_free = ~mandatory[problem.sets.owner]
    screen = tuple(
        replace(test, applies=test.applies & is_free, fails=test.fails & is_free)
        for test in problem.screen
    )
    funding = replace(problem.funding, divisible=divisible)
    return replace(problem, mandatory=mandatory, funding=funding, screen=screen)


def insisted_on(problem: Problem, position: int) -> Problem:
    """Return the problem with an investment done: by an option that passes the screen, if any."""
    mandated = forced(problem, [position])
    return (
        mandated if problem.is_screened_out[position] else replace(mandated, screen=problem.screen)
    )


def barred(problem: Problem, positions: Iterable[int]) -> Problem:
    """Return the problem with these investments excluded as well."""
    return replace(problem, excluded=marked(problem.excluded, positions))


def with_budgets(problem: Problem, change: Callable[[Parameter], Parameter]) -> Problem:
    """Change the budgets, in every scenario too."""
    uncertainties = dict(problem.uncertainties)
    if BUDGETS in uncertainties:
        uncertainties[BUDGETS] = tuple(
            replace(outcome, parameter=change(outcome.parameter))
            for outcome in uncertainties[BUDGETS]
        )
    parameters = problem.parameters | {BUDGETS: change(problem.budgets)}
    return replace(
        problem,
        parameters=parameters,
        uncertainties=uncertainties,
        future_budgets=tuple(map(change, problem.future_budgets)),
    )


def budget_mask(problem: Problem, cells: Iterable[Cell]) -> Array:
    """Return an array in the shape of the budgets, which is true at these cells."""
    mask = np.zeros(problem.budgets.cells.shape, dtype=bool)
    for cell in cells:
        mask[0][cell] = True
    return mask


def scaled_budgets(problem: Problem, scale: Fraction, cells: list[Cell] | None = None) -> Problem:
    """Return the problem with some budgets, or all, times a factor in every scenario."""
    mask = budget_mask(problem, problem.budget_cells if cells is None else cells)
    return with_budgets(
        problem, lambda old: replace(old, cells=old.cells.scaled(scale).where(mask, old.cells))
    )


def conditions(problem: Problem) -> list[Condition]:
    """Return all that can take part in a conflict."""
    names = problem.sets.investments
    bounded = (problem.lower_bounds > 0) | (problem.upper_bounds == 0)
    # Having no do-nothing option is the usual way to write a mandate, so it is part of that.
    bounded |= problem.required & ~problem.mandatory
    found = [
        Condition("budget", problem.budget_name(cell), cell)
        for cell in problem.budget_cells
        if not all(version.unlimited[0][cell] for version in problem.budget_versions)
    ]
    for kind, flags in (
        ("mandatory", problem.mandatory),
        ("excluded", problem.excluded),
        ("bound", bounded),
    ):
        found += [Condition(kind, names[i], i) for i in np.flatnonzero(flags).tolist()]
    found += [Condition("rule", r.name, n) for n, r in enumerate(problem.rules) if r.restricts]
    found += screen_conditions(problem) + funding_conditions(problem)
    return found + confidence_conditions(problem) + ratio_conditions(problem)


def confidence_conditions(problem: Problem) -> list[Condition]:
    """Return the condition that budgets leave room for a contingency, if they have to."""
    confidence = problem.cost_risk.confidence
    return [] if confidence is None else [Condition("confidence", percent(confidence), 0)]


def screen_conditions(problem: Problem) -> list[Condition]:
    """Return a condition for each test of the screen."""
    return [Condition("screen", test.name, n) for n, test in enumerate(problem.screen)]


def ratio_conditions(problem: Problem) -> list[Condition]:
    """Return, for each ratio, the condition that its divisor is above 0."""
    return [Condition("objective", ratio.name, n) for n, ratio in enumerate(problem.ratios)]


def funding_conditions(problem: Problem) -> list[Condition]:
    """Return the limits of `divisible`, `funding` and `timing`. Each kind is named as its key."""
    funding = problem.funding
    sets = problem.sets
    found = [
        Condition("divisible", sets.investments[i], i) for i, n in funding.divisible.items() if n
    ]
    found += [Condition("eligible", sets.capitals[c], c) for c in funding.eligible]
    found += [Condition("max_share", sets.capitals[c], c) for c in funding.max_share]
    found += [
        Condition("past_horizon", problem.resource_name(resource), resource)
        for resource, most in problem.timing.past_horizon.items()
        if most is not None
    ]
    for resource, terms in funding.terms.items():
        limits = {"borrowing": terms.borrowing_limit, "overspend": terms.overspend_limit}
        name = problem.resource_name(resource)
        found += [Condition(kind, name, resource) for kind, n in limits.items() if n is not None]
    return found


def _lifted_funding(funding: Funding, keys: Mapping[str, Collection[int]]) -> Funding:
    terms = dict(funding.terms)
    terms |= {r: replace(terms[r], borrowing_limit=None) for r in keys["borrowing"]}
    terms |= {r: replace(terms[r], overspend_limit=None) for r in keys["overspend"]}
    return Funding(
        funding.divisible | dict.fromkeys(keys["divisible"], Fraction(0)),
        funding.split,
        {c: own for c, own in funding.eligible.items() if c not in keys["eligible"]},
        {c: most for c, most in funding.max_share.items() if c not in keys["max_share"]},
        terms,
    )


def without(problem: Problem, dropped: Iterable[Condition]) -> Problem:
    """Return the problem with these conditions lifted."""
    keys: dict[str, list] = defaultdict(list)
    for condition in dropped:
        keys[condition.kind].append(condition.key)

    is_lifted = budget_mask(problem, keys["budget"])
    problem = with_budgets(problem, lambda old: replace(old, unlimited=old.unlimited | is_lifted))
    shut = [at for at in keys["bound"] if problem.upper_bounds[at] == 0]
    # A released investment without a do-nothing option must not be forced by non_selection.
    released = keys["mandatory"] + [at for at in keys["bound"] if not problem.mandatory[at]]
    free_to_skip = [at for at in released if not problem.can_do_nothing[at]]
    lifted_rules = set(keys["rule"])
    ratios = [problem.ratios[position] for position in keys["objective"]]
    undivided = {ratio.name: ratio.as_plain_total() for ratio in ratios}
    confidence = None if keys["confidence"] else problem.cost_risk.confidence
    past_horizon = {**problem.timing.past_horizon, **dict.fromkeys(keys["past_horizon"])}
    return replace(
        problem,
        cost_risk=replace(problem.cost_risk, confidence=confidence),
        timing=replace(problem.timing, past_horizon=past_horizon),
        mandatory=marked(problem.mandatory, keys["mandatory"], False),
        excluded=marked(problem.excluded, keys["excluded"], False),
        lower_bounds=marked(problem.lower_bounds, keys["bound"], 0),
        upper_bounds=marked(problem.upper_bounds, shut, 1),
        must_choose=marked(problem.must_choose, free_to_skip, False),
        funding=_lifted_funding(problem.funding, keys),
        rules=tuple(rule for at, rule in enumerate(problem.rules) if at not in lifted_rules),
        screen=tuple(test for at, test in enumerate(problem.screen) if at not in keys["screen"]),
        objectives=tuple(undivided.get(one.name, one) for one in problem.objectives),
    )
