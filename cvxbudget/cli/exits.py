"""Exit codes, and words for stderr."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from cvxbudget.cli import INTERRUPTED
from cvxbudget.report.document import printable

__all__ = [
    "BAD_INPUT",
    "DIFFERENCE",
    "INFEASIBLE",
    "INTERRUPTED",
    "NO_PLAN",
    "OK",
    "complain",
    "status_code",
    "warn",
]

OK, DIFFERENCE, BAD_INPUT, INFEASIBLE, NO_PLAN = range(5)


def status_code(status: str) -> int:
    return {"optimal": OK, "feasible": OK, "infeasible": INFEASIBLE}.get(status, NO_PLAN)


def complain(text: str) -> None:
    for line in text.split("\n"):
        print(printable(line), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")
