"""The independent check of a plan: every condition by its plain meaning, exactly."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import COSTS, VALUES, Cell, Problem
from cvxbudget.problem.rules import Rule, Standing, Synergy
from cvxbudget.problem.wording import full_amount


@dataclass(frozen=True)
class Spending:
    cell: Cell
    used: Fraction
    available: Fraction | None  # None is unlimited; includes what was carried in
    carried_in: Fraction


@dataclass(frozen=True)
class Breach:
    kind: str
    name: str
    sentence: str


@dataclass(frozen=True)
class Audit:
    ledger: Ledger
    objective: Fraction
    spending: list[Spending]
    standings: list[tuple[Rule, Standing]]
    synergies: list[Synergy]
    breaches: list[Breach]


def audit(problem: Problem, plan: Plan) -> Audit:
    ledger = Ledger(problem, plan)
    synergies = [r for r in problem.rules if isinstance(r, Synergy) and r.earned(ledger)]
    objective = ledger.amounts(VALUES).total() + sum(rule.value for rule in synergies)
    spending = _spending(ledger, synergies)
    breaches = list(_delay_breaches(ledger))
    # A cost that has fallen off the horizon leaves the timing rules nothing to read.
    standings = [] if breaches else [(rule, rule.check(ledger)) for rule in problem.rules]
    breaches += _count_breaches(ledger)
    for line in spending:
        if line.available is not None and line.used > line.available:
            name = problem.budget_name(line.cell)
            over = f"{full_amount(line.used)} is spent of {full_amount(line.available)}"
            breaches.append(Breach("budget", name, f"{name}: {over}."))
    for rule, standing in standings:
        if not standing.holds:
            sentence = f'Rule "{rule.name}" is broken ({standing.detail}): {rule.sentence()}'
            breaches.append(Breach("rule", rule.name, sentence))
    return Audit(ledger, objective, spending, standings, synergies, breaches)


def _spending(ledger: Ledger, synergies: list[Synergy]) -> list[Spending]:
    problem = ledger.problem
    costs = ledger.amounts(COSTS)
    paid = [costs[ledger.plan.capital == c].sum(0) for c in range(problem.budget_shape[0])]
    lines: list[Spending] = []
    for cell in problem.budget_cells:
        capital, resource, period = cell
        used = paid[capital].at(resource, period)
        used += sum(rule.costs.at(*cell) for rule in synergies if rule.costs is not None)
        unlimited, carried = bool(problem.budgets.unlimited[0][cell]), Fraction(0)
        if period > 0 and resource in problem.carry_over:
            if lines[-1].available is None:
                unlimited = True
            else:
                carried = lines[-1].available - lines[-1].used
        available = None if unlimited else problem.budgets.cells.at(0, *cell) + carried
        lines.append(Spending(cell, used, available, carried))
    return lines


def _delay_breaches(ledger: Ledger) -> Iterator[Breach]:
    problem, plan = ledger.problem, ledger.plan
    costs = problem.parameters[COSTS].cells.numerators
    for pick in np.flatnonzero(plan.delay):
        way, delay, owner = plan.way[pick], plan.delay[pick], ledger.owner[pick]
        own = costs[way, plan.capital[pick] if costs.shape[1] > 1 else 0]
        allowed = ledger.active[pick] and 0 < delay <= problem.deferrals[owner]
        if not allowed or (own[:, -delay:] != 0).any():
            name = problem.sets.investments[owner]
            yield Breach("bound", name, f"{name} cannot start with a delay of {delay}.")


def _count_breaches(ledger: Ledger) -> Iterator[Breach]:
    problem, counts = ledger.problem, ledger.counts
    idled = np.zeros_like(counts)
    np.add.at(idled, ledger.owner[~ledger.active], ledger.plan.count[~ledger.active])
    ways_taken = idled + (counts > 0)
    for kind, broken, cause in (
        ("mandatory", problem.mandatory & (counts == 0), "is mandatory but not done"),
        ("excluded", problem.excluded & (counts > 0), "is excluded but done"),
        ("bound", counts < problem.lower_bounds, "is below its lower bound"),
        ("bound", counts > problem.upper_bounds, "is above its upper bound"),
        ("bound", ways_taken > 1, "does nothing and something else as well"),
        ("bound", problem.must_choose & (ways_taken == 0), "takes none of its options"),
    ):
        for position in np.flatnonzero(broken):
            name = problem.sets.investments[position]
            yield Breach(kind, name, f"{name} {cause}.")
