"""The plan CSV, and LOGOS's CSV."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.risk import value_at_risk
from cvxbudget.problem.verdict import Verdict
from cvxbudget.problem.verify import Audit
from cvxbudget.report.document import printable
from cvxbudget.report.plan_rows import plan_rows

FORMULA = re.compile(r"\s*[=+@-](?!\d+(\.\d+)?$)")


def _text(rows: Iterable[list[Any]]) -> str:
    def inert(cell: Any) -> Any:
        """A spreadsheet would run a label that starts like a formula; an apostrophe stops that."""
        if not isinstance(cell, str):
            return cell
        return "'" * bool(FORMULA.match(cell)) + "\n".join(map(printable, cell.split("\n")))

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue()


def plan_csv(result: Result) -> str:
    return _text(plan_rows(result))


def logos_csv(result: Result) -> str:
    if result.problem.futures:
        return _text(_uncertain_rows(result.problem, result.verdict))
    sets = result.problem.sets
    names = [name if option is None else f"{name}__{option}" for name, option in sets.ways]
    rows: list[list[Any]] = [names + ["capitals"] * bool(sets.capitals) + ["MaxNPV"]]
    if result.audit:
        counts = _counts(result.audit)
        for capital in range(len(sets.capitals) or 1):
            own = [float(counts[way, capital]) for way in range(sets.way_count)]
            rows.append(
                [*own, *sets.capitals[capital : capital + 1], float(result.audit.objective)]
            )
    return _text(rows)


def _counts(audit: Audit) -> Counter[tuple[int, int]]:
    counts: Counter[tuple[int, int]] = Counter()
    for way, _, capital, count in audit.ledger.plan.picks():
        counts[way, capital] += count
    return counts


def _uncertain_rows(problem: Problem, verdict: Verdict | None) -> list[list[Any]]:
    sets, risk = problem.sets, problem.risk
    columns = []
    for way, labels in enumerate(sets.ways):
        for capital in range(len(sets.capitals) or 1):
            key = tuple(filter(None, (*labels, *sets.capitals[capital : capital + 1])))
            columns.append((key[0] if len(key) == 1 else str(key), way, capital))
    columns.sort()
    lead = ["cvar", "expectProfit", "nu"] if risk.measure == "cvar" else []
    header = [
        *lead,
        *(name for name, _, _ in columns),
        "ScenarioName",
        "ProbabilityWeight",
        "MaxNPV",
    ]
    if verdict is None:
        return [header]
    gains = [problem.sign * audit.objective for audit in verdict.audits]
    edge = value_at_risk(gains, [future.probability for future in problem.futures], risk.confidence)
    rows: list[list[Any]] = []
    for future, audit, gain in zip(problem.futures, verdict.audits, gains):
        counts, figures, last = _counts(audit), [], audit.objective
        if risk.measure == "cvar":
            shortfall = max(edge - gain, Fraction(0))
            cvar = shortfall / (1 - risk.confidence) - edge
            figures = [cvar, audit.objective, shortfall]
            last = problem.sign * ((1 - risk.aversion) * gain - risk.aversion * cvar)
        elif risk.measure == "dro":
            last = verdict.objective
        own = [*figures, *(counts[way, capital] for _, way, capital in columns)]
        rows.append([*map(float, own), future.name, float(future.probability), float(last)])
    return [header, *(sorted(rows, key=lambda row: row[-3]) if risk.measure == "dro" else rows)]
