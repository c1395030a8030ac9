"""The plan beside a list by value per cost, with the investments on which they differ."""

from __future__ import annotations

import math

import numpy as np

from cvxbudget.analysis.ranked_list import RankedList
from cvxbudget.problem.basics.wording import amount, counted
from cvxbudget.report.document import Block, Cell, Figure, Heading, LazyRows, Table, Text, figure
from cvxbudget.report.plan_rows import resource_names
from cvxbudget.report.views.common import BRIEF, cost_header, objective_name

AROUND_THE_LINE = 3  # rows that a terminal shows on each side
LINE = -1  # stands for the cut line among the places


def ranked_list_blocks(ranked: RankedList | None) -> list[Block]:
    """Return the list with its line, and then the differences with their reasons."""
    if ranked is None:
        return []
    aim = objective_name(ranked.problem) if ranked.problem.levels[0].alone else "value"
    return [
        Heading(f"The list by {aim} per cost"),
        Text(_summary(ranked, aim)),
        _list_table(ranked, aim),
        *_differences(ranked),
    ]


def _summary(ranked: RankedList, aim: str) -> str:
    problem = ranked.problem
    where = "in all periods together" if ranked.pools_periods else ""
    first = "What has to be done comes first. " * bool(problem.required.any())
    how = "with their contingency" * (problem.cost_risk.confidence is not None)
    fit = " ".join(filter(None, [f"{ranked.line:,} of {len(ranked.options):,} fit", how, where]))
    if (ranked.gains[ranked.line : ranked.line + 1] <= 0).any():
        fit = f"{ranked.line:,} of {len(ranked.options):,} are all that are worth doing"
    gain = amount(round(float(ranked.gains[: ranked.line].sum()), 9))
    worth = f"which add {gain} to {aim}" if problem.sign > 0 else f"which take {gain} off {aim}"
    rules = " The list knows no rules." * bool(problem.rules or problem.funding)
    is_cut = len(ranked.published) < len(ranked.options)
    part = f" The table has the {len(ranked.published):,} around the line." * is_cut
    net = " Each figure is the gain over doing nothing." * bool(problem.do_nothing.any())
    return f"{first}The first {fit}, {worth}.{net}{rules}{part}"


def _list_table(ranked: RankedList, aim: str) -> Table:
    problem = ranked.problem
    costs = ranked.costs[:, 0].sum(1).floats()
    so_far = costs.cumsum()
    per, unit = _ratio_unit(ranked)

    def row(place: int) -> list[Cell]:
        if place == LINE:
            return ["── cut line ──", "", "", "", "", "", ""]
        ratio = ranked.ratios.item(place) * per
        return [
            problem.sets.option_name(ranked.options[place]),
            figure(place + 1),
            figure(ranked.gains.item(place)),
            figure(costs.item(place)),
            figure(float(f"{ratio:.4g}")) if math.isfinite(ratio) else "free",
            figure(round(so_far.item(place), 6)),
            "yes" if ranked.is_funded[place] else "",
        ]

    places = list(ranked.published)
    above = ranked.line - ranked.published.start
    places.insert(above, LINE)
    cost = cost_header(problem, resource_names(problem)[0])
    headers = ["Investment", "Rank", aim, cost, unit, "Cumulative", "Funded"]
    first = max(above - AROUND_THE_LINE, 0)
    is_no_news = not ranked.differences and len(places) > BRIEF
    brief = 0 if is_no_news else 2 * AROUND_THE_LINE + 1
    return Table(headers, LazyRows(places, row), brief, may_be_wide=True, first_shown=first)


def _ratio_unit(ranked: RankedList) -> tuple[float, str]:
    """Return the cost per which ratios are shown, so that they are easy to read, and its words."""
    if ranked.problem.budget_shape[1] > 1:
        return 0.01, "Per 1% of budgets"
    sizes = np.abs(ranked.ratios[np.isfinite(ranked.ratios) & (ranked.ratios != 0)])
    usual = float(np.median(sizes)) if len(sizes) else 1
    per = 1000 ** max(math.ceil(math.log10(0.01 / usual) / 3), 0)
    return per, f"Per {per:,}" if per > 1 else "Per cost"


def _differences(ranked: RankedList) -> list[Block]:
    if not ranked.differences:
        return [Text("The plan funds just what is above the line.")]
    names = ranked.problem.sets.investments

    def row(place: int) -> list[Cell]:
        decision = "funded" if ranked.is_funded[place] else "left out"
        rank = Figure(f"{place + 1:,}", place + 1)
        return [names[ranked.investments[place]], rank, decision, ranked.reason(place)]

    return [
        Heading(
            f"The plan differs from the list on {counted(len(ranked.differences), 'investment')}"
        ),
        Table(["Investment", "Rank", "Plan", "Why"], LazyRows(ranked.differences, row), BRIEF // 2),
    ]
