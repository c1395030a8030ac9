"""What a meeting takes away: a scenario with its lock, the report and the workbook."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from cvxbudget.analysis.plans.lock import Lock, lock_path
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import listing
from cvxbudget.service.files import write_new_files
from cvxbudget.service.inputs import Case
from cvxbudget.service.output import Report
from cvxbudget.service.reports import plan_report
from cvxbudget.web.meeting.seen import Seen
from cvxbudget.web.meeting.wishes import in_words

MOST_WISHES_IN_TITLE = 4


def report_of(seen: Seen, file_name: str) -> Report:
    """Return the report of a plan, under a title that has its wishes."""
    problem = seen.result.problem
    title = problem.name or file_name
    if said := in_words(seen.wishes):
        title += f" (what if: {listing(said, most=MOST_WISHES_IN_TITLE)})"
    return plan_report(seen.result, Case(problem, file_name, title))


def save(seen: Seen, path: Path, scenario: str) -> list[Path]:
    """Write a plan's scenario and its lock, both or neither, and return their paths."""
    result = seen.result
    files = {path: scenario}
    if result.status != Status.UNKNOWN:
        lock = Lock.of(result.problem, result.status, result.verdict)
        files[lock_path(path)] = replace(lock, is_chosen=result.verdict is not None).text()
    write_new_files(files)
    return list(files)
