"""Why a problem has no plan: an irreducible conflict, and the smallest repairs."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from cvxbudget.errors import Mistake
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.model.scenarios.extensive_form import formulate
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.basics.wording import full_amount, listing, percent
from cvxbudget.problem.changes import Condition, conditions, without
from cvxbudget.problem.funding import COMPOUNDED_TOLERANCE
from cvxbudget.problem.objectives import Goal, Ratio
from cvxbudget.problem.portfolio import Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Diagnosis
from cvxbudget.solving.infeasible.shortfall import budget_phrase, conflict_entries, obvious_conflict
from cvxbudget.solving.run import Run
from cvxbudget.solving.search import Search

MOST_REPAIRS = 8  # each costs a solve
FUNDING_REPAIRS = {
    "divisible": "Lower the least share of {}.",
    "eligible": "Make more investments eligible for {}.",
    "max_share": "Raise the max_share of {}.",
    "borrowing": "Raise the borrowing limit ({}).",
    "overspend": "Raise the overspend limit ({}).",
}


def is_infeasible(problem: Problem, run: Run) -> bool | None:
    """None if time ran out first."""

    def any_plan() -> Built:
        return Built.of(formulate(problem))._replace(goals=[Goal(Expression())])

    search = Search(problem, replace(run, progress=None), any_plan, breaks_ties=False).finish()
    return False if search.x is not None else True if search.proven else None


def in_scenario(diagnosis: Diagnosis, name: str, description: str) -> Diagnosis:
    """The diagnosis, said of one future."""
    sentence = f"{name} ({description}) has no valid plan. {diagnosis.sentence}"
    return replace(diagnosis, sentence=sentence, scenario=name)


def diagnose(problem: Problem, run: Run) -> Diagnosis:
    """For a problem that is proven infeasible."""
    ratios = [objective for objective in problem.objectives if isinstance(objective, Ratio)]
    if ratios and is_infeasible(problem, run) is False:
        return _undefined(min(ratios, key=lambda ratio: ratio.priority))
    for scenario in problem.scenarios:
        if is_infeasible(scenario.problem, run):
            return in_scenario(diagnose(scenario.problem, run), scenario.name, scenario.description)
    if not problem.scenarios and (obvious := obvious_conflict(problem)):
        return obvious
    members, irreducible = find_conflict(problem, run)
    statements = " ".join(describe(problem, members))
    if problem.scenarios:
        sentence = f"No one priority list serves every future under these conditions: {statements}"
        repairs = ["Set rank_investments and rank_options to false."]
    else:
        sentence, repairs = (
            f"No plan meets all of these: {statements}",
            _repairs(problem, members, run),
        )
    return Diagnosis(conflict_entries(members), sentence, repairs, irreducible)


def _undefined(ratio: Ratio) -> Diagnosis:
    which = "valid plan" if ratio.priority == 1 else "plan that keeps the earlier priorities"
    cause = f"no {which} has a total {ratio.over} above 0, so the ratio is never defined."
    remedy = "Divide by another parameter, or widen `of` and `where`."
    mistake = (ratio.place or Mistake("", None, ratio.name, ""))._replace(
        message=f"{cause} {remedy}"
    )
    conflict = [{"kind": "objective", "name": ratio.name}]
    return Diagnosis(conflict, f'Objective "{ratio.name}": {cause}', [remedy], mistake=mistake)


def find_conflict(problem: Problem, run: Run) -> tuple[list[Condition], bool]:
    """Drop conditions in ever smaller batches for as long as the rest stay infeasible."""
    everything = conditions(problem)
    kept, irreducible = set(everything), True
    batches = [everything]
    while batches:
        batch = batches.pop()
        rest = kept.difference(batch)
        infeasible = is_infeasible(without(problem, set(everything) - rest), run)
        if infeasible is None:
            irreducible = False
            break
        if infeasible:
            kept = rest
        elif len(batch) > 1:
            batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    return [condition for condition in everything if condition in kept], irreducible


def describe(problem: Problem, members: list[Condition]) -> list[str]:
    """The conditions of a conflict, in sentences."""
    sentences = []
    for kind in ("mandatory", "excluded"):
        if names := [member.name for member in members if member.kind == kind]:
            sentences.append(f"{listing(names)} {'is' if len(names) == 1 else 'are'} {kind}.")
    for kind, name, key in members[:40]:
        if isinstance(key, tuple):
            available = full_amount(problem.budgets.cells.at(0, *key))
            limit = "is limited" if problem.scenarios else f"is limited to {available}"
            sentences.append(f"Spending of {budget_phrase(problem, key)} {limit}.")
        elif kind in FUNDING_REPAIRS:
            sentences.append(_funding_sentence(problem, kind, name, key))
        elif kind == "rule":
            sentences.append(f'Rule "{name}": {problem.rules[key].sentence()}')
        elif kind == "bound" and problem.upper_bounds[key] == 0:
            sentences.append(f"{name} has an upper bound of 0.")
        elif kind == "bound" and problem.lower_bounds[key] > 0:
            sentences.append(f"{name} has a lower bound of {problem.lower_bounds[key]}.")
        elif kind == "bound":
            sentences.append(f"{name} must take an option and has no do-nothing option.")
    return sentences


def _funding_sentence(problem: Problem, kind: str, name: str, key: int) -> str:
    funding = problem.funding
    if kind == "divisible":
        return f"{name} is done to at least {full_amount(funding.divisible[key])}, if at all."
    if kind == "eligible":
        allowed = [problem.sets.investments[at] for at in sorted(funding.eligible[key])]
        return f"Only {listing(allowed) or 'nothing'} is eligible for {name}."
    if kind == "max_share":
        return f"{name} pays at most {percent(funding.max_share[key])} (max_share) of anything."
    terms = funding.terms_of(key)
    limit = full_amount(
        (terms.borrowing_limit if kind == "borrowing" else terms.overspend_limit) or 0
    )
    verb = "borrowing" if kind == "borrowing" else "overspending"
    return f"The limit on {verb}{'' if name == 'budget' else f' of {name}'} is {limit}."


def _repairs(problem: Problem, members: list[Condition], run: Run) -> list[str]:
    """Single changes that give a plan; or, where other conflicts remain, that end this one."""
    alone = without(problem, set(conditions(problem)) - set(members))
    for version, proviso in ((problem, ""), (alone, " Other conflicts remain after that.")):
        repairs = [_repair(version, member, problem, run) for member in members[:MOST_REPAIRS]]
        if any(repairs):
            return [repair + proviso for repair in repairs if repair]
    return []


def _repair(version: Problem, member: Condition, problem: Problem, run: Run) -> str | None:
    if isinstance(member.key, tuple):
        extra = _least_addition(version, member.key, run)
        return (
            None
            if extra is None
            else f"Add {full_amount(extra)} to {budget_phrase(problem, member.key)}."
        )
    own = [c for c in conditions(version) if c[:2] == member[:2]]
    if is_infeasible(without(version, own), run) is not False:
        return None
    if member.kind in FUNDING_REPAIRS:
        return FUNDING_REPAIRS[member.kind].format(member.name)
    return {
        "mandatory": f"Stop requiring {member.name}.",
        "excluded": f"Stop excluding {member.name}.",
        "bound": f"Ease the bounds of {member.name}.",
        "rule": f'Ease or remove the rule "{member.name}".',
    }[member.kind]


def _least_addition(problem: Problem, budget: Cell, run: Run) -> Fraction | None:
    """The least rise of one budget that gives a plan, rounded up to the digits of the data."""
    formulation = Formulation(problem, elastic=budget)
    addition = formulation.addition
    built = Built(formulation, formulation.program(), [Goal(addition * -1)])
    if problem.funding:  # with interest or fractions, the least rise can be any number at all
        built = built._replace(program=replace(built.program, tolerance=COMPOUNDED_TOLERANCE))
    x = Search(problem, replace(run, progress=None), built, breaks_ties=False).finish().x
    if x is None:
        return None
    steps = addition.denominator * (100 if problem.funding else 1)
    return Fraction(math.ceil(addition.at(x) * steps), steps)
