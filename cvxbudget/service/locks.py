"""The files' side of `check`: finds, reads and rewrites locks."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path

from cvxbudget.analysis.plans.check import FAILING, Check, Finding
from cvxbudget.analysis.plans.lock import Lock, NewerLockError, lock_path, read_lock
from cvxbudget.analysis.workers import Failure
from cvxbudget.errors import ConfigError, CvxbudgetError
from cvxbudget.problem.basics.status import Stop
from cvxbudget.problem.result import Result
from cvxbudget.service.dispatch import Dispatch, answer_code
from cvxbudget.service.exits import BAD_INPUT, DIFFERENCE, NO_PLAN, OK
from cvxbudget.service.files import check_target, write_file
from cvxbudget.service.inputs import Inputs


def other_decision_warnings(config: Path, result: Result) -> list[str]:
    """Return a warning if a meeting chose another plan than this result's."""
    path = lock_path(config)
    if not os.path.exists(path):
        return []
    try:
        lock = read_lock(path)
    except (ConfigError, NewerLockError):  # a solve needs no lock, and `check` reports this
        return []
    if not lock.is_chosen:
        return []
    own = Lock.of(result.problem, result.status, result.verdict)
    if own.selections == lock.selections:
        return []
    remedy = "For that plan and its papers, open this config with `cvxbudget serve`."
    when = "" if own.inputs == lock.inputs else ", on other inputs"
    return [f"{path}: a meeting chose another plan than this one{when}. {remedy}"]


class LockChecker:
    """Checks many configs, so that one that fails does not stop the rest. `codes` are their exit
    codes.
    """

    def __init__(self, files: list[Path], inputs: Inputs, update: bool) -> None:
        self.files = files
        self.inputs = inputs
        self.update = update
        self.findings: dict[Path, Finding] = {}
        self.checks: dict[Path, Check] = {}
        self.codes = [OK]
        users = Counter(os.path.abspath(lock_path(file)) for file in files)
        for file in files:
            try:
                if users[os.path.abspath(lock_path(file))] > 1:
                    raise ConfigError(f"Another config also uses {lock_path(file)}. Rename one.")
                self.checks[file] = Check(str(file), inputs.load(file), self._lock(file))
            except (ConfigError, NewerLockError) as error:
                self._fail(file, str(error), BAD_INPUT)

    def _lock(self, file: Path) -> Lock | None:
        try:
            return read_lock(lock_path(file)) if os.path.exists(lock_path(file)) else None
        except ConfigError:
            if self.update:  # a lock with a merge conflict is what --update is for
                return None
            raise

    def _fail(self, file: Path, message: str, code: int) -> None:
        self.findings[file] = Finding(str(file), "error", message.split("\n"))
        self.codes.append(code)

    def run(self, dispatch: Dispatch) -> list[Finding]:
        """Solve them all, and with `update` write the locks that change."""
        with dispatch.workers(len(self.checks)) as solve_all:
            answers = solve_all([check.task for check in self.checks.values()])
        for (file, check), answer in zip(self.checks.items(), answers):
            if isinstance(answer, Failure):
                self._fail(file, answer.message, answer_code(answer))
                continue
            finding = self.findings[file] = check.finding(answer)
            if not self.update:
                self.codes.append(DIFFERENCE if finding.outcome in FAILING else OK)
            elif answer.stopped_by == Stop.INTERRUPT:
                self._fail(file, "Interrupted, so the lock is left as it was.", NO_PLAN)
            elif finding.lock is None:
                self._fail(
                    file,
                    "The search ended without an answer to record. Raise --time-limit.",
                    NO_PLAN,
                )
            elif finding.lock != check.lock:
                try:
                    check_target(lock_path(file), self.inputs.files)
                    write_file(lock_path(file), finding.lock.text())
                    finding.updated = True
                except CvxbudgetError as error:
                    self._fail(file, str(error), BAD_INPUT)
        return [self.findings[file] for file in self.files]
