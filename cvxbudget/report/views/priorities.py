"""The report of a solve under uncertainty."""

from __future__ import annotations

import itertools
from fractions import Fraction

import numpy as np

from cvxbudget.problem.basics.wording import percent
from cvxbudget.problem.portfolio import BUDGETS
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result, risk_figures
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.document import (
    Bar,
    Block,
    Cell,
    Chart,
    Figure,
    Figures,
    Heading,
    Table,
    Text,
    figure,
)
from cvxbudget.report.plan_rows import resource_names
from cvxbudget.report.views.common import (
    BRIEF,
    objective_figures,
    objective_header,
    objective_name,
    with_unit,
)
from cvxbudget.report.views.programme import gantt_chart, programme_blocks


def priority_blocks(result: Result, verdict: Verdict) -> list[Block]:
    """Return the ranking, the risk figures and the futures."""
    problem = result.problem
    budgets = [_budget(scenario.problem) for scenario in problem.scenarios]
    done = np.array([audit.ledger.counts > 0 for audit in verdict.audits])
    return [
        *_priority_list(result, verdict, budgets, done),
        Heading("What the list is worth"),
        _worth(result, verdict),
        *_scenarios(result, budgets, done),
        *_likeliest_programme(problem, verdict),
    ]


def _likeliest_programme(problem: Problem, verdict: Verdict) -> list[Block]:
    """Return the programme of the likeliest future. The workbook has those of all."""
    if not problem.is_scheduled:
        return []
    likeliest = Decisions.of(problem, verdict)
    title = f"Programme in the likeliest future ({likeliest.future})"
    return [*programme_blocks(likeliest.plan, title), *gantt_chart(likeliest.plan)]


def _budget(problem: Problem) -> Fraction | None:
    """Return the total of the first resource over all periods and capitals."""
    return (
        None if problem.budgets.unlimited[0, :, 0].any() else problem.budgets.cells[0, :, 0].total()
    )


def _budget_note(problem: Problem) -> str:
    resource = resource_names(problem)[0]
    several = problem.budgets.unlimited.size > 1
    return f" Budgets are totals{f' of {resource}' if resource else ''}." if several else ""


def _priority_list(
    result: Result, verdict: Verdict, budgets: list[Fraction | None], done: np.ndarray
) -> list[Block]:
    problem = result.problem
    levels = np.array([np.inf if budget is None else float(budget) for budget in budgets])
    rows: list[list[Cell]] = []
    tiers = itertools.groupby(
        verdict.ranking or (), key=lambda position: done[:, position].tobytes()
    )
    for tier, (_, members) in enumerate(tiers, 1):
        for position in members:
            name = problem.sets.investments[position]
            own = done[:, position]
            chance = result.funding_probability[name]
            sure = levels[levels > levels[~own].max(initial=-np.inf)]
            start: Cell = "never" if not own.any() else "it depends"
            if len(sure):
                start = figure(sure.min() if np.isfinite(sure.min()) else None, "unlimited")
            start = start if problem.is_uncertain(BUDGETS) else ""
            rows.append([figure(tier), name, Figure(percent(chance), chance), Bar(chance), start])
    note = "Fund from the top. A tier is funded whole, in the same futures."
    if not (problem.rank_investments or problem.rank_options):
        note = "Ranking is off: each future has its own plan. This is how often each is funded."
    if problem.is_uncertain(BUDGETS):
        note += " From budget: it is funded in every future with at least that." + _budget_note(
            problem
        )
    table = Table(["Tier", "Investment", "Funded", "", "From budget"], rows, 2 * BRIEF)
    return [Heading("Priority list"), table, Text(note, "quiet")]


def _worth(result: Result, verdict: Verdict) -> Figures:
    problem = result.problem
    figures = risk_figures(result, verdict)
    tail = percent(1 - problem.risk.confidence)
    items = {
        problem.risk.title: result.objective,
        f"Expected {objective_name(problem)}": figures["expected"],
        "Worst case": figures["worst_case"],
        f"CVaR (mean of the worst {tail})": figures["cvar"],
    }
    shown = [
        (label, with_unit(value, problem))
        for label, value in items.items()
        if label and value is not None
    ]
    loss = "not known in the time"
    if result.foresight is not None:
        loss = with_unit(problem.sign * (result.foresight - verdict.objective), problem)
    return Figures(
        [
            *shown,
            *objective_figures(problem, verdict)[1:],
            ("Lost against knowing the future", loss),
        ]
    )


def _scenarios(result: Result, budgets: list[Fraction | None], done: np.ndarray) -> list[Block]:
    problem = result.problem
    scenarios = result.scenarios
    rows: list[list[Cell]] = [
        [
            one.name,
            one.description,
            Figure(percent(one.probability), one.probability),
            figure(budget, "unlimited"),
            figure(int(funded.sum())),
            figure(one.objective),
        ]
        for one, budget, funded in zip(scenarios, budgets, done)
    ]
    headers = ["Future", "Outcomes", "Chance", "Budget", "Funded", objective_header(problem)]
    likeliest = sorted(
        sorted(scenarios, key=lambda one: -one.probability)[:BRIEF], key=lambda one: one.objective
    )
    data = {
        "labels": [one.description for one in likeliest],
        "values": [one.objective for one in likeliest],
        "marked": [True] * len(likeliest),
        "x": objective_header(problem),
    }
    title = f"{objective_name(problem)} in each future" + (
        f" (the {BRIEF} likeliest)" if len(scenarios) > BRIEF else ""
    )
    hint = Text("Each future's plan is in --format plan-csv, json and xlsx.", "quiet")
    return [Heading("Futures"), Table(headers, rows, BRIEF // 2), hint, Chart("bars", title, data)]
