"""The plan in a config's lock, from which the page starts."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from cvxbudget.analysis.plans.check import Check
from cvxbudget.analysis.plans.lock import NewerLockError, lock_path, read_lock
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.verdict import Verdict


class Saved(NamedTuple):
    """The recorded plan, if it is valid, and a note on it for the room."""

    verdict: Verdict | None = None
    stands: bool = False  # whether it is shown as it is, without a search
    note: str = ""


def saved_plan(file: Path, problem: Problem) -> Saved:
    """Return what a config's lock holds. A meeting's decision is never replaced in silence."""
    if not os.path.exists(path := lock_path(file)):
        return Saved()
    try:
        lock = read_lock(path)
    except (ConfigError, NewerLockError) as error:
        return Saved(note=f"The page does not start from the lock. {error}")
    check = Check(file.name, problem, lock)
    if check.recorded is None:
        lost = f"The plan that a meeting saved no longer holds. {' '.join(check.faults[:1])}"
        return Saved(note=lost if lock.is_chosen else "")
    if check.same_inputs and lock.status == Status.OPTIMAL:  # a solve that starts from it keeps it
        return Saved(check.recorded)
    if not (lock.is_chosen or check.same_inputs):
        return Saved(check.recorded)
    origin = "a meeting saved" if lock.is_chosen else "was recorded"
    note = f"It is the plan that {origin} in {path.name}."
    if not check.same_inputs:
        note += " The inputs have changed since, and its figures are today's."
    return Saved(check.recorded, stands=True, note=note)
