"""The plan CSV, and LOGOS's CSV."""

from __future__ import annotations

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cvxbudget.problem.basics.exact import Rational
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.risk import value_at_risk
from cvxbudget.problem.verifier.verdict import Verdict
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
    """A row for each selection. `evaluate` reads it back."""
    return _text(plan_rows(result))


def logos_csv(result: Result) -> str:
    """In LOGOS's layout, which docs/logos.md describes."""
    if result.problem.scenarios:
        return _text(_uncertain_rows(result.problem, result.verdict))
    sets = result.problem.sets
    names = [name if option is None else f"{name}__{option}" for name, option in sets.option_keys]
    rows: list[list[Any]] = [names + ["capitals"] * bool(sets.capitals) + ["MaxNPV"]]
    if result.audit:
        counts = _counts(result.audit)
        for capital in range(len(sets.capitals) or 1):
            own = [float(counts[option_at, capital]) for option_at in range(sets.option_count)]
            rows.append(
                [*own, *sets.capitals[capital : capital + 1], float(result.audit.objective)]
            )
    return _text(rows)


def _counts(audit: Audit) -> dict[tuple[int, int], Rational]:
    counts: dict[tuple[int, int], Rational] = defaultdict(int)
    for option, _, capital, count in audit.ledger.plan.picks():
        counts[option, capital] += count
    return counts


def _uncertain_rows(problem: Problem, verdict: Verdict | None) -> list[list[Any]]:
    sets, risk = problem.sets, problem.risk
    columns = []
    for option, labels in enumerate(sets.option_keys):
        for capital in range(len(sets.capitals) or 1):
            key = tuple(filter(None, (*labels, *sets.capitals[capital : capital + 1])))
            columns.append((key[0] if len(key) == 1 else str(key), option, capital))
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
    edge = value_at_risk(
        gains, [scenario.probability for scenario in problem.scenarios], risk.confidence
    )
    rows: list[list[Any]] = []
    for scenario, audit, gain in zip(problem.scenarios, verdict.audits, gains):
        counts, figures, last = _counts(audit), [], audit.objective
        if risk.measure == "cvar":
            shortfall = max(edge - gain, Fraction(0))
            cvar = shortfall / (1 - risk.confidence) - edge
            figures = [cvar, audit.objective, shortfall]
            last = problem.sign * ((1 - risk.aversion) * gain - risk.aversion * cvar)
        elif risk.measure == "dro":
            last = verdict.objective
        own = [*figures, *(counts[option, capital] for _, option, capital in columns)]
        rows.append([*map(float, own), scenario.name, float(scenario.probability), float(last)])
    return [header, *(sorted(rows, key=lambda row: row[-3]) if risk.measure == "dro" else rows)]
