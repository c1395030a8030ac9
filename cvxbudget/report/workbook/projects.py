"""The sheet of every project: its decision, its costs by period, and the user's other columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.portfolio import UNTIL
from cvxbudget.problem.result import Result
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.main_reasons import MainReasons
from cvxbudget.report.plan_rows import resource_names
from cvxbudget.report.views.common import cost_header, value_columns
from cvxbudget.report.workbook.book import (
    SAMPLE_ROWS,
    TOTAL,
    Book,
    Cell,
    Formula,
    column_range,
    fit_column,
    number_format,
)
from cvxbudget.report.workbook.users_columns import users_columns

TOTAL_LABEL = "Total of the rows shown"
WIDEST_REASON = 120  # characters
Column = tuple[str, Sequence[Cell]]  # a heading, and a cell for each investment


def write_projects(book: Book, result: Result, decisions: Decisions) -> None:
    """Add the sheet. Its totals follow the filter, and stand apart so that no sort moves them."""
    problem = decisions.problem
    words = [one for one in _decision_columns(result, decisions) if any(one[1])]
    amounts = [*_planned_amounts(decisions), *_amounts_not_funded(decisions)]
    reasons: list[Column] = [("Main reason", _reasons(decisions))]
    own = [*words, *amounts, *reasons]
    others = users_columns(problem, {heading for heading, _ in own})
    columns = [*own, *((one.heading, one.cells) for one in others)]
    count = len(problem.sets.investments)
    sheet = book.add_sheet("Projects", count, is_for_people=True)
    rows = list(zip(*([heading, *cells] for heading, cells in columns)))
    alike = number_format(cell for _, cells in amounts for cell in cells)  # so that they line up
    given = dict.fromkeys(range(len(words), len(words) + len(amounts)), alike)
    given |= {at: one.number_format for at, one in enumerate(others, len(own))}
    formats = book.write_table(sheet, rows, formats=given)

    fit_column(sheet, 0, "Project", [TOTAL_LABEL, *problem.sets.investments[:SAMPLE_ROWS]])
    fit_column(sheet, len(own) - 1, *reasons[0], most=WIDEST_REASON)

    totals: list[Cell] = [TOTAL_LABEL, *[""] * (len(words) - 1)]
    for at, (_, cells) in enumerate(amounts, len(words)):
        value = sum(cell for cell in cells if isinstance(cell, float))
        totals.append(Formula(f"=SUBTOTAL(109,{column_range(range(1, count + 1), at)})", value))
    book.write_row(
        sheet, count + 2, totals, [book.style(**TOTAL, num_format=one) for one in formats]
    )
    if decisions.plan.ledger.extra_costs or decisions.plan.ledger.extra_value:
        note = "The plan's own totals also hold what synergies, penalties and prices of money add."
        sheet.write_string(count + 3, 0, note)


def _decision_columns(result: Result, decisions: Decisions) -> Iterator[Column]:
    problem = decisions.problem
    is_funded = decisions.is_funded.tolist()

    def if_funded(cells: Sequence[Cell]) -> list[Cell]:
        return [cell or None if is_done else None for cell, is_done in zip(cells, is_funded)]

    yield "Project", problem.sets.investments
    decision = "Decision in the likeliest future" if decisions.future else "Decision"
    yield decision, ["Funded" if one else "Not funded" for one in is_funded]
    yield "Chance of funding", list(result.funding_probability.values())
    yield "Option", if_funded(decisions.options)
    yield "Paid by", if_funded(decisions.payers)
    counts = decisions.plan.ledger.counts.astype(float)
    if not np.isin(counts, (0, 1)).all():
        yield "Count or share", if_funded(counts.tolist())
    for heading, periods in (
        zip(("Start", "Finish"), decisions.spans.T) if problem.has_periods else ()
    ):
        yield heading, if_funded(list(map(problem.period_name, periods.tolist())))


def _filled(numbers: Array) -> list[Cell]:
    return [number or None for number in numbers.tolist()]


def _planned_amounts(decisions: Decisions) -> Iterator[Column]:
    """Yield what the plan has each investment bring and cost, even by doing nothing."""
    problem = decisions.problem
    ledger = decisions.plan.ledger
    for parameter, heading in value_columns(problem).items():
        yield heading, _filled(decisions.values(ledger, parameter))
    costs = decisions.costs(ledger).sum(axis=1)
    periods = problem.period_count + bool(problem.timing.past_horizon) if problem.has_periods else 0
    for resource, name in enumerate(resource_names(problem)):
        heading = cost_header(problem, name)
        for period in range(periods):
            yield f"{heading} {problem.period_name(period)}", _filled(costs[:, resource, period])
        yield heading + " in all" * bool(periods), _filled(costs[:, resource].sum(axis=1))


def _amounts_not_funded(decisions: Decisions) -> Iterator[Column]:
    """Yield what each investment that is left out would bring and cost, as it is asked for."""
    problem = decisions.problem
    is_left = ~decisions.is_funded
    if not is_left.any():
        return
    for parameter, heading in value_columns(problem).items():
        if problem.parameters[parameter].accrues != UNTIL:
            yield f"Not funded: {heading}", _filled(decisions.listed_values(parameter) * is_left)
    for name, costs in zip(resource_names(problem), decisions.listed_costs.T):
        yield f"Not funded: {cost_header(problem, name)}", _filled(costs * is_left)


def _reasons(decisions: Decisions) -> list[Cell]:
    """Return each investment's reason. The largest come first, as only so many are tried."""
    reasons = MainReasons(decisions)
    cells: list[Cell] = ["It is mandatory" if one else None for one in decisions.problem.required]
    left_out = np.flatnonzero(~decisions.is_funded)
    for at in left_out[np.argsort(-decisions.listed_costs[left_out, 0], kind="stable")].tolist():
        cells[at] = reasons.of(at)
    return cells
