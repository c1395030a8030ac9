"""The independent check of a plan: every condition by its plain meaning, exactly."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from cvxbudget.problem.basics.exact import Rational
from cvxbudget.problem.basics.wording import amount, full_amount, percent
from cvxbudget.problem.cost_risk.simulation import Simulation, Simulator
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.rules.base import Reward, Rule, Standing
from cvxbudget.problem.verifier.accounts import Spending, money_value, spending_lines
from cvxbudget.problem.verifier.breaches import (
    Breach,
    commitment_breaches,
    count_breaches,
    delay_breaches,
    payer_breaches,
    screen_breaches,
)


@dataclass(frozen=True)
class Audit:
    """All that the verifier finds of one plan in one scenario. It is valid without breaches."""

    problem: Problem
    ledger: Ledger
    values: dict[str, Fraction]  # of each objective, by name; 0 where it is not defined
    spending: list[Spending]
    standings: list[tuple[Rule, Standing]]
    rewards: dict[str, Reward]  # those that are earned, by the rule's name
    breaches: list[Breach]

    @property
    def objective(self) -> Fraction:
        """The value of the first priority."""
        return self.problem.levels[0].value(self.values)

    @property
    def spent(self) -> Fraction:
        """What breaks ties: all spending, with resources weighed by their total budgets."""
        weights = self.problem.resource_weights
        within = (line.used * weights[line.cell[1]] for line in self.spending)
        beyond = map(operator.mul, self.ledger.committed(), weights)
        return sum((*within, *beyond), Fraction(0))

    @cached_property
    def short_simulation(self) -> Simulation | None:
        """How likely each budget is to hold, if costs are at risk. It decides nothing."""
        return Simulator(self.ledger, self.spending).short_run() if self.problem.cost_risk else None

    @property
    def moved(self) -> Rational:
        """What breaks the remaining ties: the sum of |delay| × count."""
        return sum(abs(delay) * count for _, delay, _, count in self.ledger.plan.picks())


def audit(problem: Problem, plan: Plan) -> Audit:
    """Work a plan out from the problem alone, without the model's matrices."""
    ledger = Ledger(problem, plan)
    rewards = {
        rule.name: rule.reward
        for rule in problem.rules
        if rule.reward and rule.earns_reward(ledger)
    }
    spending = _settle_accounts(problem, ledger, rewards)

    breaches = list(delay_breaches(ledger))
    # A cost that has fallen off the horizon leaves the timing rules nothing to read.
    standings = [] if breaches else [(rule, rule.check(ledger)) for rule in problem.rules]
    breaches += count_breaches(ledger)
    breaches += screen_breaches(ledger)
    breaches += payer_breaches(ledger)
    breaches += [_budget_breach(problem, line) for line in spending if line.excess]
    breaches += commitment_breaches(ledger)
    breaches += [_rule_breach(rule, standing) for rule, standing in standings if not standing.holds]

    values = {}
    for objective in problem.all_objectives:
        value = objective.value(ledger)
        values[objective.name] = value or Fraction(0)
        if value is None:
            sentence = f'The ratio "{objective.name}" needs a total above 0 to divide by.'
            breaches.append(Breach("objective", objective.name, sentence))
    return Audit(problem, ledger, values, spending, standings, rewards, breaches)


def _settle_accounts(
    problem: Problem, ledger: Ledger, rewards: dict[str, Reward]
) -> list[Spending]:
    """Return each budget's line, and enter in the ledger all that belongs to no pick."""
    ledger.extra_costs = [reward.costs for reward in rewards.values() if reward.costs is not None]
    for reward in rewards.values():
        for parameter, added in reward.adds.items():
            ledger.added[parameter] += added
    spending = spending_lines(ledger, ledger.extra_costs)
    penalties = (rule.penalty_paid(ledger) for rule in problem.rules)
    ledger.extra_value += sum(reward.value for reward in rewards.values())
    ledger.extra_value -= sum(filter(None, penalties))  # adding Fractions of 0 is slow
    ledger.extra_value += sum(money_value(problem, spending).values())
    return spending


def _rule_breach(rule: Rule, standing: Standing) -> Breach:
    sentence = f'Rule "{rule.name}" is broken ({standing.detail}): {rule.sentence()}'
    return Breach("rule", rule.name, sentence)


def _budget_breach(problem: Problem, line: Spending) -> Breach:
    name = problem.budget_name(line.cell)
    over = f"{full_amount(line.used)} is spent of {full_amount(line.available or 0)}"
    if contingency := line.contingency.amount:
        confidence = percent(problem.cost_risk.confidence or 0)
        over += f", and {confidence} confidence needs a contingency of {amount(contingency)}"
    if line.leeway:
        verb = "borrowed" if line.cell[1] in problem.carry_over else "overspent"
        over += f", and {full_amount(line.leeway)} may be {verb}"
    return Breach("budget", name, f"{name}: {over}.", line.excess)
