"""The report of one solve."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from cvxbudget.analysis.ranked_list import ranked_list
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.wording import amount, listing, percent, signed
from cvxbudget.problem.portfolio import COSTS, VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_entries import group_totals, parameter_totals
from cvxbudget.problem.verifier.accounts import Spending
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.tightness import tight_budgets
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.decisions import listed_discount
from cvxbudget.report.document import (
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
from cvxbudget.report.plan_rows import at_own_start, best_options, resource_names
from cvxbudget.report.views.budgets import budget_blocks, chance_figure, chance_of_holding
from cvxbudget.report.views.common import (
    BRIEF,
    cost_header,
    failing,
    headed,
    objective_figures,
    value_columns,
    verdict_blocks,
    with_unit,
)
from cvxbudget.report.views.money import money_blocks
from cvxbudget.report.views.plan_charts import scatter_chart, spending_chart
from cvxbudget.report.views.priorities import priority_blocks
from cvxbudget.report.views.programme import gantt_chart, programme_blocks
from cvxbudget.report.views.ranked_list import ranked_list_blocks
from cvxbudget.report.views.value import value_blocks

MOST_COST_COLUMNS = 2


def plan_document(result: Result, title: str) -> Document:
    """Return the report of a solve: its status, and then the plan or the priority list."""
    blocks = verdict_blocks(result)
    if result.audit and result.verdict:
        blocks += plan_blocks(result.audit, result.verdict)
    elif result.verdict:
        blocks += priority_blocks(result, result.verdict)
        blocks += value_blocks(result.problem, result.verdict.audits)
    method = result.own_method and f"cvxbudget's own ({result.own_method.replace('_', ' ')})"
    return Document(title, blocks, [("Solver", method or result.solver)])


def plan_blocks(audit: Audit, verdict: Verdict) -> list[Block]:
    """Return all that is shown of one plan, the figures that matter most first."""
    tight = set(tight_budgets(audit))
    return [
        headline(audit.problem, verdict),
        spending_chart(audit, tight),
        *gantt_chart(audit),
        *programme_blocks(audit),
        *_funded(audit),
        *_not_funded(audit),
        *scatter_chart(audit),
        *budget_blocks(audit, tight),
        *money_blocks(audit),
        *_rules(audit),
        *group_blocks(audit),
        *_other_totals(audit),
        *value_blocks(audit.problem, [audit]),
        *ranked_list_blocks(ranked_list(audit)),
    ]


def headline(problem: Problem, verdict: Verdict, chance: float | None = None) -> Figures:
    """Return the objectives, and for a single plan how much it funds and spends.

    `chance` is that of every budget holding, if a longer simulation than the verdict's has it.
    """
    items = objective_figures(problem, verdict)
    if not problem.scenarios:
        items += _funded_and_spent(verdict.audits[0])
    chance = chance_of_holding(problem, verdict) if chance is None else chance
    if chance is not None:
        which = "every" if len(problem.budget_cells) > 1 else "the"
        items.append((f"Chance that {which} budget holds", chance_figure(chance).text))
    return Figures(items)


def _funded_and_spent(audit: Audit) -> list[tuple[str, str]]:
    problem = audit.problem
    counts = audit.ledger.counts
    items = [("Funded", f"{int((counts > 0).sum()):,} of {len(counts):,}")]
    for position, resource in enumerate(resource_names(problem)[:MOST_COST_COLUMNS]):
        lines = [line for line in audit.spending if line.cell[1] == position]
        spent = amount(sum(line.used for line in lines))
        if not problem.budgets.unlimited[0, :, position].any():
            spent += f" of {amount(problem.budgets.cells[0, :, position].total())}"
        if overspent := sum(line.overspent for line in lines):
            spent += f" ({amount(overspent)} overspent)"
        items.append((f"Spent: {cost_header(problem, resource)}".replace(": Cost", ""), spent))
        if debt := _most_borrowed(lines):
            label = f"Most borrowed: {cost_header(problem, resource)}"
            items.append((label.replace(": Cost", ""), amount(debt)))
        if problem.timing.past_horizon:
            label = f"Committed {problem.period_name(problem.period_count)}"
            committed = amount(audit.ledger.committed()[position])
            items.append(
                (f"{label}: {cost_header(problem, resource)}".replace(": Cost", ""), committed)
            )
    return items


def _most_borrowed(lines: list[Spending]) -> Fraction:
    """Return the largest debt that all capitals together have at the end of any period."""
    periods = {line.cell[2] for line in lines if line.borrowed}
    debts = (sum(line.borrowed for line in lines if line.cell[2] == at) for at in periods)
    return Fraction(max(debts, default=0))


def _cost_headers(problem: Problem) -> list[str]:
    return [cost_header(problem, name) for name in resource_names(problem)[:MOST_COST_COLUMNS]]


def _by_value(keys: Array, values: Array) -> list[int]:
    """Return the keys in their order or, in a long list, with those that matter most first."""
    return (keys if len(keys) <= BRIEF else keys[np.argsort(-values[keys], kind="stable")]).tolist()


def _funded(audit: Audit) -> list[Block]:
    """Return a table with one row for each pick. The shares of a split investment make one."""
    ledger = audit.ledger
    problem = audit.problem
    plan = audit.ledger.plan
    values = value_columns(problem)
    begins = derived.start_period(problem, plan.starts)
    costs = ledger.amounts(COSTS).sum(2).floats()[:, :MOST_COST_COLUMNS]
    totals = (ledger.amounts(name, listed_discount(problem, name)).sum((1, 2)) for name in values)
    numbers = np.column_stack([*(total.floats() for total in totals), costs])
    counts = plan.count.astype(float)
    payers = np.array(problem.sets.capitals or [""], dtype=object)[plan.capital]
    is_split = np.isin(ledger.owner, list(problem.funding.split))
    follows = is_split & (np.diff(plan.option, prepend=-1) == 0)
    for pick in np.flatnonzero(follows)[::-1]:
        numbers[pick - 1] = numbers[pick - 1] + numbers[pick]
        counts[pick - 1] = counts[pick - 1] + counts[pick]
        payers[pick - 1] = "several"
    counted = problem.upper_bounds.max() > 1

    def row(pick: int) -> list[Cell]:
        investment, option = problem.sets.option_keys[plan.option[pick]]
        count = counts.item(pick)
        start = problem.period_name(begins[pick]) if problem.has_periods else ""
        asked = problem.period_name(begins[pick] - plan.delay[pick]) if plan.delay[pick] else ""
        size = Figure(percent(count), count) if problem.funding.divisible else ""
        how = [option or "", payers[pick], figure(count) if counted else size, start, asked]
        return [investment, *how, *map(figure, numbers[pick].tolist())]

    done = _by_value(np.flatnonzero(ledger.active & ~follows), numbers[:, 0])
    headers = [
        "Investment",
        "Option",
        "Paid by",
        "Count" if counted else "Share",
        "Start",
        "Moved from",
    ]
    headers += [*values.values(), *_cost_headers(problem)]
    table = Table(headers, LazyRows(done, row), BRIEF, may_be_wide=bool(problem.timing))
    blocks: list[Block] = [Heading("Funded"), table if done else Text("Nothing.")]
    for name, header in values.items():
        if rate := listed_discount(problem, name):
            blocks.append(Text(f"{header} is discounted by {percent(rate)} a period.", "quiet"))
    return blocks


def _not_funded(audit: Audit) -> list[Block]:
    ledger = audit.ledger
    problem = audit.problem
    sets = audit.problem.sets
    best = best_options(problem)
    values = value_columns(problem)
    numbers = at_own_start(problem, best, values)[:, : len(values) + MOST_COST_COLUMNS]
    can_start = sets.any_option(derived.has_a_start(problem))
    # What accrues while an investment waits is no option's, and the column has it already.
    shown = next((name for name in values if not problem.parameters[name].accrues), VALUES)
    inaction = ledger.by_investment(shown, listed_discount(problem, shown))

    def row(position: int) -> list[Cell]:
        note = "" if can_start[position] else "no start fits"
        if problem.is_screened_out[position]:
            note = failing([test.name for test in problem.tests_failed_by(best[position])])
        if problem.excluded[position]:
            note = "excluded"
        if inaction.at(position):
            idle = f"doing nothing: {amount(inaction.at(position))}"
            note = f"{note}; {idle}" if problem.is_screened_out[position] else idle
        names = [sets.investments[position], sets.option_labels[best[position]] or ""]
        return [*names, *map(figure, numbers[position].tolist()), note]

    left = _by_value(np.flatnonzero(ledger.counts == 0), numbers[:, 0])
    headers = ["Investment", "Best option", *values.values(), *_cost_headers(problem), "Note"]
    return [Heading("Not funded"), Table(headers, LazyRows(left, row), BRIEF // 2)] if left else []


def _rules(audit: Audit) -> list[Block]:
    rows: list[list[Cell]] = [
        [rule.name, rule.sentence(), standing.detail, "binds" if standing.binds else ""]
        for rule, standing in sorted(audit.standings, key=lambda entry: not entry[1].binds)
    ]
    blocks: list[Block] = [
        Heading("Rules"),
        Table(["Rule", "Says", "In this plan", ""], rows, BRIEF),
    ]
    for name, reward in audit.rewards.items():
        value = [with_unit(reward.value, audit.problem, VALUES)]
        adds = [f"{signed(added)} {parameter}" for parameter, added in reward.adds.items()]
        earned = listing(value * bool(reward.value or not adds) + adds)
        blocks.append(Text(f'Synergy "{name}" earned: {earned}.'))
    return blocks if rows else []


def group_blocks(audit: Audit) -> list[Block]:
    """Return what a plan funds of each group, or nothing if there are no groups."""
    problem = audit.problem
    blocks: list[Block] = []
    if groups := group_totals(audit):
        values = value_columns(problem)
        by_investment = [
            audit.ledger.by_investment(name, listed_discount(problem, name)) for name in values
        ]
        rows: list[list[Cell]] = [
            [
                group["name"],
                Figure(f"{group['funded']} of {group['investments']}", group["funded"]),
                *(figure(own[_members(problem, group["name"])].total()) for own in by_investment),
                *map(figure, group["costs"][:MOST_COST_COLUMNS]),
            ]
            for group in groups
        ]
        headers = ["Group", "Funded", *values.values(), *_cost_headers(problem)]
        blocks += [Heading("Totals by group"), Table(headers, rows, BRIEF)]
    return blocks


def _other_totals(audit: Audit) -> list[Block]:
    problem = audit.problem
    blocks: list[Block] = []
    shown = {
        one.parameter for one in problem.objectives if one.is_plain_total and one.covers_whole_plan
    }
    # A price, a life or a mark that only goes into a recipe adds up to nothing that anyone reads.
    recipes = filter(None, (one.recipe for one in problem.parameters.values()))
    read = {name.name for recipe in recipes for name in recipe.names}
    read |= set(problem.cost_risk.parameters())
    shown |= read - problem.totalled_parameters - problem.units.keys()
    if totals := {
        name: total for name, total in parameter_totals(audit).items() if name not in shown
    }:
        rows = [[headed(name, problem, name), figure(total)] for name, total in totals.items()]
        blocks += [Heading("Other totals"), Table(["Parameter", "Total"], rows)]
    return blocks


def _members(problem: Problem, group: str) -> list[int]:
    return [problem.sets.position[member] for member in problem.sets.groups[group]]
