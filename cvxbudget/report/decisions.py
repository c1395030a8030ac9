"""Every investment with its decision and its figures: the list behind the page and the papers."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.ledger import Ledger
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import COSTS, UNTIL
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.starts import Starts
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.report.plan_rows import best_options


def listed_discount(problem: Problem, parameter: str) -> Fraction:
    """Return the discount of a parameter's first objective, so that lists add up to that."""
    first = next((one for one in problem.all_objectives if one.parameter == parameter), None)
    return first.discount if first and first.discount else Fraction(0)


@dataclass(frozen=True, eq=False)
class Decisions:
    """One plan by investment. Under uncertainty it is that of the likeliest `future`."""

    plan: Audit
    future: str | None = None

    @staticmethod
    def of(problem: Problem, verdict: Verdict) -> Decisions:
        """Return the decisions of an answer."""
        if not problem.scenarios:
            return Decisions(verdict.audits[0])
        futures = zip(problem.scenarios, verdict.audits)
        scenario, audit = max(futures, key=lambda one: one[0].probability)
        return Decisions(audit, scenario.description)

    @property
    def problem(self) -> Problem:
        """The problem, with the numbers of the plan's own future."""
        return self.plan.problem

    @cached_property
    def is_funded(self) -> Array:
        """Whether the plan does each investment, in any way or part."""
        return np.asarray(self.plan.ledger.counts > 0, dtype=bool)

    @cached_property
    def open_ways(self) -> Starts:
        """Each option, start and capital by which some plan may do an investment."""
        problem = self.problem
        starts, is_open = derived.candidate_starts(problem)
        is_open = is_open & ~(problem.do_nothing | problem.fails_screen)[starts.option]
        return starts[is_open & self._may_pay(starts)]

    def _may_pay(self, starts: Starts) -> Array:
        owners = self.problem.sets.owner[starts.option]
        may_pay = np.ones(len(starts), dtype=bool)
        for capital, eligible in self.problem.funding.eligible.items():
            may_pay &= (starts.capital != capital) | np.isin(owners, list(eligible))
        return may_pay

    @cached_property
    def as_asked(self) -> Starts:
        """For each investment, its best option at the open start that is nearest to its own."""
        owner = self.problem.sets.owner
        options = best_options(self.problem)
        ways = self.open_ways
        is_another_option = ways.option != options[owner[ways.option]]
        ways = ways[np.lexsort((np.abs(ways.delay), is_another_option))]
        owners, firsts = np.unique(owner[ways.option], return_index=True)
        asked = Starts(options, np.zeros_like(options), np.zeros_like(options))
        asked.option[owners] = ways.option[firsts]
        asked.delay[owners] = ways.delay[firsts]
        asked.capital[owners] = ways.capital[firsts]
        return asked

    @cached_property
    def if_done(self) -> Ledger:
        """All investments done: those that are funded as planned, and the others as asked."""
        ledger = self.plan.ledger
        planned = itertools.compress(ledger.plan.picks(), self.is_funded[ledger.owner])
        asked = self.as_asked[~self.is_funded]
        others = Plan(asked.option, asked.delay, asked.capital, np.ones_like(asked.option))
        return Ledger(self.problem, Plan.of([*planned, *others.picks()]))

    @cached_property
    def if_left(self) -> Ledger:
        """No investment done. Those that are left out keep their way of doing nothing."""
        problem = self.problem
        ledger = self.plan.ledger
        owner = problem.sets.owner
        idle = np.flatnonzero(problem.do_nothing & (problem.must_choose & self.is_funded)[owner])
        planned = itertools.compress(ledger.plan.picks(), ~self.is_funded[ledger.owner])
        return Ledger(problem, Plan.of([*planned, *((one, 0, 0, 1) for one in idle.tolist())]))

    @cached_property
    def spans(self) -> Array:
        """The first and the last period of each investment's work, if it is done."""
        ledger = self.if_done
        starts = ledger.plan.starts[ledger.active]
        owners = ledger.owner[ledger.active]
        first = np.full(len(self.is_funded), self.problem.period_count)
        last = np.zeros_like(first)
        np.minimum.at(first, owners, derived.start_period(self.problem, starts))
        np.maximum.at(last, owners, derived.finish_period(self.problem, starts))
        return np.column_stack([first, np.maximum(first, last)])

    def labels(self, of_pick: list[str | None]) -> list[str]:
        """Return, for each investment, the labels that its picks have if it is done."""
        ledger = self.if_done
        found: list[dict[str, None]] = [{} for _ in self.is_funded]
        for owner, label, is_active in zip(ledger.owner.tolist(), of_pick, ledger.active):
            if label and is_active:
                found[owner][label] = None
        return list(map(" + ".join, found))

    @cached_property
    def options(self) -> list[str]:
        """The option of each investment if it is done, or "" where it has only one."""
        labels = self.problem.sets.option_labels
        return self.labels([labels[option] for option in self.if_done.plan.option.tolist()])

    @cached_property
    def payers(self) -> list[str]:
        """The capitals that pay for each investment if it is done, or "" without capitals."""
        labels = self.problem.sets.capitals or ("",)
        return self.labels([labels[capital] for capital in self.if_done.plan.capital.tolist()])

    def values(self, ledger: Ledger, parameter: str) -> Array:
        """Return each investment's part of a total, discounted as its first objective is."""
        return ledger.by_investment(parameter, listed_discount(self.problem, parameter)).floats()

    def listed_values(self, parameter: str) -> Array:
        """Return the plan's own values or, for what it leaves out, those that it would have.

        What accrues while an investment waits is always the plan's own.
        """
        waits = self.problem.parameters[parameter].accrues == UNTIL
        return self.values(self.plan.ledger if waits else self.if_done, parameter)

    def costs(self, ledger: Ledger) -> Array:
        """Return costs over (investment, capital, resource, period). The last is all later time."""
        capitals, resources, periods = self.problem.budget_shape
        paid = ledger.amounts(COSTS)
        later = paid[:, :, periods:].sum(2).floats()[:, :, None]
        by_pick = np.concatenate([paid[:, :, :periods].floats(), later], axis=2)
        costs = np.zeros((len(self.is_funded), capitals, resources, periods + 1))
        np.add.at(costs, (ledger.owner, ledger.plan.capital), by_pick)
        return costs

    @cached_property
    def listed_costs(self) -> Array:
        """What each investment costs in all if it is done, over (investment, resource)."""
        return np.asarray(self.costs(self.if_done).sum(axis=(1, 3)))
