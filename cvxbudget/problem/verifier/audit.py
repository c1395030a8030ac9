"""The independent check of a plan: every condition by its plain meaning, exactly."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from cvxbudget.problem.basics.wording import full_amount
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import COSTS, VALUES
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.base import Rule, Standing
from cvxbudget.problem.rules.logic import Synergy
from cvxbudget.problem.verifier.accounts import Spending, money_value, spending_lines
from cvxbudget.problem.verifier.breaches import (
    Breach,
    count_breaches,
    delay_breaches,
    payer_breaches,
)


@dataclass(frozen=True)
class Audit:
    """All that the verifier finds of one plan in one scenario. It is valid without breaches."""

    problem: Problem
    ledger: Ledger
    values: dict[str, Fraction]  # of each objective, by name; 0 where it is not defined
    spending: list[Spending]
    standings: list[tuple[Rule, Standing]]
    synergies: list[Synergy]  # those that are earned
    breaches: list[Breach]

    @property
    def objective(self) -> Fraction:
        """The value of the first priority."""
        return self.problem.levels[0].value(self.values)

    @property
    def spent(self) -> Fraction:
        """What breaks ties: all spending, with resources weighed by their total budgets."""
        weights = self.problem.resource_weights
        return sum((line.used * weights[line.cell[1]] for line in self.spending), Fraction(0))


def audit(problem: Problem, plan: Plan) -> Audit:
    """Work a plan out from the problem alone, without the model's matrices."""
    ledger = Ledger(problem, plan)
    synergies = [r for r in problem.rules if isinstance(r, Synergy) and r.earned(ledger)]
    extras = [rule.costs for rule in synergies if rule.costs is not None]
    spending = spending_lines(ledger, extras)
    ledger.adjustments[COSTS] += sum(extra.total() for extra in extras)
    ledger.adjustments[VALUES] += sum(filter(None, (r.adjustment(ledger) for r in problem.rules)))
    ledger.adjustments[VALUES] += sum(money_value(problem, spending).values())
    breaches = list(delay_breaches(ledger))
    # A cost that has fallen off the horizon leaves the timing rules nothing to read.
    standings = [] if breaches else [(rule, rule.check(ledger)) for rule in problem.rules]
    breaches += [*count_breaches(ledger), *payer_breaches(ledger)]
    breaches += [_budget_breach(problem, line) for line in spending if line.excess]
    for rule, standing in standings:
        if not standing.holds:
            sentence = f'Rule "{rule.name}" is broken ({standing.detail}): {rule.sentence()}'
            breaches.append(Breach("rule", rule.name, sentence))
    values = {}
    for objective in (one for level in problem.levels for one in level.objectives):
        value = objective.value(ledger)
        values[objective.name] = value or Fraction(0)
        if value is None:
            sentence = f'The ratio "{objective.name}" needs a total above 0 to divide by.'
            breaches.append(Breach("objective", objective.name, sentence))
    return Audit(problem, ledger, values, spending, standings, synergies, breaches)


def _budget_breach(problem: Problem, line: Spending) -> Breach:
    name = problem.budget_name(line.cell)
    over = f"{full_amount(line.used)} is spent of {full_amount(line.available or 0)}"
    if line.leeway:
        verb = "borrowed" if line.borrowed else "overspent"
        over += f", and {full_amount(line.leeway)} may be {verb}"
    return Breach("budget", name, f"{name}: {over}.", line.excess)
