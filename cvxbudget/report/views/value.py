"""Where a plan's values come from: its scores, its returns and its screen."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing
from cvxbudget.problem.portfolio import VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.recipes.criteria import EVERYONE, Criterion, End
from cvxbudget.problem.recipes.score_sheets import ScoreSheet, score_sheets
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.report.document import (
    Block,
    Cell,
    Chart,
    Figure,
    Heading,
    LazyRows,
    Table,
    Text,
    figure,
)
from cvxbudget.report.plan_rows import best_options
from cvxbudget.report.views.common import BRIEF, headed

MOST_BARS = 40


def value_blocks(problem: Problem, audits: list[Audit]) -> list[Block]:
    """Return the sections that a config's criteria, cash flows and screen call for.

    Under uncertainty they show the config's own numbers, and what any future funds.
    """
    sheets = score_sheets(problem)
    if not (sheets or problem.screen or problem.economics.cash_flows):
        return []
    blocks: list[Block] = []
    for sheet in (sheet for sheet in sheets if not sheet.is_a_criterion):
        blocks += _points(problem, sheet, audits)
    return [*blocks, *_criteria(sheets), *returns_blocks(problem, audits), *_screen(problem)]


def _options_taken(problem: Problem, audits: list[Audit]) -> Array:
    is_taken = np.zeros(problem.sets.option_count, dtype=bool)
    for ledger in (audit.ledger for audit in audits):
        is_taken[ledger.plan.option[ledger.active]] = True
    return is_taken


def points_figure(points: float) -> Figure:
    """Return points to two decimals, which is as far as anyone reads a score."""
    return Figure(f"{points:,.2f}", points)


def _points(problem: Problem, sheet: ScoreSheet, audits: list[Audit]) -> list[Block]:
    """Return each investment's points as it is funded, or else those of its best option on time."""
    sets = problem.sets
    is_taken = _options_taken(problem, audits)
    options = best_options(problem)
    options[sets.owner[is_taken]] = np.flatnonzero(is_taken)
    delays = np.zeros(sets.option_count, dtype=np.int64)
    if len(audits) == 1:  # futures may start an option at different times
        delays[audits[0].ledger.plan.option] = audits[0].ledger.plan.delay
    points = sheet.points(options, delays[options])
    ranked = np.argsort(-points.sum(axis=1), kind="stable").tolist()
    names = [criterion.name for criterion in sheet.criteria.entries]

    def row(position: int) -> list[Cell]:
        own = points[position].tolist()
        option = options[position]
        label = sets.option_name(option)
        return [label, "yes" * bool(is_taken[option]), *map(points_figure, [sum(own), *own])]

    drawn = ranked[:MOST_BARS]
    data = {
        "labels": [sets.option_name(option) for option in options[drawn]],
        "parts": names,
        "values": points[drawn],
        "marked": is_taken[options[drawn]].tolist(),
        "x": sheet.name,
    }
    part = f"The {MOST_BARS} highest scores. " * (len(drawn) < len(ranked))
    headers = ["Investment", "Funded", sheet.name, *names]
    blocks: list[Block] = [
        Heading(f"Points by criterion: {sheet.name}"),
        Chart("stacked_bars", f"{part}Those that are not funded are pale", data),
        Table(headers, LazyRows(ranked, row), BRIEF // 3, may_be_wide=True),
    ]
    adjustment = problem.parameters[sheet.name].adjustment
    if adjustment.scales or adjustment.typed is not None:
        blocks.append(Text("These are before the parameter's scale and its own values.", "quiet"))
    return blocks


def _criteria(sheets: list[ScoreSheet]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            sheet.name if len(sheets) > 1 else "",
            criterion.name,
            _weight(criterion),
            _end(criterion.worst, ends.worst),
            _end(criterion.best, ends.best),
        ]
        for sheet in sheets
        for criterion, ends in sheet.ends
    ]
    if not rows:
        return []
    table = Table(["Score", "Criterion", "Weight", "Worst", "Best"], rows, BRIEF)
    blocks: list[Block] = [Heading("Criteria"), table]
    entries = [criterion for sheet in sheets for criterion in sheet.criteria.entries]
    if any(isinstance(end, str) for one in entries for end in (one.worst, one.best)):
        note = "min and max come from the candidates, so adding one can reorder the others."
        blocks.append(Text(note, "quiet"))
    return blocks


def _weight(criterion: Criterion) -> Cell:
    if EVERYONE in criterion.weights:
        return amount(criterion.weights[EVERYONE])
    return ", ".join(f"{group}: {amount(weight)}" for group, weight in criterion.weights.items())


def _end(given: End, used: Fraction) -> Figure:
    return Figure(
        f"{amount(used)} ({given})" if isinstance(given, str) else amount(used), float(used)
    )


def return_cells(problem: Problem, option: int) -> tuple[Cell, Cell]:
    """Return the IRR and the payback of an option that has cash flows."""
    irr, payback = problem.economics.returns_of(option)
    return (
        "none" if irr is None else Figure(f"{float(irr):,.1%}", float(irr)),
        "never" if payback is None else Figure(f"{float(payback):,.2f}", float(payback)),
    )


def returns_blocks(problem: Problem, audits: list[Audit]) -> list[Block]:
    """Return the NPV, the IRR and the payback of all that has cash flows, what is funded first."""
    options = np.array(sorted(problem.economics.cash_flows), dtype=np.int64)
    if not len(options):
        return []
    is_taken = _options_taken(problem, audits)
    npvs = problem.parameters[VALUES].cells.floats()[:, 0, 0, 0]

    def row(option: int) -> list[Cell]:
        funded = "yes" * bool(is_taken[option])
        name = problem.sets.option_name(option)
        return [name, funded, figure(npvs.item(option)), *return_cells(problem, option)]

    ranked = options[np.lexsort((-npvs[options], ~is_taken[options]))].tolist()
    headers = ["Investment", "Funded", headed("NPV", problem, VALUES), "IRR", "Payback"]
    after_tax = "After tax. " * bool(problem.economics.tax)
    note = f"{after_tax}Payback is in periods. Flows with no single IRR show none."
    return [Heading("Returns"), Table(headers, LazyRows(ranked, row), BRIEF), Text(note, "quiet")]


def _screen(problem: Problem) -> list[Block]:
    rows: list[list[Cell]] = []
    for test in problem.screen:
        failing = list(map(problem.sets.option_name, np.flatnonzero(test.fails).tolist()))
        rows.append([test.name, str(test.formula), listing(failing, most=BRIEF) or "nothing"])
    return [Heading("Screen"), Table(["Test", "Says", "Keeps out"], rows, BRIEF)] if rows else []
