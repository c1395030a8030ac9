"""The reports of explain and alternatives."""

from __future__ import annotations

from cvxbudget.analysis.alternatives import Alternatives
from cvxbudget.analysis.explain import RAISES, Explanation, Flip
from cvxbudget.analysis.other_starts import OtherStart
from cvxbudget.analysis.probes import Probe
from cvxbudget.problem.basics.wording import amount, signed
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.verifier.breaches import Breach
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.document import (
    Block,
    Cell,
    Chart,
    Document,
    Figure,
    Figures,
    Heading,
    LazyRows,
    Table,
    Text,
    figure,
)
from cvxbudget.report.views.breakdown import breakdown_blocks, screen_blocks
from cvxbudget.report.views.budgets import chance_figure, chance_of_holding
from cvxbudget.report.views.common import (
    BRIEF,
    conflict_blocks,
    failing,
    headed,
    objective_header,
    objective_name,
    other_objectives,
    value_cells,
    verdict_blocks,
    with_unit,
)
from cvxbudget.report.views.plan import headline
from cvxbudget.report.views.ranked_list import ranked_list_blocks
from cvxbudget.report.views.value import returns_blocks

BOUNDS_NOTE = (
    "Figures with ≤, ≥ or a range are bounds, and ? is unknown: time ran out. Raise --time-limit."
)


def _worth(probe: Probe, sign: int = 1, *, at_least_zero: bool = True) -> Cell:
    """Return a gain or, with sign -1, a price. Where it is not proven, give what is known."""
    if probe.impossible:
        return "no plan"
    low, high = (None if end is None else sign * end for end in probe.gain_range[::sign])
    if low is not None and at_least_zero:
        low = max(low, 0 * low)
    if low is not None and high is not None:
        return Figure(
            amount(low) if low == high else f"{amount(low)} to {amount(high)}", float(low)
        )
    if low is not None:
        return Figure(f"≥ {amount(low)}", float(low))
    return "?" if high is None else Figure(f"≤ {amount(high)}", 0)


def why_document(flip: Flip, title: str) -> Document:
    """Return the report of why one investment is in or out."""
    result = flip.probe.result
    action = "Leaving it out" if flip.selected else "Funding it"
    state = "funded" if flip.selected else "not funded"
    when = "".join(f" from {one.label}" for one in flip.starts if one.is_chosen)
    blocks: list[Block] = [Text(f"{flip.investment} is {state}{when}.", "good")]
    blocks += screen_blocks(flip)
    if result and flip.probe.impossible:
        counts_as = "excluded" if flip.selected else "mandatory"
        blocks.append(Text(f"{action} leaves no valid plan. Below, it counts as {counts_as}."))
        blocks += conflict_blocks(result)
    elif result is None or result.verdict is None:
        blocks.append(Text(f"{action}: no plan was found in time. Raise --time-limit.", "warn"))
    else:
        blocks.append(_flip_figures(flip, result.verdict, action))
        if not flip.probe.exact:
            blocks.append(Text(BOUNDS_NOTE, "warn"))
        blocks += [Heading("What would change"), Text(flip.probe.difference().summary())]
        blocks += [
            Heading("What stands in the way"),
            *_obstacles(flip, flip.obstacles(), result.verdict, action),
        ]
    return Document(title, blocks + _other_starts(flip) + breakdown_blocks(flip))


def _other_starts(flip: Flip) -> list[Block]:
    """Return the best plan's worth for each start, and then what stands in the way of each."""
    if not flip.starts:
        return []
    problem = flip.base.problem
    rows: list[list[Cell]] = []
    notes: list[Block] = []
    for start in flip.starts:
        if start.is_chosen:
            rows.append([start.label, figure(flip.verdict.objective), "", "in the plan"])
        elif start.refusal:
            rows.append([start.label, "", "", start.refusal])
        else:
            result = start.probe.result
            best = figure(result.verdict.objective) if result and result.verdict else ""
            price = _worth(start.probe, -1, at_least_zero=not flip.is_screened_out)
            rows.append([start.label, best, price, ""])
            notes += [Heading(f"A start in {start.label}"), *_in_the_way(flip, start)]
    headers = ["Start", headed(f"Best {objective_name(problem)}", problem), "Price", ""]
    if flip.probe.exact and not all(one.probe.exact for one in flip.starts if one.needs_solving):
        notes.append(Text(BOUNDS_NOTE, "warn"))
    heading = "Why this start" if flip.selected else "If it were to start in each period"
    return [Heading(heading), Table(headers, rows), *notes]


def _in_the_way(flip: Flip, start: OtherStart) -> list[Block]:
    """Return why a start is not the plan's, and what the best plan with it would change."""
    result = start.probe.result
    if result and result.diagnosis:
        return [Text(f"No plan is valid. {result.diagnosis.sentence}")]
    if result is None or result.verdict is None:
        return [Text("No plan was found in time. Raise --time-limit.", "warn")]
    obstacles = _obstacles(flip, start.obstacles(), result.verdict, "Starting then")
    return [
        *obstacles,
        Text(f"The best plan with that start: {start.probe.difference().summary()}"),
    ]


def _flip_figures(flip: Flip, flipped: Verdict, action: str) -> Figures:
    """Return the objectives before and after a decision is reversed, and its break-even value."""
    problem = flip.base.problem
    aim = objective_name(problem)
    price = _price(flip)
    figures = [
        (f"Best {aim}", with_unit(flip.verdict.objective, problem)),
        (action, with_unit(flipped.objective, problem)),
        (headed("Price of that", problem), price.text if isinstance(price, Figure) else str(price)),
    ]
    for other in other_objectives(problem):
        before = with_unit(flip.verdict.values[other], problem, other)
        after = with_unit(flipped.values[other], problem, other)
        figures.append((other, f"{before} → {after}"))
    if flip.value is not None and flip.break_even is not None:
        size = "an NPV" if aim == "NPV" else aim
        turn = f"It would {'drop out' if flip.selected else 'get in'} at {size} of"
        about = "" if flip.probe.exact else "about "
        figures.append((f"Its own {aim}", with_unit(flip.value, problem)))
        figures.append((turn, about + with_unit(flip.break_even, problem)))
    return Figures(figures)


def _obstacles(flip: Flip, obstacles: list[Breach], other: Verdict, action: str) -> list[Block]:
    """Return what one change alone would break, or else which priority decides against it."""
    if obstacles:
        lead = Text(f"{action} and changing nothing else would break:")
        return [lead, *(Text(f"- {breach.sentence}") for breach in obstacles)]
    levels = zip(flip.base.problem.levels, flip.verdict.scores, other.scores)
    decisive = next((level.name for level, before, after in levels if after < before), None)
    cause = f"it is a matter of {decisive} alone" if decisive else "the two plans tie"
    return [Text(f"No budget or rule: {cause}.")]


def _price(flip: Flip) -> Cell:
    return _worth(flip.probe, -1, at_least_zero=not flip.is_screened_out)


def _why_left_out(flip: Flip) -> str:
    return failing(flip.failed_tests) if flip.is_screened_out else "left out"


def _flip_row(flip: Flip) -> list[Cell]:
    return [
        flip.investment,
        "funded" if flip.selected else _why_left_out(flip),
        _price(flip),
        figure(flip.value),
        figure(flip.break_even if flip.probe.exact else None),
        *_changes(flip.probe),
    ]


def _changes(probe: Probe) -> list[Cell]:
    """Return what a what-if does to the objectives after the first."""
    changes = [probe.changes.get(name) for name in other_objectives(probe.base.problem)]
    return ["" if by is None else Figure(signed(by), float(by)) for by in changes]


def _against_ranking(explanation: Explanation) -> list[Block]:
    problem = explanation.base.problem
    words = Text("Time ran out before the ranking was done. Raise --time-limit.", "warn")
    if explanation.by_hand and (gain := explanation.gain_over_ranking) is not None:
        reached = with_unit(explanation.by_hand.objective, problem)
        words = Text(f"Ranking gives {reached}. This plan gains {with_unit(gain, problem)} on it.")
    elif explanation.by_hand_finished:
        words = Text("Ranking gives no valid plan here.")
    heading = Heading(f"Against ranking by {objective_name(problem)} per unit of cost")
    how = Text(
        "Ranking goes on past the line, and takes all that fits and keeps the rules.", "quiet"
    )
    return [] if problem.scenarios else [heading, words, how]


def explanation_document(explanation: Explanation, title: str) -> Document:
    """Return the report of the prices of decisions, budgets, rules and mandates."""
    base = explanation.base
    blocks = verdict_blocks(base)
    if base.verdict:
        blocks.append(headline(base.problem, base.verdict))
    blocks += _price_of_confidence(explanation)
    blocks += ranked_list_blocks(explanation.ranked_list)
    blocks += _against_ranking(explanation)
    blocks += _decision_prices(explanation)
    blocks += _budget_prices(explanation)
    blocks += _condition_prices(explanation)
    blocks += returns_blocks(base.problem, base.verdict.audits if base.verdict else [])
    if not all(probe.exact for probe in explanation.probes):
        blocks.append(Text(BOUNDS_NOTE, "warn"))
    return Document(title, blocks)


def _price_of_confidence(explanation: Explanation) -> list[Block]:
    """Return the plan beside the best that is made on the base costs."""
    base = explanation.base
    problem = base.problem
    blocks: list[Block] = []
    for duty, probe in (pair for pair in explanation.mandates if pair[0].kind == "confidence"):
        plans = [(f"At {duty.name} confidence", base), ("On the base costs", probe.result)]
        rows: list[list[Cell]] = [
            [
                label,
                figure(result.objective),
                *value_cells(result, other_objectives(problem)),
                chance_figure(chance_of_holding(problem, result.verdict) or 0),
            ]
            for label, result in plans
            if result and result.verdict
        ]
        headers = [
            "Plan",
            objective_header(problem),
            *other_objectives(problem),
            "All budgets hold",
        ]
        price = _worth(probe, at_least_zero=False)
        shown = price.text if isinstance(price, Figure) else str(price)
        blocks += [
            Heading("What the confidence costs"),
            Figures([(headed(f"{objective_name(problem)} given up", problem), shown)]),
            Table(headers, rows),
        ]
        if changes := probe.difference().summary():
            blocks.append(Text(f"On the base costs: {changes}"))
    return blocks


def _change_headers(problem: Problem) -> list[str]:
    return [f"Δ {name}" for name in other_objectives(problem)]


def _decision_prices(explanation: Explanation) -> list[Block]:
    problem = explanation.base.problem
    aim = objective_name(problem)
    flips = sorted(
        explanation.flips,
        key=lambda one: (one.probe.gain is None, one.is_screened_out, -(one.probe.gain or 0)),
    )
    blocks: list[Block] = [Heading("The price of reversing each decision, closest calls first")]
    if proven := [flip for flip in flips if flip.probe.exact and flip.probe.gain is not None]:
        blocks.append(_price_chart(proven[:BRIEF], headed(f"{aim} lost", problem)))
    headers = ["Investment", "Decision", headed("Price", problem), f"Own {aim}", "Break-even"]
    rows = LazyRows(list(range(len(flips))), lambda number: _flip_row(flips[number]))
    blocks.append(Table([*headers, *_change_headers(problem)], rows, BRIEF))
    if any(flip.value is not None for flip in flips[:BRIEF]):
        note = f"Break-even: the decision turns when its own {aim} reaches this."
        blocks.append(Text(note, "quiet"))
    return blocks


def _price_chart(flips: list[Flip], axis: str) -> Chart:
    data = {
        "labels": [flip.investment for flip in flips],
        "values": [float(-(flip.probe.gain or 0)) for flip in flips],
        "marked": [flip.selected for flip in flips],
        "x": axis,
    }
    return Chart("bars", "Blue is funded, grey is left out", data)


def _budget_prices(explanation: Explanation) -> list[Block]:
    problem = explanation.base.problem
    aim = objective_name(problem)
    blocks: list[Block] = []
    rows: list[list[Cell]]
    if prices := explanation.shadow_prices:
        rows = [[problem.budget_name(cell), figure(price)] for cell, price in prices.items()]
        blocks.append(Heading(f"Shadow prices: {aim} for one more unit"))
        blocks.append(Table(["Budget", "Shadow price"], rows, BRIEF))
    if explanation.budgets:
        rows = [[problem.budget_name(cell), *map(_worth, own)] for cell, own in explanation.budgets]
        blocks.append(Heading(f"{aim} that more of a tight budget would buy"))
        blocks.append(Table(["Budget", *(f"+{percent}%" for percent in RAISES)], rows, BRIEF))
    return blocks


def _condition_prices(explanation: Explanation) -> list[Block]:
    problem = explanation.base.problem
    rows: list[list[Cell]] = []
    for name, probe in explanation.rules:
        rows.append([name, "rule", _worth(probe, at_least_zero=False), *_changes(probe)])
    for duty, probe in explanation.mandates:
        if duty.kind != "confidence":  # which has a section of its own
            rows.append([duty.name, duty.kind, _worth(probe), *_changes(probe)])
    if not rows:
        return []
    table = Table(["Name", "Kind", headed("Cost", problem), *_change_headers(problem)], rows, BRIEF)
    return [Heading(f"{objective_name(problem)} that each rule and mandate costs"), table]


def alternatives_document(found: Alternatives, title: str) -> Document:
    """Return the report of each runner-up, and of how it differs from the best."""
    blocks = verdict_blocks(found.plans[0] if found.plans else found.first)
    others = other_objectives(found.first.problem)
    values = [plan.verdict.objective for plan in found.plans if plan.verdict]
    rows: list[list[Cell]] = []
    for rank, (plan, value) in enumerate(zip(found.plans, values), 1):
        change = Figure(signed(value - values[0]), float(value - values[0])) if rank > 1 else ""
        summary = found.difference(plan).summary() or "A do-nothing option differs."
        rows.append(
            [
                figure(rank),
                figure(value),
                change,
                *value_cells(plan, others),
                summary if rank > 1 else "The best plan.",
            ]
        )
    if rows:
        headers = [
            "Rank",
            objective_header(found.first.problem),
            "Change",
            *others,
            "Against the best",
        ]
        heading = f"The best {len(rows):,} plans" if len(rows) > 1 else "One plan"
        blocks += [Heading(heading), Table(headers, rows)]
        blocks += [Text("There is no other valid plan.")] if found.exhausted else []
    if found.proven < len(rows):
        blocks.append(
            Text(f"From rank {found.proven + 1} on, better plans may exist: time ran out.", "warn")
        )
    elif found.is_cut_short:
        blocks.append(Text("More plans may exist: time ran out. Raise --time-limit.", "warn"))
    return Document(title, blocks)
