"""What a meeting takes away: a scenario with its lock, the report and the workbook."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from cvxbudget.analysis.plans.lock import Lock, lock_path
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.decisions import Decisions
from cvxbudget.service.files import write_new_files
from cvxbudget.service.inputs import Case
from cvxbudget.service.output import Report
from cvxbudget.service.reports import plan_report
from cvxbudget.web.meeting.seen import Seen
from cvxbudget.web.meeting.wishes import Wishes, in_words

MOST_WISHES_IN_TITLE = 4


def report_of(seen: Seen, file_name: str) -> Report:
    """Return the report of a plan, under a title that has its wishes."""
    problem = seen.result.problem
    title = problem.name or file_name
    if said := in_words(seen.wishes):
        title += f" (what if: {listing(said, most=MOST_WISHES_IN_TITLE)})"
    return plan_report(seen.result, Case(problem, file_name, title, 0))


def save(
    seen: Seen, path: Path, text_of: Callable[[Wishes], str], load: Callable[[Wishes], Problem]
) -> list[Path]:
    """Write a plan's scenario and its lock, both or neither, and return their paths."""
    result = seen.result
    wishes = seen.wishes
    if seen.instead and result.verdict and result.status != Status.OPTIMAL:
        # Its wishes alone have a better answer, for which `check` would then ask.
        wishes = _fixing(result, result.verdict, wishes)
    files = {path: text_of(wishes)}
    if result.status != Status.UNKNOWN:
        files[lock_path(path)] = Lock.of(load(wishes), result.status, result.verdict).text()
    write_new_files(files)
    return list(files)


def _fixing(result: Result, verdict: Verdict, wishes: Wishes) -> Wishes:
    """Return wishes that leave no choice but the plan's projects, options and starts."""
    problem = result.problem
    names = problem.sets.investments
    is_done = np.array([audit.ledger.counts > 0 for audit in verdict.audits])
    fixed = {kind: dict(settings) for kind, settings in wishes.items()}
    for setting, flags in (("in", is_done.all(axis=0)), ("out", ~is_done.any(axis=0))):
        fixed["projects"] |= {names[at]: setting for at in np.flatnonzero(flags)}
    if result.audit is None:  # each future has its own options and starts
        return fixed
    ledger = result.audit.ledger
    decisions = Decisions(result.audit)
    has_one_pick = np.bincount(ledger.owner[ledger.active], minlength=len(names)) == 1
    can_move = problem.sets.any_option(problem.windows.earliest < problem.windows.latest)
    for at in np.flatnonzero(has_one_pick).tolist():
        if decisions.options[at]:
            fixed["options"][names[at]] = decisions.options[at]
        if can_move[at]:
            fixed["starts"][names[at]] = problem.period_name(decisions.spans[at, 0])
    return fixed
