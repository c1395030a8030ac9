"""The steps under uncertainty. Each may end in a proof; the last is the whole stacked model."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cvxbudget.model.model import Built
from cvxbudget.model.scenarios.distinct import distinct_scenarios
from cvxbudget.model.scenarios.extensive_form import ExtensiveForm
from cvxbudget.problem.basics.solvers import AUTO, Credit, OwnMethod
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.changes import forced
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.risk.base import mean_of
from cvxbudget.problem.verifier.audit import Audit
from cvxbudget.solving import tuning
from cvxbudget.solving.run import Run, SearchState
from cvxbudget.solving.scenarios.incumbent import ScenarioIncumbent
from cvxbudget.solving.scenarios.small import search_orders
from cvxbudget.solving.search import Search
from cvxbudget.solving.threads import in_parallel, watched
from cvxbudget.solving.ties.future_starts import best_starts
from cvxbudget.solving.ties.future_swaps import FutureSwaps
from cvxbudget.solving.ties.waste import without_waste

GRACE_SECONDS = 0.7  # for the searches within this one to hand their plans over


def solve_uncertain(problem: Problem, run: Run) -> Result:
    """Return the best priority list, with a plan for each future."""
    return _UncertainSearch(problem, run).finish()


class _UncertainSearch:
    """Branches on the priority list, solves the futures apart, and then the extensive form."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem = problem
        self.progress = run.progress
        self.clock = run.clock.child()
        self.run = Run(self.clock, run.threads)
        self.distinct = distinct_scenarios(problem)
        self.futures = [
            replace(problem.scenarios[first].problem, gap=0) for first in self.distinct.firsts
        ]
        self.incumbent = ScenarioIncumbent(problem, self.distinct, self.clock)
        self.stacked: SearchState | None = None  # how the search of the extensive form stands
        settings = tuning.RANKINGS
        self.patience = min(
            settings.planless_seconds, self.clock.remaining * settings.planless_share
        )

    def finish(self) -> Result:
        incumbent = self.incumbent
        watched(self._search, self.clock, self._report_progress, GRACE_SECONDS)
        if incumbent.proven and incumbent.best:
            incumbent.settle_on(without_waste(incumbent.best, FutureSwaps(self.problem)))
        result = incumbent.result()
        self.clock.stop(Stop.DONE)
        return result

    @property
    def _is_open(self) -> bool:
        return not (self.incumbent.proven or self.clock.over)

    def _search(self) -> None:
        if self.problem.solver == AUTO and len(self.problem.levels) == 1:
            search_orders(
                self.problem, self.distinct, self.incumbent, self.clock, self._hold_a_plan
            )
            if self.incumbent.proven and (best := self.incumbent.best):
                self.incumbent.settle_on(best_starts(self.problem, best, self.clock))
        if self._is_open:
            self._solve_apart(self.incumbent)
        if self._is_open:
            self._solve_stacked()

    def _hold_a_plan(self) -> None:
        """Find some plan, once, if the search of rankings has gone long without one.

        Timing decides whether this runs, so it may offer a plan but never a proof.
        """
        if self.incumbent.best or self.clock.elapsed <= self.patience:
            return
        self.patience = math.inf
        spare = ScenarioIncumbent(self.problem, self.distinct, self.clock)
        self._solve_apart(spare)
        if spare.best:
            self.incumbent.keep(spare.best, spare.credit)
        self.incumbent.offer_bound(spare.bound)

    def _report_progress(self) -> None:
        if self.progress:
            value, bound = self.incumbent.figures()
            state = SearchState(self.clock.elapsed, value, bound, lambda: self.incumbent.best)
            stacked = self.stacked
            if stacked and stacked.beats(value, self.problem.sign):
                state = state._replace(value=stacked.value, verdict=stacked.verdict)
            self.progress(state)

    def _solve_apart(self, incumbent: ScenarioIncumbent) -> None:
        """Solve each future alone. That gives a bound, and the optimum if the plans agree."""
        results = self._results_apart()
        if infeasible := [result for result in results if result.status == Status.INFEASIBLE]:
            incumbent.close(infeasible[0].credit)
            return
        bounds = [result.exact_bound for result in results if result.exact_bound is not None]
        all_optimal = all(result.status == Status.OPTIMAL for result in results)
        if all_optimal:
            incumbent.know_apart(bounds)
        elif len(bounds) == len(results):
            incumbent.offer_bound(incumbent.combined(bounds))

        audits = [result.audit for result in results if result.audit]
        if len(audits) < len(results):
            return
        credit = _chief_credit(results)
        if not incumbent.offer([audit.ledger.plan for audit in audits], credit):
            self._offer_compromises(incumbent, results, audits)
        # A tolerance is of the whole, so one future may give up more than its own share.
        elif all_optimal and not any(level.tolerance for level in self.problem.levels):
            incumbent.close(credit)

    def _results_apart(self) -> list[Result]:
        share_of_a_turn = min(self.run.threads / len(self.futures), 1)
        seconds = self.clock.remaining * tuning.RANKINGS.apart_share * share_of_a_turn

        def solve_alone(future: Problem) -> Result:
            return Search(future, Run(self.clock.child(seconds))).finish().result()

        return in_parallel(solve_alone, self.futures, self.run.threads, self.clock)

    def _offer_compromises(
        self, incumbent: ScenarioIncumbent, results: list[Result], audits: list[Audit]
    ) -> None:
        """Offer plans that do follow one list: the poorest future's in all, and nested ones."""
        sign = self.problem.sign
        poorest, *richer = sorted(range(len(audits)), key=lambda at: sign * audits[at].objective)
        last = audits[poorest]
        plans = [last.ledger.plan] * len(audits)
        incumbent.offer(plans, results[poorest].credit)
        if self.problem.rank_options:
            return
        # From the poorest future up, each does all that the one before it did.
        seconds = self.clock.remaining * tuning.RANKINGS.apart_share / len(audits)
        for future in richer:
            nested = forced(self.futures[future], np.flatnonzero(last.ledger.counts))
            search = Search(nested, self.run.within(seconds), starts=[last.ledger.plan])
            found = search.finish().result().audit
            if found is None:
                return
            plans[future] = found.ledger.plan
            last = found
        incumbent.offer(plans, OwnMethod.HEURISTICS)

    def _solve_stacked(self) -> None:
        """Solve the extensive form."""
        incumbent = self.incumbent

        def follow(state: SearchState) -> None:
            self.stacked = state
            incumbent.offer_bound(state.bound)

        run = replace(self.run, progress=follow)
        result = Search(self.problem, run, self._stacked).finish().result()
        if result.verdict and result.status == Status.OPTIMAL:
            incumbent.settle_on(result.verdict)
            incumbent.floors = result.floors
        elif result.verdict:
            incumbent.keep(result.verdict, result.credit)
        incumbent.offer_bound(result.exact_bound)
        is_infeasible = result.status == Status.INFEASIBLE and not incumbent.best
        if result.status == Status.OPTIMAL or is_infeasible:
            incumbent.close(result.credit)
        if result.stopped_by == Stop.GAP:
            self.clock.stop(Stop.GAP)

    def _stacked(self) -> Built:
        """Return the extensive form. If the measure ignores some futures, the mean settles them."""
        whole = ExtensiveForm(self.problem)
        goals = list(whole.goals)
        if self.problem.risk.ignores_some_futures:
            goals.append(Goal(mean_of(whole.gains(0), whole.distribution)))
        return Built(whole, whole.program(), goals)


def _chief_credit(results: list[Result]) -> Credit | None:
    """Return the first backend that settled any of the futures, or else the first own method."""
    return min(results, key=lambda result: result.own_method is not None).credit
