"""The first page of a plan's HTML report: what is funded, what is not, and what more would buy."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cvxbudget.analysis.difference import funded
from cvxbudget.analysis.probes import Probe
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import amount, counted, listing, signed
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.document import Block, Cell, Figure, Heading, Table, Text, figure
from cvxbudget.report.main_reasons import MainReasons
from cvxbudget.report.plan_rows import resource_names
from cvxbudget.report.views.common import (
    cost_header,
    figure_name,
    headed,
    value_columns,
    verdict_blocks,
)
from cvxbudget.report.views.plan import headline

# These many rows fit one sheet of A4 or Letter. One list may take what the other leaves.
MOST_ROWS = 19
LEAST_UNFUNDED_ROWS = 7
MOST_NAMES = 3


def cover_blocks(result: Result, raises: list[tuple[int, Probe]]) -> list[Block]:
    """Return the page, or nothing if there is no plan. `raises` are those of `more_money`."""
    if result.verdict is None:
        return []
    problem = result.problem
    decisions = Decisions.of(problem, result.verdict)
    is_funded = problem.flags(problem.sets.position[name] for name in funded(result))
    left_out = int((~is_funded).sum())
    unfunded_rows = min(left_out, max(LEAST_UNFUNDED_ROWS, MOST_ROWS - int(is_funded.sum())))
    blocks = [*verdict_blocks(result), headline(problem, result.verdict)]
    if decisions.future:
        note = (
            f"Projects' figures and reasons are those of the likeliest future: {decisions.future}."
        )
        blocks.append(Text(note, "quiet"))
    return [
        *blocks,
        *_funded(result, decisions, is_funded, MOST_ROWS - unfunded_rows),
        *_not_funded(decisions, ~is_funded, unfunded_rows),
        *_more_money(result, raises),
    ]


def _figures(decisions: Decisions) -> tuple[list[str], Array]:
    """Return the headings of the first cost and the first value, and each investment's figures."""
    problem = decisions.problem
    headers = [cost_header(problem, resource_names(problem)[0])]
    columns = [decisions.listed_costs[:, 0]]
    for parameter, header in list(value_columns(problem).items())[:1]:
        headers.append(header)
        columns.append(decisions.listed_values(parameter))
    return headers, np.column_stack(columns)


def _rounded(number: float) -> Cell:
    """Return a figure without the digits that only distract from a summary."""
    size = abs(number)
    return figure(round(number) if size >= 1000 else round(number, 2) if size >= 1 else number)


def _funded(result: Result, decisions: Decisions, is_funded: Array, most: int) -> list[Block]:
    names = decisions.problem.sets.investments
    headers, figures = _figures(decisions)
    positions = np.flatnonzero(is_funded)
    positions = positions[np.argsort(-figures[positions, 0], kind="stable")]
    hows = funded(result)
    rows: list[list[Cell]] = [
        [
            names[at],
            how if (how := hows[names[at]]) != "funded" else "",
            *map(_rounded, figures[at].tolist()),
        ]
        for at in positions[:most].tolist()
    ]
    rest = positions[most:]
    totals = map(_rounded, figures[rest].sum(axis=0).tolist())
    foot: list[list[Cell]] = [[f"{len(rest):,} smaller ones", "", *totals]] if len(rest) else []
    table = Table(["Project", "How and when", *headers], rows, foot=foot)
    return [Heading("What is funded"), table if rows else Text("Nothing.")]


def _not_funded(decisions: Decisions, is_left: Array, most: int) -> list[Block]:
    problem = decisions.problem
    headers, figures = _figures(decisions)
    positions = np.flatnonzero(is_left)
    positions = positions[np.argsort(-np.abs(figures[positions, -1]), kind="stable")]
    reasons = MainReasons(decisions)
    rows: list[list[Cell]] = [
        [problem.sets.investments[at], *map(_rounded, figures[at].tolist()), reasons.of(at)]
        for at in positions[:most].tolist()
    ]
    if not rows:
        return [Heading("What is not funded"), Text("Nothing is left out.")]
    rest = f" {len(positions) - most:,} more are listed further on." * (len(positions) > most)
    return [
        Heading("What is not funded"),
        Table(["Project", *headers, "Main reason"], rows),
        Text(f"Each reason is for adding that project, with nothing else changed.{rest}", "quiet"),
    ]


def _more_money(result: Result, raises: list[tuple[int, Probe]]) -> list[Block]:
    problem = result.problem
    solved = [(percent, probe) for percent, probe in raises if probe.gain is not None]
    heading = Heading("What more money would buy")
    if not solved:
        return [heading, Text("This was not worked out. cvxbudget sweep shows it.", "quiet")]
    rows: list[list[Cell]] = []
    for percent, probe in solved:
        gain = probe.gain or Fraction(0)
        change = probe.difference()
        parts = (("Adds", change.added), ("Drops", change.dropped))
        words = [f"{verb} {listing(names, most=MOST_NAMES)}." for verb, names in parts if names]
        words += [f"Changes how or when for {counted(len(change.changed), 'project')}."] * bool(
            change.changed
        )
        effect = problem.sign * gain
        shown = Figure(signed(round(effect, 2) or effect), float(effect))
        is_a_gain = gain > 0 or (gain == 0 and any(probe.changes.values()))
        nothing = "Nothing." if probe.exact else "Nothing that was found."
        cells: list[Cell] = (
            [shown, " ".join(words) or "More of the same."] if is_a_gain else ["", nothing]
        )
        rows.append([_raise_text(problem, percent), *cells])
    headers = ["Every budget", headed(figure_name(problem), problem), "The plan then"]
    blocks: list[Block] = [heading, Table(headers, rows)]
    if result.status != Status.OPTIMAL:
        blocks.append(
            Text("This plan is not proven best, so some gain may need no money.", "quiet")
        )
    elif not all(probe.exact for _, probe in solved):
        blocks.append(Text("These plans were found in a short search. Better may exist.", "quiet"))
    return blocks


def _raise_text(problem: Problem, percent: int) -> str:
    """Return a raise with its amount, where the budgets are of one resource and certain."""
    budgets = problem.budgets
    if problem.budget_shape[1] > 1 or problem.is_uncertain(BUDGETS) or budgets.unlimited.any():
        return f"+{percent}%"
    total = sum(one for one in budgets.cells.fractions() if one > 0)
    return f"+{percent}% ({amount(total * percent / 100)})"
