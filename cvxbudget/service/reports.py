"""The report of one plan, in all its formats."""

from __future__ import annotations

from collections.abc import Callable

from cvxbudget.analysis.more_money import more_money
from cvxbudget.problem.result import Result
from cvxbudget.report.csv_files import logos_csv, plan_csv
from cvxbudget.report.document import Block, Document, Figures
from cvxbudget.report.views.cover import cover_blocks
from cvxbudget.report.views.evaluation import change_blocks
from cvxbudget.report.views.plan import plan_document
from cvxbudget.service.exits import status_code
from cvxbudget.service.inputs import Case
from cvxbudget.service.output import Report


def plan_report(result: Result, case: Case | None = None) -> Report:
    """Return the report of a result. The `case` that was loaded gives the title and the hash."""
    case = case or Case.of(result.problem)

    def view() -> Document:
        document = plan_document(result, case.title)
        if result.changes and result.verdict:
            after = next(
                (n for n, block in enumerate(document.blocks, 1) if isinstance(block, Figures)), 0
            )
            document.blocks[after:after] = change_blocks(
                result.changes, "Changes from the baseline"
            )
        return document

    def xlsx() -> bytes:
        from cvxbudget.report.workbook import workbook  # late, as XlsxWriter is slow to import

        return workbook(result, case.problem, case.title)

    def cover() -> list[Block]:
        return cover_blocks(result, case.title, more_money(result))

    other: dict[str, Callable[[], str | bytes]] = {
        "csv": lambda: logos_csv(result),
        "plan-csv": lambda: plan_csv(result),
        "xlsx": xlsx,
    }
    return Report(
        lambda: dict(result.to_dict()),
        view,
        case.named,
        other,
        status_code(result.status),
        cover=cover,
    )
