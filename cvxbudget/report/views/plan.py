"""The report of one solve."""

from __future__ import annotations

import math
from collections.abc import Container

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount
from cvxbudget.problem.portfolio import COSTS, VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result, group_totals, parameter_totals, selection_of
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.tightness import tight_budgets
from cvxbudget.report.document import (
    Bar,
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    Heading,
    LazyRows,
    Table,
    Text,
    figure,
)
from cvxbudget.report.plan_rows import cost_spans, resource_names
from cvxbudget.report.views.common import BRIEF, cost_header, headed, verdict_blocks, with_unit
from cvxbudget.report.views.plan_charts import (
    best_options,
    scatter_chart,
    spending_chart,
    timeline_chart,
)
from cvxbudget.report.views.priorities import priority_blocks

MOST_COST_COLUMNS = 2
BRIEF_BUDGETS = 60


def plan_document(result: Result, title: str) -> Document:
    blocks = verdict_blocks(result)
    if result.audit:
        blocks += plan_blocks(result.audit)
    elif result.verdict:
        blocks += priority_blocks(result, result.verdict)
    return Document(title, blocks, [("Solver", result.solver)])


def plan_blocks(audit: Audit) -> list[Block]:
    tight = set(tight_budgets(audit))
    return [
        headline(audit),
        spending_chart(audit, tight),
        *timeline_chart(audit),
        *_funded(audit),
        *_not_funded(audit),
        scatter_chart(audit),
        *_budgets(audit, tight),
        *_rules(audit),
        *_totals(audit),
    ]


def headline(audit: Audit) -> Figures:
    problem, counts = audit.problem, audit.ledger.counts
    items = [
        ("Total NPV", with_unit(audit.objective, problem)),
        ("Funded", f"{int((counts > 0).sum()):,} of {len(counts):,}"),
    ]
    for position, resource in enumerate(resource_names(problem)[:MOST_COST_COLUMNS]):
        lines = [line for line in audit.spending if line.cell[1] == position]
        spent = amount(sum(line.used for line in lines))
        if not problem.budgets.unlimited[0, :, position].any():
            spent += f" of {amount(problem.budgets.cells[0, :, position].total())}"
        items.append((f"Spent: {cost_header(problem, resource)}".replace(": Cost", ""), spent))
    return Figures(items)


def _cost_headers(problem: Problem) -> list[str]:
    return [cost_header(problem, name) for name in resource_names(problem)[:MOST_COST_COLUMNS]]


def _by_value(keys: Array, values: Array) -> list[int]:
    """A long list leads with what matters most; a short one keeps the config's order."""
    return (keys if len(keys) <= BRIEF else keys[np.argsort(-values[keys], kind="stable")]).tolist()


def _funded(audit: Audit) -> list[Block]:
    ledger, problem = audit.ledger, audit.problem
    costs = ledger.amounts(COSTS).sum(2).floats()[:, :MOST_COST_COLUMNS]
    picks, spans, counted = selection_of(audit), cost_spans(audit), problem.upper_bounds.max() > 1

    def row(number: int) -> list[Cell]:
        pick, span = picks[number], spans[number]
        start = problem.sets.time_periods[span[0]] if span else ""
        late = f" (+{pick.delay})" if pick.delay else ""
        how = [pick.option or "", pick.capital or "", figure(pick.count if counted else None)]
        numbers = map(figure, (pick.value, *costs[number].tolist()))
        return [pick.investment, *how, start + late, *numbers]

    done = _by_value(np.flatnonzero(ledger.active), ledger.amounts(VALUES).floats().ravel())
    headers = ["Investment", "Option", "Unit", "Count", "Start", headed("NPV", problem)]
    table = Table(headers + _cost_headers(problem), LazyRows(done, row), BRIEF)
    blocks: list[Block] = [Heading("Funded"), table if done else Text("Nothing.")]
    if ledger.plan.delay.any():
        blocks.append(Text("(+n): started n periods late.", "quiet"))
    return blocks


def _not_funded(audit: Audit) -> list[Block]:
    ledger, problem, sets = audit.ledger, audit.problem, audit.problem.sets
    best = best_options(problem)
    npvs = problem.parameters[VALUES].cells[best, 0].floats().ravel()
    costs = problem.parameters[COSTS].cells[best, 0].sum(2).floats()[:, :MOST_COST_COLUMNS]

    own_values = ledger.by_investment(VALUES)

    def row(position: int) -> list[Cell]:
        note = "excluded" if problem.excluded[position] else ""
        if inaction_value := own_values.at(position):
            note = f"doing nothing: {amount(inaction_value)}"
        option = [sets.investments[position], sets.option_labels[best[position]] or ""]
        return [*option, *map(figure, (npvs.item(position), *costs[position].tolist())), note]

    left = _by_value(np.flatnonzero(ledger.counts == 0), npvs)
    headers = ["Investment", "Best option", headed("NPV", problem), *_cost_headers(problem), "Note"]
    return [Heading("Not funded"), Table(headers, LazyRows(left, row), BRIEF // 2)] if left else []


def _budgets(audit: Audit, tight: Container[object]) -> list[Block]:
    problem = audit.problem
    rows: list[list[Cell]] = []
    for line in audit.spending:
        row = [
            problem.budget_name(line.cell),
            figure(line.used),
            figure(line.available, "unlimited"),
        ]
        use: list[Cell] = ["", ""]
        if line.available is not None and line.available > 0:
            share = float(line.used / line.available)
            use = [Bar(share, line.cell in tight), Figure(f"{math.floor(share * 100)}%", share)]
        rows.append([*row, *use, "tight" if line.cell in tight else ""])
    table = Table(["Budget", "Used", "Available", "Use", "", ""], rows, BRIEF_BUDGETS)
    note = (
        [Text("Available includes what was carried over.", "quiet")] if problem.carry_over else []
    )
    return [Heading("Budgets"), table, *note]


def _rules(audit: Audit) -> list[Block]:
    rows: list[list[Cell]] = [
        [rule.name, rule.sentence(), standing.detail, "binds" if standing.binds else ""]
        for rule, standing in sorted(audit.standings, key=lambda entry: not entry[1].binds)
    ]
    blocks: list[Block] = [
        Heading("Rules"),
        Table(["Rule", "Says", "In this plan", ""], rows, BRIEF),
    ]
    for rule in audit.synergies:
        blocks.append(
            Text(f'Synergy "{rule.name}" earned: {with_unit(rule.value, audit.problem)}.')
        )
    return blocks if rows else []


def _totals(audit: Audit) -> list[Block]:
    problem = audit.problem
    blocks: list[Block] = []
    if groups := group_totals(audit):
        rows: list[list[Cell]] = [
            [
                group["name"],
                Figure(f"{group['funded']} of {group['investments']}", group["funded"]),
                *map(figure, (group["value"], *group["costs"][:MOST_COST_COLUMNS])),
            ]
            for group in groups
        ]
        headers = ["Group", "Funded", headed("NPV", problem), *_cost_headers(problem)]
        blocks += [Heading("Totals by group"), Table(headers, rows, BRIEF)]
    if totals := parameter_totals(audit):
        rows = [[headed(name, problem, name), figure(total)] for name, total in totals.items()]
        blocks += [Heading("Other totals"), Table(["Parameter", "Total"], rows)]
    return blocks
