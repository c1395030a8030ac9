"""The least single changes that end a conflict. Each is found by a solve."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.problem.basics.wording import full_amount, listing
from cvxbudget.problem.changes import Condition, conditions, without
from cvxbudget.problem.diagnosis import Repair
from cvxbudget.problem.funding import COMPOUNDED_TOLERANCE
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.portfolio import Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.solving.infeasible.feasibility import is_infeasible
from cvxbudget.solving.infeasible.statements import budget_phrase
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search

MOST_OF_A_KIND = 12  # conditions that are tried
# What lifts a condition, by its kind.
ADVICE = {
    "mandatory": "Stop requiring {}.",
    "excluded": "Stop excluding {}.",
    "bound": "Ease the bounds of {}.",
    "rule": 'Ease or remove the rule "{}".',
    "screen": 'Ease or remove the screen "{}".',
    "objective": 'Divide the ratio "{}" by another parameter.',
    "divisible": "Lower the least share of {}.",
    "eligible": "Make more investments eligible for {}.",
    "max_share": "Raise the max_share of {}.",
    "borrowing": "Raise the borrowing limit ({}).",
    "past_horizon": "Raise timing.past_horizon ({}).",
    "overspend": "Raise the overspend limit ({}).",
    "confidence": "Lower or remove cost_risk.confidence ({}).",
}
OF_INVESTMENTS = ("mandatory", "excluded", "bound", "divisible")  # these share a sentence


class Repairs(NamedTuple):
    """All the repairs in words, and the amounts of those that raise a budget."""

    said: list[Repair]
    additions: dict[Cell, Fraction]


def find_repairs(problem: Problem, members: list[Condition], run: Run) -> Repairs:
    """Return single changes that give a plan, or else those that at least end this conflict."""
    by_kind = itertools.groupby(members, lambda member: member.kind)
    tried = [one for _, own in by_kind for one in itertools.islice(own, MOST_OF_A_KIND)]
    alone = without(problem, set(conditions(problem)) - set(members))
    for version, proviso in ((problem, ""), (alone, " Other conflicts remain after that.")):
        cells = [member.key for member in tried if isinstance(member.key, tuple)]
        found = {cell: _least_addition(version, cell, run) for cell in cells}
        additions = {cell: extra for cell, extra in found.items() if extra is not None}
        liftable = [
            member
            for member in tried
            if member.kind in ADVICE and _has_plan_without(version, member, run)
        ]
        said = [
            Repair(
                f"Add {full_amount(extra)} to {budget_phrase(problem, cell)}.{proviso}",
                f"Add its shortfall to any one of these budgets.{proviso}",
            )
            for cell, extra in additions.items()
        ]
        said += [Repair(advice + proviso) for advice in _advice(liftable)]
        if said:
            return Repairs(said, additions)
    return Repairs([], {})


def _has_plan_without(problem: Problem, member: Condition, run: Run) -> bool:
    # A rule's position changes where other rules are lifted, so it is found by its name.
    own = [one for one in conditions(problem) if (one.kind, one.name) == (member.kind, member.name)]
    return is_infeasible(without(problem, own), run) is False


def _advice(liftable: list[Condition]) -> list[str]:
    sentences: list[str] = []
    for kind, own in itertools.groupby(liftable, lambda member: member.kind):
        names = [member.name for member in own]
        if kind in OF_INVESTMENTS:
            names = [listing(names, "or", MOST_OF_A_KIND)]
        sentences += map(ADVICE[kind].format, names)
    return sentences


def _least_addition(problem: Problem, budget: Cell, run: Run) -> Fraction | None:
    """Return the least rise of one budget that gives a plan, rounded up to the data's digits."""
    formulation = Formulation(problem, elastic=budget)
    addition = formulation.addition
    built = Built(formulation, formulation.program(), [Goal(addition * -1)])
    has_contingency = problem.cost_risk.confidence is not None
    if problem.funding or has_contingency:  # the least rise can then be any number at all
        tolerance = max(COMPOUNDED_TOLERANCE, problem.tolerance * has_contingency)
        built = built._replace(program=replace(built.program, tolerance=tolerance))
    x = Search(problem, replace(run, progress=None), built, breaks_ties=False).finish().x
    if x is None:
        return None
    steps = addition.denominator * (100 if problem.funding else 1)
    return Fraction(math.ceil(addition.at(x) * steps), steps)
