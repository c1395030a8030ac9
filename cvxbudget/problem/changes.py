"""Problems that differ from a given one in one respect."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.exact import Array
from cvxbudget.problem.problem import BUDGETS, Cell, Parameter, Problem
from cvxbudget.problem.rules import Synergy


class Condition(NamedTuple):
    """Something a plan must meet. `key` is a budget's cell, or an investment's or rule's place."""

    kind: str
    name: str
    key: Cell | int


def marked(flags: Array, positions: Iterable[int], value: bool | int = True) -> Array:
    changed = flags.copy()
    changed[list(positions)] = value
    return changed


def forced(problem: Problem, positions: Iterable[int]) -> Problem:
    return replace(problem, mandatory=marked(problem.mandatory, positions))


def barred(problem: Problem, positions: Iterable[int]) -> Problem:
    return replace(problem, excluded=marked(problem.excluded, positions))


def with_budgets(problem: Problem, change: Callable[[Parameter], Parameter]) -> Problem:
    """Change the budgets, in every future too."""
    uncertainties = dict(problem.uncertainties)
    if BUDGETS in uncertainties:
        uncertainties[BUDGETS] = tuple(
            replace(outcome, parameter=change(outcome.parameter))
            for outcome in uncertainties[BUDGETS]
        )
    parameters = problem.parameters | {BUDGETS: change(problem.budgets)}
    return replace(problem, parameters=parameters, uncertainties=uncertainties)


def budget_mask(problem: Problem, cells: Iterable[Cell]) -> Array:
    mask = np.zeros(problem.budgets.cells.shape, dtype=bool)
    for cell in cells:
        mask[0][cell] = True
    return mask


def scaled_budgets(problem: Problem, scale: Fraction, cells: list[Cell] | None = None) -> Problem:
    mask = budget_mask(problem, problem.budget_cells if cells is None else cells)
    return with_budgets(
        problem, lambda old: replace(old, cells=old.cells.scaled(scale).where(mask, old.cells))
    )


def conditions(problem: Problem) -> list[Condition]:
    """All that can take part in a conflict."""
    names = problem.sets.investments
    bounded = (problem.lower_bounds > 0) | (problem.upper_bounds == 0)
    # Having no do-nothing option is the usual way to write a mandate, so it is part of that.
    bounded |= problem.required & ~problem.mandatory
    versions = [o.parameter for o in problem.uncertainties.get(BUDGETS, ())] or [problem.budgets]
    found = [
        Condition("budget", problem.budget_name(cell), cell)
        for cell in problem.budget_cells
        if not all(version.unlimited[0][cell] for version in versions)
    ]
    for kind, flags in (
        ("mandatory", problem.mandatory),
        ("excluded", problem.excluded),
        ("bound", bounded),
    ):
        found += [Condition(kind, names[i], i) for i in np.flatnonzero(flags).tolist()]
    return found + [
        Condition("rule", rule.name, place)
        for place, rule in enumerate(problem.rules)
        # Lifting a synergy that saves money would make the problem harder, not easier.
        if not isinstance(rule, Synergy) or (rule.costs and rule.costs.numerators.min() >= 0)
    ]


def without(problem: Problem, dropped: Iterable[Condition]) -> Problem:
    """The problem with these conditions lifted."""
    keys: dict[str, list] = {k: [] for k in ("budget", "mandatory", "excluded", "bound", "rule")}
    for condition in dropped:
        keys[condition.kind].append(condition.key)
    lifted, lifted_rules = budget_mask(problem, keys["budget"]), set(keys["rule"])
    can_idle = np.logical_or.reduceat(problem.idle, problem.sets.first_way[:-1])
    released = keys["mandatory"] + [i for i in keys["bound"] if not problem.mandatory[i]]
    return replace(
        with_budgets(problem, lambda old: replace(old, unlimited=old.unlimited | lifted)),
        mandatory=marked(problem.mandatory, keys["mandatory"], False),
        excluded=marked(problem.excluded, keys["excluded"], False),
        lower_bounds=marked(problem.lower_bounds, keys["bound"], 0),
        upper_bounds=marked(
            problem.upper_bounds, [i for i in keys["bound"] if problem.upper_bounds[i] == 0], 1
        ),
        must_choose=marked(problem.must_choose, [i for i in released if not can_idle[i]], False),
        rules=tuple(rule for n, rule in enumerate(problem.rules) if n not in lifted_rules),
    )
