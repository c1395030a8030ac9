"""Pieces that several views share."""

from __future__ import annotations

from cvxbudget.analysis.workers import Answer, Failure
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import Number, amount, percent
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.report.document import Block, Heading, Text

BRIEF = 30


def with_unit(value: Number, problem: Problem, key: str = "value") -> str:
    return f"{amount(value)} {problem.units.get(key, '')}".strip()


def headed(name: str, problem: Problem, key: str = "value") -> str:
    return f"{name} ({problem.units[key]})" if key in problem.units else name


def cost_header(problem: Problem, resource: str | None) -> str:
    key = resource or next((key for key in (COSTS, "capital") if key in problem.units), COSTS)
    return headed(resource or "Cost", problem, key)


def status_word(answer: Answer) -> str:
    if isinstance(answer, Failure):
        return "error"
    if answer.status != Status.FEASIBLE:
        return answer.status
    return "unproven" if answer.gap is None else f"gap {percent(answer.gap)}"


def verdict_blocks(result: Result) -> list[Block]:
    """Whether there is a plan, how sure it is, and what to do if that is not enough."""
    problem = result.problem
    if result.status == Status.OPTIMAL:
        lowest = "" if problem.sign > 0 else " (lowest NPV)"
        return [Text(f"Optimal plan{lowest}: proven, and checked in exact arithmetic.", "good")]
    if result.status == Status.INFEASIBLE:
        return [
            Text("Infeasible: no plan meets all the conditions.", "bad"),
            *diagnosis_blocks(result),
        ]
    more_time = (
        f"--time-limit {max(problem.time_limit * 10, 60):g}"
        if problem.time_limit < 1e6
        else "more time"
    )
    cause, remedy = {
        "time_limit": (
            "The time limit ended the search",
            f"For more, run with {more_time} or --time-limit unlimited.",
        ),
        "interrupt": (
            "The search was interrupted",
            "For more, let it run on; --time-limit sets how long.",
        ),
        "gap": (
            "The search stopped at the gap that was asked for",
            "For a proof, run with --gap 0.",
        ),
    }.get(result.stopped_by or "", ("The solver stopped early", "Try another with --solver."))
    if result.verdict is None:
        return [Text(f"No plan found. {cause}.", "bad"), Text(remedy)]
    blocks: list[Block] = [Text(f"Valid plan, not proven optimal. {cause}.", "warn")]
    if result.exact_bound is not None and result.gap is not None:
        bound = with_unit(result.exact_bound, problem)
        blocks.append(Text(f"No plan can beat {bound}: a gap of {percent(result.gap)}."))
    return [*blocks, Text(remedy)]


def diagnosis_blocks(result: Result) -> list[Block]:
    diagnosis = result.diagnosis
    if diagnosis is None:
        return []
    blocks: list[Block] = [Heading("The conflict"), Text(diagnosis.sentence)]
    if not diagnosis.irreducible:
        blocks.append(Text("Time ran out, so some of these may not be needed for it.", "quiet"))
    if diagnosis.repairs:
        blocks.append(
            Heading(
                "Smallest repair" if len(diagnosis.repairs) == 1 else "Smallest repairs (any one)"
            )
        )
    return blocks + [Text(f"- {repair}") for repair in diagnosis.repairs]
