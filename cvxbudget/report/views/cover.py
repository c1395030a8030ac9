"""The first page of a plan's HTML report: what is funded, what is not, and what more would buy."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cvxbudget.analysis.difference import funded
from cvxbudget.analysis.probes import Probe
from cvxbudget.problem.basics.exact import Array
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
    with_unit,
)
from cvxbudget.report.views.plan import headline
from cvxbudget.report.views.print_room import LINE_LENGTH, fitting, room_for_rows, row_height

LEAST_UNFUNDED_SHARE = 0.45  # of the room for projects; one list may take what the other leaves
LONGEST_NAME = 80
MOST_NAMES = 3
Row = list[Cell]


def cover_blocks(result: Result, title: str, raises: list[tuple[int, Probe]]) -> list[Block]:
    """Return the page, or nothing if there is no plan. `raises` are those of `more_money`."""
    if result.verdict is None:
        return []
    problem = result.problem
    decisions = Decisions.of(problem, result.verdict)
    hows = funded(result)
    is_funded = problem.flags(problem.sets.position[name] for name in hows)
    blocks = [*verdict_blocks(result), headline(problem, result.verdict)]
    if decisions.future:
        note = (
            "A project is listed as funded if any future funds it. Its figures are for doing it in "
            f"the likeliest future: {decisions.future}."
        )
        blocks.append(Text(note, "quiet"))
    more = _more_money(result, raises)
    room = room_for_rows(title, [*blocks, *more])

    headers, figures = _figures(decisions)
    by_cost = _largest_first(is_funded, figures[:, 0])
    by_value = _largest_first(~is_funded, np.abs(figures[:, -1]))
    names = problem.sets.investments
    reasons = MainReasons(decisions)

    def funded_row(at: int) -> Row:
        how = hows[names[at]]
        amounts = map(_rounded, figures[at].tolist())
        return [_shortened(names[at]), "" if how == "funded" else how, *amounts]

    def unfunded_row(at: int) -> Row:
        return [_shortened(names[at]), *map(_rounded, figures[at].tolist()), reasons.of(at)]

    first = fitting(map(funded_row, by_cost), room * (1 - LEAST_UNFUNDED_SHARE))
    unfunded = fitting(map(unfunded_row, by_value), room - sum(map(row_height, first)))
    rows = fitting(map(funded_row, by_cost), room - sum(map(row_height, unfunded)))
    return [
        *blocks,
        *_funded(headers, rows, figures[by_cost[len(rows) :]]),
        *_not_funded(headers, unfunded, len(by_value) - len(unfunded)),
        *more,
    ]


def _largest_first(flags: Array, sizes: Array) -> list[int]:
    positions = np.flatnonzero(flags)
    return list(positions[np.argsort(-sizes[positions], kind="stable")].tolist())


def _shortened(name: str, most: int = LONGEST_NAME) -> str:
    """Return a long name without its middle, since both of its ends may tell it from others."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2) :]}"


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
    return figure(_for_a_summary(number))


def _for_a_summary(number: float) -> float:
    """Return a number without the digits that only distract."""
    size = abs(number)
    return round(number) if size >= 1000 else round(number, 2) if size >= 1 else number


def _funded(headers: list[str], rows: list[Row], rest: Array) -> list[Block]:
    """Return the list of funded projects, with one line for the figures of the `rest`."""
    totals = map(_rounded, rest.sum(axis=0).tolist())
    foot: list[Row] = [[counted(len(rest), "smaller one"), "", *totals]] if len(rest) else []
    table = Table(["Project", "How and when", *headers], rows, foot=foot)
    return [Heading("What is funded"), table if rows else Text("Nothing.")]


def _not_funded(headers: list[str], rows: list[Row], rest: int) -> list[Block]:
    heading = Heading("What is not funded")
    if not rows:
        return [heading, Text("Nothing is left out.")]
    note = "Each reason is for adding that project, with nothing else changed."
    if rest:
        note += f" The full list has {rest:,} more."
    return [heading, Table(["Project", *headers, "Main reason"], rows), Text(note, "quiet")]


def _more_money(result: Result, raises: list[tuple[int, Probe]]) -> list[Block]:
    problem = result.problem
    solved = [(percent, probe) for percent, probe in raises if probe.gain is not None]
    heading = Heading("What more money would buy")
    if not solved:
        return [heading, Text("This was not worked out. cvxbudget sweep shows it.", "quiet")]
    rows = [[_raise_text(problem, percent), *_bought(probe)] for percent, probe in solved]
    headers = ["Every budget", headed(figure_name(problem), problem), "The plan then"]
    notes = []
    base = solved[0][1].base
    if base is not result:
        best = f"{figure_name(problem)} {with_unit(base.objective or 0, problem)}"
        notes.append(f"These are against another plan, which has {best} on today's budgets.")
    if not all(probe.exact for _, probe in solved):
        notes.append("They were found in a short search, and are not proven best.")
    return [heading, Table(headers, rows), *(Text(note, "quiet") for note in notes)]


def _bought(probe: Probe) -> Row:
    """Return what a raise gains, and how the plan changes for that."""
    gain = probe.gain or Fraction(0)
    helps_a_later_priority = gain == 0 and any(probe.changes.values())
    if gain <= 0 and not helps_a_later_priority:
        return ["", "Nothing." if probe.exact else "Nothing that was found."]
    change = probe.difference()
    parts = (("Adds", change.added), ("Drops", change.dropped))
    words = [f"{verb} {_some(names)}." for verb, names in parts if names]
    if change.changed:
        words.append(f"Does {counted(len(change.changed), 'project')} differently.")
    effect = probe.base.problem.sign * gain
    shown = Figure(signed(_for_a_summary(float(effect))), float(effect))
    return [shown, " ".join(words) or "The same projects."]


def _some(names: list[str]) -> str:
    """Return a few names or, if they are long, how many there are."""
    named = listing(names, most=MOST_NAMES)
    if len(named) <= LINE_LENGTH:
        return named
    return counted(len(names), "project") if len(names) > 1 else _shortened(named, LINE_LENGTH)


def _raise_text(problem: Problem, percent: int) -> str:
    """Return a raise with its amount, where the budgets are of one resource and certain."""
    budgets = problem.budgets
    if problem.budget_shape[1] > 1 or problem.is_uncertain(BUDGETS) or budgets.unlimited.any():
        return f"+{percent}%"
    total = sum(one for one in budgets.cells.fractions() if one > 0)
    extra = amount(_for_a_summary(float(total * percent / 100)))
    return f"+{percent}% ({extra}{' in all' * (len(problem.budget_cells) > 1)})"
