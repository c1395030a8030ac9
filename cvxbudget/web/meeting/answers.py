"""What a page shows of one plan, and of how that differs from the plans before it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.analysis.plans.nearest import Nearest, change_count
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.solvers import OwnMethod
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.basics.wording import Number, amount, percent, signed
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.accounts import Spending
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.report.decisions import Decisions
from cvxbudget.report.document import Block, Table, Text
from cvxbudget.report.html import html_fragment
from cvxbudget.report.views.budgets import risk_warnings
from cvxbudget.report.views.common import figure_name, value_columns, verdict_blocks, with_unit
from cvxbudget.report.views.plan import group_blocks, headline
from cvxbudget.report.views.programme import programme_blocks
from cvxbudget.web.meeting.controls import SHOWN_RESOURCES
from cvxbudget.web.meeting.seen import Seen

MOST_PROGRAMME_ROWS = 200  # beyond these the page shows only the totals, so that a click is quick


def answer_of(seen: Seen, before: Seen | None, own: Seen | None, is_last: bool = True) -> Json:
    """Return one message for a page. `own` is the plan of the config without wishes."""
    result = seen.result
    now = funded(result)
    blocks = _status_blocks(seen, is_last)
    if seen.note:
        blocks.append(Text(seen.note, "warn"))
    change = Difference([], [], [])
    if result.verdict:
        blocks.append(headline(result.problem, result.verdict))
        if before and before.result.verdict:
            change = Difference.between(funded(before.result), now)
        blocks += _compared("This change", seen, before)
        if any(seen.wishes.values()) and own and not (before and before.key == own.key):
            blocks += _compared("All the wishes", seen, own)
        blocks += [Text(warning, "warn") for warning in risk_warnings(result)]
    return {
        "plan": seen.key,
        "wishes": {kind: list(settings.items()) for kind, settings in seen.wishes.items()},
        "status": str(result.status),
        "has_plan": result.verdict is not None,
        "is_instead": seen.instead is not None,
        "progress": "" if is_last else "Solving…",
        "html": html_fragment(blocks),
        "funded": list(now.items()),
        "moved": [
            *((name, "entered") for name in change.added),
            *((name, "dropped") for name in change.dropped),
            *((name, "altered") for name, _, _ in change.changed),
        ],
        "may_change_less": change.size > 1 and not seen.instead,
        **_plan_fields(result),
    }


def _status_blocks(seen: Seen, is_last: bool) -> list[Block]:
    """Say how sure the plan is, in the page's own terms: it has no flags to suggest."""
    result = seen.result
    why_taken = [Text(seen.instead.words)] if seen.instead else []
    if result.status != Status.FEASIBLE:
        return [*verdict_blocks(result), *why_taken]
    if seen.instead:
        return [Text("Valid plan, taken in place of the best.", "warn"), *why_taken]
    if not is_last:  # the line on its progress has the gap
        return [Text("Valid plan. The search for a better one goes on.", "warn")]
    if seen.note and result.own_method == OwnMethod.GIVEN_PLAN:  # there was no search
        state = "Valid plan, not proven optimal."
    elif result.stopped_by == Stop.CHOICE:
        state = "Valid plan, not proven optimal. The search was stopped here."
    else:
        state = "Valid plan, not proven optimal. The search has ended."
    gap = [Text(gap_words(result.gap))] if result.gap else []
    return [Text(state, "warn"), *gap]


def gap_words(gap: Number) -> str:
    """Return the gap of an unproven plan as a sentence."""
    return f"No plan is more than {percent(gap)} better."


def _compared(words: str, seen: Seen, other: Seen | None) -> list[Block]:
    """Return a line on what a plan gains and moves against another, if both are plans."""
    result = seen.result
    if not (result.verdict and other and other.result.verdict):
        return []
    then = other.result.verdict
    # Totals under different weights cannot be compared, so the other plan is valued anew.
    if any(seen.wishes[kind] != other.wishes[kind] for kind in ("weights", "criteria")):
        then = judge(result.problem, then.plans)
        words += ", at these weights"
    gain = result.verdict.objective - then.objective
    cost = signed(gain) if gain else "unchanged"
    moves = Difference.between(funded(other.result), funded(result)).summary()
    name = figure_name(result.problem).removeprefix("Total " * (not result.problem.objectives))
    return [Text(f"{words}: {name} {cost}. {moves or 'The plan is the same.'}")]


def least_change_words(problem: Problem, earlier: Verdict, best: Verdict, nearest: Nearest) -> str:
    """Return how many changes the nearest plan saves against the best, and what that gives up."""
    few = change_count(problem, earlier, nearest.verdict)
    many = change_count(problem, earlier, best)
    if few == many:
        if nearest.is_proven:
            return "No valid plan changes less."
        return "No plan was found that changes less."
    loss = problem.sign * (best.objective - nearest.verdict.objective)
    price = f"gives up {with_unit(loss, problem)} of {figure_name(problem)}"
    if loss <= 0:
        price = f"gives up no {figure_name(problem)}"
    least = "the fewest possible" if nearest.is_proven else "the fewest that were found"
    changes = f"{amount(few)} change{'s' * (few != 1)} in place of {amount(many)}"
    subject = "On average over the futures it" if problem.scenarios else "It"
    return f"{subject} has {changes}, {least}, and {price}."


def _plan_fields(result: Result) -> Json:
    """Return the figures of each project, budget and group."""
    if result.verdict is None:  # the timeline keeps its bars, so that a pin can be moved back
        nothing = judge(result.problem, [Plan.of([])] * (len(result.problem.scenarios) or 1))
        rows = _rows(Decisions.of(result.problem, nothing))
        return {
            "programme": "",
            "groups": "",
            "use": [],
            "budgets": [],
            "rows": rows,
            "future": None,
        }
    decisions = Decisions.of(result.problem, result.verdict)
    problem = decisions.problem
    lines = decisions.plan.spending
    programme = programme_blocks(decisions.plan)
    if decisions.is_funded.sum() > MOST_PROGRAMME_ROWS:
        programme = [replace(one, rows=[]) if isinstance(one, Table) else one for one in programme]
    shares = ((problem.budget_name(line.cell), _share_used(line)) for line in lines)
    return {
        "programme": html_fragment(programme),
        "groups": html_fragment(group_blocks(decisions.plan)),
        "use": [(name, share) for name, share in shares if share is not None],
        "budgets": [_budget(decisions, line) for line in lines],
        "rows": _rows(decisions),
        "future": decisions.future,
    }


def _share_used(line: Spending) -> float | None:
    if line.available is None or line.headroom is None or line.available <= 0:
        return None
    return float(1 - line.headroom / line.available)


def _budget(decisions: Decisions, line: Spending) -> Json:
    problem = decisions.problem
    capital, resource, _ = problem.budget_labels(line.cell)
    extras = {
        "contingency": line.contingency.amount,
        "borrowed": line.borrowed,
        "overspent": line.overspent,
    }
    return {
        "name": problem.budget_name(line.cell),
        "account": " / ".join(filter(None, (capital, resource))) or "Budget",
        "used": float(line.used),
        "available": None if line.available is None else float(line.available),
        "share": _share_used(line),
        "is_short": bool(line.borrowed or line.overspent),
        "note": ", ".join(
            f"{amount(round(own, 2) or own)} {word}" for word, own in extras.items() if own
        ),
    }


def _rows(decisions: Decisions) -> list[Json]:
    """Return each investment as the plan does it or, if that leaves it out, as it is asked for."""
    problem = decisions.problem
    values = (decisions.listed_values(parameter) for parameter in value_columns(problem))
    figures = np.column_stack([*values, decisions.listed_costs[:, :SHOWN_RESOURCES]])
    columns = {
        "figures": figures.tolist(),
        "is_done": decisions.is_funded.tolist(),
        "option": decisions.options,
        "span": decisions.spans.tolist(),
        "starts": _open_starts(decisions),
    }
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def _open_starts(decisions: Decisions) -> list[list[int]]:
    """Return the periods in which each investment may start, by the option that is shown."""
    problem = decisions.problem
    starts: list[list[int]] = [[] for _ in problem.sets.investments]
    ways, is_offered = derived.candidate_starts(problem)
    shown = decisions.if_done.plan.option[decisions.if_done.active]
    ways = ways[is_offered & np.isin(ways.option, shown)]
    pairs = np.column_stack([problem.sets.owner[ways.option], derived.start_period(problem, ways)])
    for position, period in np.unique(pairs, axis=0).tolist():
        starts[position].append(period)
    return starts
