"""The table of a plan's budgets. With `cost_risk`, each is base, contingency and headroom."""

from __future__ import annotations

import math
from collections.abc import Container

from cvxbudget.analysis.simulate import overall_chance
from cvxbudget.problem.basics.wording import Number, listing, percent
from cvxbudget.problem.cost_risk.simulation import Simulation
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.accounts import Spending
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.document import Bar, Block, Cell, Figure, Heading, Table, Text, figure

BRIEF_BUDGETS = 60
NOTABLE_SHORTFALL = 0.02  # of a simulated chance, against the confidence
ESTIMATE_DIGITS = 4


def budget_blocks(audit: Audit, tight: Container[object]) -> list[Block]:
    """Return the table of the budgets. `tight` holds the cells of those to be marked so."""
    problem = audit.problem
    notes = ["Available includes what was carried over."] if problem.carry_over else []
    if simulation := audit.short_simulation:
        table = _with_risk(problem, simulation, tight)
        notes += _risk_notes(problem, simulation)
    else:
        table = _as_given(audit, tight)
    blocks: list[Block] = [Heading("Budgets"), table, *(Text(note, "quiet") for note in notes)]
    return blocks + [Text(warning, "warn") for warning in underrun_warnings(audit)]


def risk_warnings(result: Result) -> list[str]:
    """Return what a solve says on stderr about its contingency, each warning once."""
    if not (result.problem.cost_risk and result.verdict):
        return []
    shortfall = shortfall_warning(result.problem, short_simulations(result.verdict))
    underruns = (one for audit in result.verdict.audits for one in underrun_warnings(audit))
    return list(dict.fromkeys(filter(None, [shortfall, *underruns])))


def underrun_warnings(audit: Audit) -> list[str]:
    """Return a warning if a budget holds only because its costs are expected to fall."""
    names = [
        audit.problem.budget_name(line.cell)
        for line in audit.spending
        if line.balance is not None and line.leeway is not None and not line.excess
        if line.balance + line.leeway < 0
    ]
    cause = "The plan counts on costs below those given, as the ranges make likely"
    warning = f"The base costs pass {listing(names, most=4)}. {cause}. Check low and high."
    return [warning] if names else []


def _as_given(audit: Audit, tight: Container[object]) -> Table:
    rows: list[list[Cell]] = []
    for line in audit.spending:
        name = audit.problem.budget_name(line.cell)
        use: list[Cell] = ["", ""]
        if line.available is not None and line.available > 0:
            share = float(line.used / line.available)
            use = [Bar(share, line.cell in tight), Figure(f"{math.floor(share * 100)}%", share)]
        amounts = figure(line.used), figure(line.available, "unlimited")
        rows.append([name, *amounts, *use, _state(line, line.cell in tight)])
    return Table(["Budget", "Used", "Available", "Use", "", ""], rows, BRIEF_BUDGETS)


def _with_risk(problem: Problem, simulation: Simulation, tight: Container[object]) -> Table:
    short = short_of_confidence(problem, simulation)
    rows: list[list[Cell]] = []
    for outlook in simulation.budgets:
        line = outlook.line
        name = problem.budget_name(line.cell)
        is_planned_for = problem.cost_risk.needs_contingency(line.cell[1])
        is_at_risk = line.cell[1] in problem.cost_risk.resources and line.available is not None
        state = _state(line, line.cell in tight)
        rows.append(
            [
                name,
                figure(line.used),
                estimate(line.contingency.amount, line) if is_planned_for else "",
                estimate(line.headroom, line) if is_planned_for else figure(line.headroom),
                figure(line.available, "unlimited"),
                chance_figure(outlook.chance) if is_at_risk else "",
                "short" if name in short and state != "over" else state,
            ]
        )
    headers = ["Budget", "Base", "Contingency", "Headroom", "Available", "Chance", ""]
    return Table(headers, rows, BRIEF_BUDGETS, may_be_wide=True)


def _risk_notes(problem: Problem, simulation: Simulation) -> list[str]:
    notes = []
    if (confidence := problem.cost_risk.confidence) is not None:
        notes.append(f"The contingency lets each budget hold at {percent(confidence)} confidence.")
    else:
        notes.append("The plan is made on the base costs. cost_risk.confidence adds a contingency.")
    notes.append(f"Chance: that it holds, in {simulation.samples:,} samples of the costs.")
    if any(one.line.leeway != 0 for one in simulation.budgets):
        notes.append("Headroom may be below 0 by what may be borrowed or overspent.")
    if short_of_confidence(problem, simulation):
        notes.append("Short: over two points under the confidence. `simulate` shows why.")
    return notes


def _state(line: Spending, is_tight: bool) -> str:
    if line.borrowed:
        return "borrows"
    if line.overspent or line.excess:
        return "over"
    return "tight" if is_tight else ""


def estimate(value: Number | None, line: Spending) -> Cell:
    """Return a figure that rests on a distribution, without the cents of a large budget."""
    if value is None:
        return ""
    size = max(abs(float(line.used)), abs(float(value)))
    places = max(ESTIMATE_DIGITS - 1 - math.floor(math.log10(size)), 0) if size else 0
    return Figure(f"{round(float(value), places) + 0:,.{places}f}", float(value))


def chance_figure(chance: float) -> Figure:
    """Return a chance to a tenth of a point. Only a certainty shows as 0% or 100%."""
    shown = min(max(chance, 0.001), 0.999) if 0 < chance < 1 else chance
    return Figure(f"{shown:.1%}", chance)


def short_simulations(verdict: Verdict | None) -> list[Simulation]:
    """Return the short simulation of each future's plan, or none if no costs are at risk."""
    audits = verdict.audits if verdict else []
    return [audit.short_simulation for audit in audits if audit.short_simulation]


def chance_of_holding(problem: Problem, verdict: Verdict | None) -> float | None:
    """Return the chance that every budget holds, or None if no costs are at risk."""
    simulations = short_simulations(verdict)
    return overall_chance(problem, simulations) if simulations else None


def short_of_confidence(problem: Problem, simulation: Simulation) -> dict[str, float]:
    """Return the chance of each budget that has its contingency, and yet falls well short."""
    confidence = problem.cost_risk.confidence
    return {
        problem.budget_name(one.line.cell): one.chance
        for one in simulation.budgets
        if confidence and not one.line.excess and one.chance < confidence - NOTABLE_SHORTFALL
    }


def shortfall_warning(problem: Problem, simulations: list[Simulation]) -> str | None:
    """Return a warning if the normal approximation misleads about some budget, in any future."""
    short: dict[str, float] = {}
    for simulation in simulations:
        for name, chance in short_of_confidence(problem, simulation).items():
            short[name] = min(chance, short.get(name, 1))
    if not short:
        return None
    named = listing([f"{name} ({chance_figure(own).text})" for name, own in short.items()], most=4)
    confidence = percent(problem.cost_risk.confidence or 0)
    cause = "The contingency is a normal approximation, which a few large, skewed costs make poor"
    return (
        f"In a simulation, the chance of holding falls short of {confidence} for {named}. "
        f"{cause}. Raise cost_risk.confidence."
    )
