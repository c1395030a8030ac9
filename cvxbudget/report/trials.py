"""Trial plans: an investment that was left out is added, and nothing else changes."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array, Rational
from cvxbudget.problem.funding import LEAST_DISTINCT_SHARE
from cvxbudget.problem.plan import Pick, Plan
from cvxbudget.problem.portfolio import COSTS
from cvxbudget.problem.starts import Starts
from cvxbudget.problem.verifier.audit import Audit, audit
from cvxbudget.report.decisions import Decisions

Way = tuple[int, int, int]  # an option, a delay and a capital


class Trials:
    """The ways to add an investment to one plan, and the verifier's word on each."""

    def __init__(self, decisions: Decisions) -> None:
        self.decisions = decisions
        self.problem = decisions.problem

    def ways_of(self, position: int) -> list[Way]:
        """Return every way to do an investment, those that lack the least money first."""
        problem = self.problem
        ways = self.decisions.open_ways
        own = ways[problem.sets.owner[ways.option] == position]
        costs = derived.amounts(problem, COSTS, own).floats() * float(self.least_count(position))
        within = costs[:, :, : problem.period_count]
        later = costs[:, :, problem.period_count :].sum(axis=2)
        shortfalls = (within - self._headroom[own.capital]).clip(min=0).sum(axis=2)
        shortfalls += (later - self._room_past_horizon).clip(min=0)
        weighted = shortfalls @ np.array(problem.resource_weights, dtype=float)
        own = own[np.argsort(weighted, kind="stable")]
        return list(zip(own.option.tolist(), own.delay.tolist(), own.capital.tolist()))

    def least_count(self, position: int) -> Rational:
        """Return how much of an investment is added: one, or the least of one that is divisible."""
        return self.problem.funding.divisible.get(position, 1) or LEAST_DISTINCT_SHARE

    def audit_with(self, position: int, way: Way) -> Audit:
        """Return the audit of the plan with an investment added."""
        ledger = self.decisions.plan.ledger
        count = self.least_count(position)
        picks = self._paid(position, way, count)
        for pick, owner in zip(ledger.plan.picks(), ledger.owner.tolist()):
            if owner != position:
                picks.append(pick)
            elif count < 1:  # it goes on doing nothing with the rest
                picks.append((*pick[:3], pick[3] * (1 - count)))
        return audit(self.problem, Plan.of(picks))

    def _paid(self, position: int, way: Way, count: Rational) -> list[Pick]:
        """Return the picks of a way. Where a cost may be shared, the others pay what they can."""
        option, delay, last_payer = way
        funding = self.problem.funding
        picks: list[Pick] = []
        rest = count
        for payer in range(self.problem.budget_shape[0]) if position in funding.fractional else ():
            if payer != last_payer and position in funding.eligible.get(payer, [position]):
                most = count * funding.max_share.get(payer, 1)
                share = self._affordable((option, delay, payer), min(rest, most))
                picks.append((option, delay, payer, share))
                rest -= share
        return [pick for pick in [*picks, (*way, rest)] if pick[3]]

    def _affordable(self, way: Way, most: Rational) -> Rational:
        """Return how much of a way, up to `most`, its capital has the money left for."""
        costs = derived.amounts(self.problem, COSTS, Starts(*(np.array([one]) for one in way)))
        for line in self.decisions.plan.spending:
            capital, resource, period = line.cell
            cost = costs.at(0, resource, period)
            if capital == way[2] and line.headroom is not None and cost > 0:
                most = min(most, max(line.headroom, Fraction(0)) / cost)
        return most

    @cached_property
    def _headroom(self) -> Array:
        lines = self.decisions.plan.spending
        left = [np.inf if line.headroom is None else float(line.headroom) for line in lines]
        return np.reshape(left, self.problem.budget_shape)

    @cached_property
    def _room_past_horizon(self) -> Array:
        room = np.full(self.problem.budget_shape[1], np.inf)
        for resource, most in self.problem.timing.past_horizon.items():
            if most is not None:
                room[resource] = most - self.decisions.plan.ledger.committed()[resource]
        return room
