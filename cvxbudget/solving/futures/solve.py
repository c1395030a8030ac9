"""The steps under uncertainty. Each may end in a proof; the last is the whole stacked model."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cvxbudget.model.stack import Stack
from cvxbudget.problem.changes import forced
from cvxbudget.problem.distinct import distinct_futures
from cvxbudget.problem.exact import integers
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verdict import Verdict
from cvxbudget.problem.verify import Audit
from cvxbudget.solving.engine import Run, Search
from cvxbudget.solving.futures.record import Record
from cvxbudget.solving.futures.small import search_orders
from cvxbudget.solving.threads import in_parallel, watched

APART_SHARE = NESTED_SHARE = 0.3  # of the time that is left
PLANLESS_SECONDS, PLANLESS_SHARE = 2, 0.2  # the longest wait for a first plan


def solve_uncertain(problem: Problem, run: Run) -> Result:
    clock, distinct = run.clock.child(), distinct_futures(problem)
    record, quiet = Record(problem, distinct, clock), Run(clock, run.threads)
    futures = [replace(problem.futures[first].problem, gap=0) for first in distinct.firsts]
    searching: list[Fraction | None] = [None]

    patience = min(PLANLESS_SECONDS, clock.remaining * PLANLESS_SHARE)

    def hold_a_plan() -> None:
        """Timing decides whether this runs, so it may offer a plan but never a proof."""
        nonlocal patience
        if record.verdict is None and clock.elapsed > patience:
            patience, spare = math.inf, Record(problem, distinct, clock)
            _solve_apart(futures, spare, quiet)
            if spare.verdict:
                record.keep(spare.verdict)
            record.offer_bound(spare.bound)

    def steps() -> None:
        if problem.solver == "auto":
            search_orders(problem, distinct, record, clock, hold_a_plan)
        if not record.proven and not clock.over:
            _solve_apart(futures, record, quiet)
        if not record.proven and not clock.over:
            _solve_stacked(problem, record, replace(quiet, progress=note))

    def note(_: float, value: Fraction | None, bound: Fraction | None) -> None:
        searching[0] = value
        record.offer_bound(bound)

    def tick() -> None:
        values = [
            v
            for v in (searching[0], record.verdict.objective if record.verdict else None)
            if v is not None
        ]
        if run.progress:
            run.progress(
                clock.elapsed,
                max(values, key=lambda v: problem.sign * v, default=None),
                record.bound,
            )

    watched(steps, clock, tick, grace=0.7)
    result = record.result()
    clock.stop("done")
    return result


def _solve_apart(futures: list[Problem], record: Record, run: Run) -> None:
    """Each future alone gives a bound, and the optimum if their plans happen to agree."""
    seconds = run.clock.remaining * APART_SHARE * min(run.threads / len(futures), 1)
    results = in_parallel(
        lambda f: Search(f, Run(run.clock.child(seconds))).result(), futures, run.threads
    )
    if any(result.status == "infeasible" for result in results):
        record.proven = True
        return
    bounds = [result.exact_bound for result in results if result.exact_bound is not None]
    optimal = all(result.status == "optimal" for result in results)
    if optimal:
        record.know_apart(bounds)
    elif len(bounds) == len(futures):
        record.offer_bound(record.combined(bounds))
    audits = [result.audit for result in results if result.audit]
    if len(audits) < len(futures):
        return
    if record.offer([audit.ledger.plan for audit in audits]):
        record.proven = optimal
        return
    order = sorted(range(len(futures)), key=lambda n: record.problem.sign * audits[n].objective)
    record.offer([audits[order[0]].ledger.plan] * len(futures))
    if not record.problem.rank_options:
        _nest(futures, order, audits[order[0]], record, run)


def _nest(
    futures: list[Problem], order: list[int], poorest: Audit, record: Record, run: Run
) -> None:
    """A plan to fall back on: from the poorest future up, each does all that the last one did."""
    seconds = run.clock.remaining * NESTED_SHARE / len(futures)
    plans, last = [poorest.ledger.plan] * len(futures), poorest
    for number in order[1:]:
        future = forced(futures[number], np.flatnonzero(last.ledger.counts))
        found = Search(future, run.within(seconds), starts=[last.ledger.plan]).result().audit
        if found is None:
            return
        plans[number], last = found.ledger.plan, found
    record.offer(plans)


def _solve_stacked(problem: Problem, record: Record, run: Run) -> None:
    result = Search(problem, run).result()
    record.solver = result.solver
    if result.status == "optimal":
        record.verdict = _polished(result, run) or result.verdict
    elif result.verdict:
        record.keep(result.verdict)
    record.offer_bound(result.exact_bound)
    record.proven = result.status == "optimal" or (
        result.status == "infeasible" and not record.verdict
    )
    if result.stopped_by == "gap":
        record.clock.stop("gap")


def _polished(result: Result, run: Run) -> Verdict | None:
    """A measure that ignores some futures leaves their plans arbitrary. Make the best of them."""
    problem, risk = result.problem, result.problem.risk
    if result.verdict is None or not (
        risk.measure == "dro" or (risk.measure == "cvar" and risk.aversion == 1)
    ):
        return None
    stack = Stack(problem)
    program = stack.expected_program()
    for (columns, gains), first in zip(stack.gains(), stack.firsts):
        reached = problem.sign * result.verdict.audits[first].objective * stack.denominator
        program = program.with_rows(
            np.zeros_like(columns), columns, -gains, integers([-int(reached)])
        )
    return Search(problem, replace(run, progress=None), (stack, program)).result().verdict
