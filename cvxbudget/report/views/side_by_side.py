"""A few plans in columns: their wishes, their figures, and the investments on which they differ."""

from __future__ import annotations

from cvxbudget.analysis.difference import funded
from cvxbudget.problem.basics.wording import amount, counted, listing
from cvxbudget.problem.result import Result
from cvxbudget.report.document import Block, Cell, Heading, Table, Text
from cvxbudget.report.views.common import status_word
from cvxbudget.report.views.plan import headline

Column = tuple[str, Result, list[str]]  # a name, a result, and its wishes in words


def side_by_side_blocks(columns: list[Column]) -> list[Block]:
    """Return a table of the plans' figures, and one of their differences."""
    names = [name for name, _, _ in columns]
    results = [result for _, result, _ in columns]
    figures = _aligned([_figures(result, wishes) for _, result, wishes in columns])
    plans = list(map(funded, results))
    investments = results[0].problem.sets.investments if results else ()
    hows = [[name, *(plan.get(name, "not funded") for plan in plans)] for name in investments]
    differing: list[list[Cell]] = [[*row] for row in hows if len(set(row[1:])) > 1]
    blocks: list[Block] = [Table(["What-if", *names], figures)]
    if not differing:
        return [*blocks, Text("They fund the same projects in the same way.")]
    heading = Heading(f"They differ on {counted(len(differing), 'project')}")
    return [*blocks, heading, Table(["Project", *names], differing)]


def _figures(result: Result, wishes: list[str]) -> dict[str, Cell]:
    figures: dict[str, Cell] = {"Wishes": listing(wishes) or "none", "Status": status_word(result)}
    if result.verdict:
        figures |= headline(result.problem, result.verdict).items
    lines = result.audit.spending if result.audit else []
    for line in lines if len(lines) > 1 else ():
        figures[f"Spent in {result.problem.budget_name(line.cell)}"] = amount(line.used)
    return figures


def _aligned(columns: list[dict[str, Cell]]) -> list[list[Cell]]:
    labels = dict.fromkeys(label for column in columns for label in column)
    return [[label, *(column.get(label, "") for column in columns)] for label in labels]
