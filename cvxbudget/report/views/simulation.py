"""The report of `simulate`: the chance that the budgets hold, their S-curves and a tornado."""

from __future__ import annotations

from cvxbudget.analysis.simulate import Outlook
from cvxbudget.problem.basics.wording import amount, percent
from cvxbudget.problem.cost_risk.distributions import DISTRIBUTIONS
from cvxbudget.problem.cost_risk.simulation import CURVE, BudgetOutlook, Simulation
from cvxbudget.problem.problem import Problem
from cvxbudget.report.document import (
    Bar,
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
from cvxbudget.report.plan_rows import resource_names
from cvxbudget.report.views.budgets import (
    BRIEF_BUDGETS,
    chance_figure,
    estimate,
    shortfall_warning,
)
from cvxbudget.report.views.common import BRIEF, cost_header, verdict_blocks
from cvxbudget.report.views.evaluation import left_open_blocks, validity_blocks
from cvxbudget.report.views.plan import headline

CURVES_IN_A_CHART = 6
MOST_CURVES = 60
MOST_TORNADO_BARS = 20


def simulation_document(outlook: Outlook, title: str) -> Document:
    """Return the report of how a plan fares when its costs are drawn at random."""
    problem = outlook.problem
    verdict = outlook.verdict
    blocks = verdict_blocks(outlook.best) if outlook.best else validity_blocks(verdict)
    blocks += left_open_blocks(outlook.filled_in, verdict)
    figures = headline(problem, verdict, outlook.chance).items
    blocks += [Figures(figures), Text(_method(outlook), "quiet")]
    if warning := shortfall_warning(problem, outlook.simulations):
        blocks.append(Text(warning, "warn"))
    riskiest = min(range(len(outlook.simulations)), key=lambda at: outlook.simulations[at].chance)
    if problem.scenarios:
        blocks += _futures(outlook, riskiest)
    simulation = outlook.simulations[riskiest]
    return Document(title, blocks + _budgets(problem, simulation) + _drivers(problem, simulation))


def _method(outlook: Outlook) -> str:
    risk = outlook.problem.cost_risk
    low, high = (end if isinstance(end, str) else amount(end or 0) for end in (risk.low, risk.high))
    return (
        f"{outlook.simulations[0].samples:,} samples, seed {outlook.seed}. Each cost is multiplied "
        f"by a {risk.distribution} factor, with {low} and {high} as "
        f"{DISTRIBUTIONS[risk.distribution].ends}, and a correlation of {amount(risk.correlation)}."
    )


def _futures(outlook: Outlook, riskiest: int) -> list[Block]:
    scenarios = outlook.problem.scenarios
    rows: list[list[Cell]] = [
        [
            scenario.description,
            Figure(percent(scenario.probability), float(scenario.probability)),
            chance_figure(simulation.chance),
        ]
        for scenario, simulation in zip(scenarios, outlook.simulations)
    ]
    return [
        Heading("Futures"),
        Table(["Future", "Probability", "Every budget holds"], rows, BRIEF),
        Text(f"What follows is for the riskiest: {scenarios[riskiest].description}."),
    ]


def _budgets(problem: Problem, simulation: Simulation) -> list[Block]:
    at_risk = [one for one in simulation.budgets if one.line.cell[1] in problem.cost_risk.resources]
    rows: list[list[Cell]] = [
        [
            problem.budget_name(one.line.cell),
            figure(one.line.available, "unlimited"),
            chance_figure(one.chance),
            figure(one.line.used),
            *(estimate(need, one.line) for need in (one.mean, one.p50, one.p80, one.p95)),
        ]
        for one in at_risk
    ]
    headers = ["Budget", "Available", "Chance", "Base", "Mean", "P50", "P80", "P95"]
    note = "P80 is the amount that is enough in 80% of the samples."
    if set(problem.carry_over) & set(problem.cost_risk.resources):
        note += " It includes the overruns of earlier periods, which carry over."
    if any(one.line.leeway != 0 for one in at_risk):
        note += " A budget holds if it stays within what may be borrowed or overspent."
    return [
        Heading("What each budget may have to pay"),
        Table(headers, rows, BRIEF_BUDGETS, may_be_wide=True),
        Text(note, "quiet"),
        *_s_curves(problem, [one for one in at_risk if one.curve[0] < one.curve[-1]]),
    ]


def _s_curves(problem: Problem, outlooks: list[BudgetOutlook]) -> list[Chart]:
    panels = [
        {
            "title": problem.budget_name(one.line.cell),
            "needs": one.curve,
            "base": float(one.line.used),
            "limit": _limit(one),
            "chance": one.chance,
        }
        for one in outlooks[:MOST_CURVES]
    ]
    part = f" (the first {MOST_CURVES} of {len(outlooks):,})" * (len(outlooks) > MOST_CURVES)
    return [
        Chart(
            "s_curves",
            f"The chance that an amount is enough{part}",
            {"chances": CURVE, "panels": panels[first : first + CURVES_IN_A_CHART]},
        )
        for first in range(0, len(panels), CURVES_IN_A_CHART)
    ]


def _limit(outlook: BudgetOutlook) -> float | None:
    line = outlook.line
    if line.available is None or line.leeway is None:
        return None
    return float(line.available + line.leeway)


def _drivers(problem: Problem, simulation: Simulation) -> list[Block]:
    heading = Heading("What drives the risk")
    drivers = simulation.drivers
    if not drivers:
        return [heading, Text("Nothing: no cost in this plan can change.")]
    names = problem.sets.investments
    resources = problem.cost_risk.resources
    unit = cost_header(problem, resource_names(problem)[resources[0]])
    is_one_unit = len(resources) == 1

    def change(overrun: float) -> Figure:
        shown = f"{overrun:+,.0f}" if abs(overrun) >= 100 else f"{overrun:+.3g}"
        return Figure(shown if is_one_unit else f"{overrun:+.2%}", overrun)

    def row(place: int) -> list[Cell]:
        investment, share, at_p10, at_p90 = drivers[place]
        shown_share = Figure(f"{round(share, 3) + 0:.1%}", share)
        bar = Bar(share / drivers[0].share)
        return [names[investment], shown_share, bar, change(at_p10), change(at_p90)]

    drawn = drivers[:MOST_TORNADO_BARS]
    data = {
        "labels": [names[one.investment] for one in drawn],
        "lows": [one.at_p10 for one in drawn],
        "highs": [one.at_p90 for one in drawn],
        "shares": [one.share for one in drawn],
        "x": f"{unit}, against the base" if is_one_unit else "Share of the budgets",
    }
    part = f"The {len(drawn)} largest drivers. " * (len(drawn) < len(drivers))
    rows = LazyRows(list(range(len(drivers))), row)
    note = "Share: of the variance of the total cost. P10 and P90: its own cost against its base"
    return [
        heading,
        Chart("tornado", f"{part}Each cost from P10 to P90, with its share of the variance", data),
        Table(["Investment", "Share", "", "P10", "P90"], rows, BRIEF // 2),
        Text(f"{note}{'' if is_one_unit else ', as a share of the budgets'}.", "quiet"),
    ]
