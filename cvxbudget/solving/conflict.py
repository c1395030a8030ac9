"""Why a problem has no plan: an irreducible conflict, and the smallest repairs."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import formulate
from cvxbudget.problem.changes import Condition, conditions, without
from cvxbudget.problem.exact import integers
from cvxbudget.problem.problem import Cell, Problem
from cvxbudget.problem.result import Diagnosis
from cvxbudget.problem.verify import audit
from cvxbudget.problem.wording import full_amount, listing
from cvxbudget.solving.engine import Built, Run, Search
from cvxbudget.solving.shortfall import budget_phrase, conflict_entries, obvious_conflict

MOST_REPAIRS = 8


def is_infeasible(problem: Problem, run: Run) -> bool | None:
    """None if time ran out first."""

    def any_plan() -> Built:
        formulation = formulate(problem)
        program = formulation.program()
        return formulation, replace(program, objective=np.zeros(program.width, dtype=np.int64))

    if run.clock.over:
        return None
    search = Search(problem, replace(run, progress=None), any_plan)
    return False if search.x is not None else True if search.proof else None


def in_future(diagnosis: Diagnosis, name: str, description: str) -> Diagnosis:
    sentence = f"{name} ({description}) has no valid plan. {diagnosis.sentence}"
    return replace(diagnosis, sentence=sentence, scenario=name)


def diagnose(problem: Problem, run: Run) -> Diagnosis:
    """For a problem that is proven infeasible."""
    for future in problem.futures:
        if is_infeasible(future.problem, run):
            return in_future(diagnose(future.problem, run), future.name, future.description)
    if not problem.futures and (obvious := obvious_conflict(problem)):
        return obvious
    members, irreducible = find_conflict(problem, run)
    statements = " ".join(describe(problem, members))
    if problem.futures:
        sentence = f"No one priority list serves every future under these conditions: {statements}"
        repairs = ["Set rank_investments and rank_options to false."]
    else:
        sentence, repairs = (
            f"No plan meets all of these: {statements}",
            _repairs(problem, members, run),
        )
    return Diagnosis(conflict_entries(members), sentence, repairs, irreducible)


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
    sentences = []
    for kind in ("mandatory", "excluded"):
        if names := [member.name for member in members if member.kind == kind]:
            sentences.append(f"{listing(names)} {'is' if len(names) == 1 else 'are'} {kind}.")
    for kind, name, key in members[:40]:
        if isinstance(key, tuple):
            available = full_amount(problem.budgets.cells.at(0, *key))
            limit = "is limited" if problem.futures else f"is limited to {available}"
            sentences.append(f"Spending of {budget_phrase(problem, key)} {limit}.")
        elif kind == "rule":
            sentences.append(f'Rule "{name}": {problem.rules[key].sentence()}')
        elif kind == "bound" and problem.upper_bounds[key] == 0:
            sentences.append(f"{name} has an upper bound of 0.")
        elif kind == "bound" and problem.lower_bounds[key] > 0:
            sentences.append(f"{name} has a lower bound of {problem.lower_bounds[key]}.")
        elif kind == "bound":
            sentences.append(f"{name} must take an option and has no do-nothing option.")
    return sentences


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
    return {
        "mandatory": f"Stop requiring {member.name}.",
        "excluded": f"Stop excluding {member.name}.",
        "bound": f"Ease the bounds of {member.name}.",
        "rule": f'Ease or remove the rule "{member.name}".',
    }[member.kind]


def _least_addition(problem: Problem, budget: Cell, run: Run) -> Fraction | None:
    """The least rise of one budget that gives a plan."""
    capital, resource, period = budget
    last = problem.budget_shape[2] if resource in problem.carry_over else period + 1
    cells = [(capital, resource, later) for later in range(period, last)]
    formulation = Formulation(problem)
    program = formulation.program()
    eased = np.zeros(program.height, dtype=bool)
    eased[[formulation.budget_rows[cell] for cell in cells if cell in formulation.budget_rows]] = (
        True
    )
    overruns, rest = program.only_rows(eased), program.only_rows(~eased)
    least = None
    # With carry-over the rise eases several rows. Each in turn is the one overrun the most.
    weights = np.zeros((overruns.height, program.width), dtype=object)
    weights[overruns.row, overruns.column] = overruns.entry
    for row, limit in zip(weights, overruns.limits.tolist()):
        worst = replace(rest, objective=integers(-row))
        for other, other_limit in zip(weights, overruns.limits.tolist()):
            worst = worst.with_row(other - row, other_limit - limit)
        search = Search(problem, replace(run, progress=None), (formulation, worst))
        if search.x is not None:
            spending = audit(problem, formulation.choices.plan(search.x)).spending
            lines = [line for line in spending if line.cell in cells]
            rise = max(line.used - line.available for line in lines if line.available is not None)
            least = rise if least is None else min(least, rise)
    return least
