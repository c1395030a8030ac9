"""The conditions of a conflict in words. Conditions of one kind share a sentence."""

from __future__ import annotations

from collections import defaultdict

from cvxbudget.problem.basics.wording import full_amount, listing, percent
from cvxbudget.problem.changes import Condition, funding_conditions
from cvxbudget.problem.diagnosis import LEAST_TABLED_BUDGETS
from cvxbudget.problem.portfolio import Cell
from cvxbudget.problem.problem import Problem

MOST_SENTENCES = 40


def describe(problem: Problem, members: list[Condition]) -> str:
    """Return what the conditions say: of investments, of budgets, and then of anything else."""
    cells = [member.key for member in members if isinstance(member.key, tuple)]
    sentences = [*_investment_sentences(problem, members), *_budget_sentences(problem, cells)]
    ratios = {ratio.name: ratio for ratio in problem.ratios}
    of_funding = funding_conditions(problem)
    for member in members:
        kind, name, key = member
        if isinstance(key, tuple):
            continue
        if kind == "rule":
            sentences.append(f'Rule "{name}": {problem.rules[key].sentence()}')
        elif kind == "screen":
            sentences.append(f"Nothing is done that fails {problem.screen[key].sentence()}.")
        elif kind == "confidence":
            sentences.append(f"Each budget leaves room for overruns, at {name} confidence.")
        elif kind == "objective":
            sentences.append(f'The ratio "{name}" needs a total {ratios[name].divisor} above 0.')
        elif member in of_funding:
            sentences.append(_funding_sentence(problem, kind, name, key))
    return " ".join(sentences[:MOST_SENTENCES])


def budget_phrase(problem: Problem, cell: Cell) -> str:
    """Return a budget's name within a sentence, such as `the budget in 2027`."""
    capital, resource, period = problem.budget_labels(cell)
    parts = (resource or "the budget", capital and f"of {capital}", period and f"in {period}")
    return " ".join(filter(None, parts))


def _investment_sentences(problem: Problem, members: list[Condition]) -> list[str]:
    """Return one sentence for all the investments of which the same is said."""
    subjects: dict[tuple[str, str], list[str]] = defaultdict(list)
    for member in members:
        if member.kind in ("mandatory", "excluded", "bound"):
            subjects[_predicate(problem, member)].append(member.name)
    return [
        f"{listing(names)} {of_one if len(names) == 1 else of_several}."
        for (of_one, of_several), names in subjects.items()
    ]


def _predicate(problem: Problem, member: Condition) -> tuple[str, str]:
    """Return what a condition says of one investment, and of several."""
    if member.kind != "bound":
        return f"is {member.kind}", f"are {member.kind}"
    if problem.upper_bounds[member.key] == 0:
        return "has an upper bound of 0", "have an upper bound of 0"
    if least := problem.lower_bounds[member.key]:
        return f"has a lower bound of {least}", f"each have a lower bound of {least}"
    duty = "must take an option and {} no do-nothing option"
    return duty.format("has"), duty.format("have")


def _budget_sentences(problem: Problem, cells: list[Cell]) -> list[str]:
    """Return a sentence for each of a few budgets. Many get one, and a table has their amounts."""
    if len(cells) >= LEAST_TABLED_BUDGETS:
        names = listing([problem.budget_name(cell) for cell in cells])
        return [f"Spending is limited by {len(cells)} budgets: {names}."]
    sentences = []
    for cell in cells:
        available = full_amount(problem.budgets.cells.at(0, *cell))
        limit = "is limited" if problem.scenarios else f"is limited to {available}"
        sentences.append(f"Spending of {budget_phrase(problem, cell)} {limit}.")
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
    if kind == "past_horizon":
        most = full_amount(problem.timing.past_horizon[key] or 0)
        resource = "" if name == "budget" else f" of {name}"
        return (
            f"At most {most}{resource} is left to pay {problem.period_name(problem.period_count)}."
        )
    terms = funding.terms_of(key)
    limit = full_amount(
        (terms.borrowing_limit if kind == "borrowing" else terms.overspend_limit) or 0
    )
    verb = "borrowing" if kind == "borrowing" else "overspending"
    return f"The limit on {verb}{'' if name == 'budget' else f' of {name}'} is {limit}."
