"""What is known of an uncertain problem so far: verified plans, a bound and the futures apart."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from cvxbudget.problem.distinct import Distinct
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result, relative_gap
from cvxbudget.problem.risk import measure
from cvxbudget.problem.verdict import Verdict, judge
from cvxbudget.solving.clock import Clock


class Record:
    """Plans and values are given for each kind of future."""

    def __init__(self, problem: Problem, distinct: Distinct, clock: Clock) -> None:
        self.problem, self.kind_of, self.clock = problem, distinct.kind_of, clock
        self.verdict: Verdict | None = None
        self.bound: Fraction | None = None
        self.foresight: Fraction | None = None
        self.proven = False
        self.solver = problem.solver.replace("auto", "highs")

    def offer(self, plans: Sequence[Plan]) -> bool:
        """Whether the plans are valid."""
        verdict = judge(self.problem, [plans[kind] for kind in self.kind_of])
        if not verdict.faults:
            self.keep(verdict)
        return not verdict.faults

    def keep(self, verdict: Verdict) -> None:
        if (
            not self.verdict
            or self.problem.sign * (verdict.objective - self.verdict.objective) >= 0
        ):
            self.verdict = verdict

    def offer_bound(self, bound: Fraction | None) -> None:
        if bound is not None and (
            self.bound is None or self.problem.sign * (bound - self.bound) < 0
        ):
            self.bound = bound
        if self.verdict and self.bound is not None:
            gap = relative_gap(self.verdict.objective, self.bound)
            if 0 < gap <= self.problem.gap:
                self.clock.stop("gap")

    def combined(self, values: Sequence[Fraction]) -> Fraction:
        return measure(self.problem, [values[kind] for kind in self.kind_of])

    def know_apart(self, optima: Sequence[Fraction]) -> None:
        self.foresight = self.combined(optima)
        self.offer_bound(self.foresight)

    def result(self) -> Result:
        problem, verdict, bound = self.problem, self.verdict, self.bound
        if verdict and (
            self.proven or (bound is not None and problem.sign * (bound - verdict.objective) < 0)
        ):
            bound = verdict.objective
        if self.proven:
            status = "optimal" if verdict else "infeasible"
            return Result(
                problem,
                status,
                self.solver,
                verdict,
                bound if verdict else None,
                foresight=self.foresight,
            )
        status, stopped_by = "feasible" if verdict else "unknown", self.clock.why_unfinished()
        return Result(
            problem, status, self.solver, verdict, bound, stopped_by, foresight=self.foresight
        )
