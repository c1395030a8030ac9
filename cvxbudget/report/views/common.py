"""Pieces that several views share."""

from __future__ import annotations

import itertools
from fractions import Fraction

from cvxbudget.analysis.workers import Answer, Failure
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.basics.wording import Number, amount, full_amount, listing, percent
from cvxbudget.problem.diagnosis import Diagnosis
from cvxbudget.problem.portfolio import COSTS, VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.document import Block, Cell, Figure, Heading, Table, Text, figure

BRIEF = 30


MOST_VALUE_COLUMNS = 2  # in lists of investments, which have to fit 80 columns


def unit_of(problem: Problem, name: str) -> str:
    """Return the unit of a parameter, an objective or a resource, or "" if the config has none."""
    units = problem.units
    objective = next((one for one in problem.objectives if one.name == name), None)
    if name in units and (objective is None or name != "value" or objective.parameter == VALUES):
        return units[name]
    if objective and objective.divisor:
        parts = [_parameter_unit(problem, own) for own in objective.parameters()]
        return " per ".join(parts) if all(parts) else ""
    if objective and len(resources := objective.where.get("resources", ())) == 1:
        return units.get(resources[0], "") if objective.parameter == COSTS else ""
    return _parameter_unit(problem, objective.parameter if objective else name)


def _parameter_unit(problem: Problem, name: str) -> str:
    keys = {VALUES: ["value"], COSTS: [COSTS, *(problem.sets.resources or ["capital"])[:2]]}.get(
        name, [name]
    )
    keys = keys[:1] if name == COSTS and len(problem.sets.resources) > 1 else keys
    return next((problem.units[key] for key in keys if key in problem.units), "")


def objective_name(problem: Problem) -> str:
    """Return the first priority's name, which is `NPV` unless the config names its own."""
    return problem.levels[0].name


def with_unit(value: Number, problem: Problem, name: str | None = None) -> str:
    """Return an amount with the unit of the first priority, or of what is named."""
    name = name or (objective_name(problem) if problem.objectives else VALUES)
    return f"{amount(value)} {unit_of(problem, name)}".strip()


def headed(text: str, problem: Problem, name: str | None = None) -> str:
    """Return a heading with the unit of the first priority, or of what is named."""
    unit = unit_of(problem, name or (objective_name(problem) if problem.objectives else VALUES))
    return f"{text} ({unit})" if unit else text


def objective_header(problem: Problem) -> str:
    """Return the first priority's name and unit."""
    return headed(objective_name(problem), problem)


def cost_header(problem: Problem, resource: str | None) -> str:
    """Return a resource's name and unit."""
    return headed(resource or "Cost", problem, resource or COSTS)


def other_objectives(problem: Problem) -> list[str]:
    """Return the objectives that the first priority's figure does not show, by priority."""
    ranked = sorted(problem.objectives, key=lambda one: one.priority)
    return [one.name for one in ranked if one is not problem.levels[0].alone]


def value_columns(problem: Problem) -> dict[str, str]:
    """Return the parameters that lists of investments show beside the costs, with headings."""
    if not problem.objectives:
        return {VALUES: objective_header(problem)}
    columns: dict[str, str] = {}
    for one in sorted(problem.objectives, key=lambda one: one.priority):
        is_plain = one.is_plain_total and one.covers_whole_plan
        name = one.name if is_plain else "NPV" if one.parameter == VALUES else one.parameter
        columns.setdefault(
            one.parameter, headed(name, problem, one.name if is_plain else one.parameter)
        )
    columns.pop(COSTS, None)
    return dict(itertools.islice(columns.items(), MOST_VALUE_COLUMNS))


def figure_name(problem: Problem) -> str:
    """Return what a result's objective is. Under uncertainty it is no total of one plan."""
    if problem.scenarios:
        return problem.risk.title or f"Expected {objective_name(problem)}"
    return objective_name(problem) if problem.objectives else "Total NPV"


def objective_figures(problem: Problem, verdict: Verdict) -> list[tuple[str, str]]:
    """Return each objective's name and value, the first priority first."""
    others = [
        (name, with_unit(verdict.values[name], problem, name)) for name in other_objectives(problem)
    ]
    return [(figure_name(problem), with_unit(verdict.objective, problem)), *others]


def failing(tests: list[str]) -> str:
    """Return the note on an investment that fails these tests of the screen."""
    return "fails " + listing([f'"{name}"' for name in tests])


def status_word(answer: Answer) -> str:
    """Return a status for a table's cell. A plan without a proof shows its gap."""
    if isinstance(answer, Failure):
        return "error"
    if answer.status != Status.FEASIBLE:
        return answer.status
    return "unproven" if answer.gap is None else f"gap {percent(answer.gap)}"


def verdict_blocks(result: Result) -> list[Block]:
    """Return the blocks that say whether there is a plan, how sure it is, and how to get more."""
    problem = result.problem
    if result.status == Status.OPTIMAL:
        lowest = "" if problem.sign > 0 else f" (lowest {objective_name(problem)})"
        blocks: list[Block] = [
            Text(f"Optimal plan{lowest}: proven, and checked in exact arithmetic.", "good")
        ]
        if result.gap and result.exact_bound is not None:
            best = f"{objective_name(problem)} could reach {with_unit(result.exact_bound, problem)}"
            blocks.append(Text(f"{best}; within its tolerance, some is given up.", "quiet"))
        return blocks + _divisor_notes(problem)
    if result.status == Status.INFEASIBLE:
        return [
            Text("Infeasible: no plan meets all the conditions.", "bad"),
            *conflict_blocks(result),
            *_repair_blocks(result.diagnosis),
        ]
    more_time = (
        f"--time-limit {max(problem.time_limit * 10, 60):g}"
        if problem.time_limit < 1e6
        else "more time"
    )
    cause, remedy = {
        Stop.TIME_LIMIT: (
            "The time limit ended the search",
            f"For more, run with {more_time} or --time-limit unlimited.",
        ),
        Stop.INTERRUPT: (
            "The search was interrupted",
            "For more, let it run on; --time-limit sets how long.",
        ),
        Stop.CHOICE: ("It was chosen on the what-if page", ""),
        Stop.GAP: (
            "The search stopped at the gap that was asked for",
            "For a proof, run with --gap 0.",
        ),
    }.get(
        result.stopped_by or Stop.NUMERICS,
        ("The solver stopped early", "Try another with --solver."),
    )
    if result.verdict is None:
        return [Text(f"No plan found. {cause}.", "bad"), Text(remedy)]
    blocks = [Text(f"Valid plan, not proven optimal. {cause}.", "warn")]
    if len(problem.levels) > 1 and result.gap == 0:
        blocks.append(
            Text(f"Its {objective_name(problem)} is proven, and a later priority is not.")
        )
    elif result.exact_bound is not None and result.gap is not None:
        bound = with_unit(result.exact_bound, problem)
        blocks.append(Text(f"No plan can beat {bound}: a gap of {percent(result.gap)}."))
    return [*blocks, Text(remedy)] if remedy else blocks


def _divisor_notes(problem: Problem) -> list[Block]:
    """Say that a ratio at a later priority narrows the plans among which the first is best."""
    return [
        Text(
            f'Only plans with a total {one.divisor} above 0 count: "{one.name}" divides by it.',
            "quiet",
        )
        for one in problem.ratios
        if one is not problem.levels[0].alone
    ]


def conflict_blocks(result: Result) -> list[Block]:
    """Return the conflict in words, with a table if it has many budgets; or nothing."""
    diagnosis = result.diagnosis
    if diagnosis is None:
        return []
    blocks = [Heading("The conflict"), Text(diagnosis.sentence), *short_budget_blocks(diagnosis)]
    if not diagnosis.irreducible:
        blocks.append(Text("Time ran out, so some of these may not be needed for it.", "quiet"))
    return blocks


def short_budget_blocks(diagnosis: Diagnosis) -> list[Block]:
    """Return the table of the budgets that stand in the way, if there are many."""
    if not diagnosis.has_table:
        return []
    rows: list[list[Cell]] = [
        [name, _in_full(available), "" if shortfall is None else _in_full(shortfall)]
        for name, available, shortfall in diagnosis.budgets
    ]
    table = Table(["Budget", "Available", "Shortfall"], rows, BRIEF)
    in_conflict = sum(member["kind"] == "budget" for member in diagnosis.conflict)
    return [Text("Other budgets fall short too."), table] if len(rows) > in_conflict else [table]


def _in_full(value: Fraction) -> Figure:
    return Figure(full_amount(value), float(value))


def _repair_blocks(diagnosis: Diagnosis | None) -> list[Block]:
    if diagnosis is None or not diagnosis.remedies:
        return []
    sentences = dict.fromkeys(
        repair.beside_table if diagnosis.has_table and repair.beside_table else repair.sentence
        for repair in diagnosis.remedies
    )
    heading = "Smallest repair" if len(sentences) == 1 else "Smallest repairs (any one)"
    return [Heading(heading), *(Text(f"- {sentence}") for sentence in sentences)]


def value_cells(answer: Answer, names: list[str]) -> list[Cell]:
    """Return the values of some named objectives, or empty cells where there is no plan."""
    values = answer.verdict.values if isinstance(answer, Result) and answer.verdict else {}
    return [figure(values.get(name)) for name in names]
