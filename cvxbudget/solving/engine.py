"""Runs one search under a clock, and turns its end into a verified Result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from cvxbudget.errors import VerificationError
from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import formulate
from cvxbudget.model.program import Program
from cvxbudget.model.stack import Stack
from cvxbudget.problem.exact import Array
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verdict import judge
from cvxbudget.solving.auto.strategy import search_auto
from cvxbudget.solving.best import Best
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.search import Proof, search_plainly
from cvxbudget.solving.threads import core_count, watched

Progress = Callable[[float, Fraction | None, Fraction | None], None]  # seconds, value, bound
Built = tuple[Formulation | Stack, Program]


@dataclass(frozen=True)
class Run:
    """How to solve, apart from what the Problem itself says."""

    clock: Clock = field(default_factory=Clock)
    threads: int = 1
    progress: Progress | None = None

    @staticmethod
    def on(threads: int | None, progress: Progress | None = None) -> Run:
        return Run(Clock(), threads or core_count(), progress)

    def within(self, seconds: float) -> Run:
        return replace(self, clock=self.clock.child(seconds))


class Search:
    """One search. `build` may change the rows or the objective of the problem's own model."""

    def __init__(
        self,
        problem: Problem,
        run: Run,
        build: Built | Callable[[], Built] | None = None,
        starts: Sequence[Plan] = (),
    ) -> None:
        self.problem, self.threads, self.starts = problem, run.threads, starts
        self.clock, self.progress = run.clock.child(), run.progress
        self.build = build or self._own_model
        self.best: Best | None = None
        self.proof = watched(self._search, self.clock, self._tick)
        self.stopped_by = self.clock.why_unfinished()
        self.clock.stop("done")

    def _own_model(self) -> Built:
        formulation = formulate(self.problem)
        return formulation, formulation.program()

    def _search(self) -> Proof | None:
        if self.clock.over:
            return None
        self.formulation, program = self.build() if callable(self.build) else self.build
        best = Best(program, self.clock, self.problem.gap)
        for plan in self.starts:
            if isinstance(self.formulation, Formulation):
                best.offer(self.formulation.point(plan))
        self.best = best
        if self.problem.solver == "auto":
            return search_auto(best, self.clock, self.threads)
        return search_plainly(best, self.problem.solver, self.clock)

    def _tick(self) -> None:
        if self.progress:
            self.progress(self.clock.elapsed, *(self.best.figures() if self.best else (None, None)))

    @property
    def x(self) -> Array | None:
        return self.proof.x if self.proof else self.best.x if self.best else None

    def result(self) -> Result:
        problem, x, proof = self.problem, self.x, self.proof
        solver = proof.solver if proof else problem.solver.replace("auto", "highs")
        bound = self.best.figures()[1] if self.best else None
        if x is None:
            if proof:
                return Result(problem, "infeasible", solver)
            return Result(problem, "unknown", solver, None, bound, self.stopped_by)
        verdict = judge(problem, self.formulation.plans(x))
        if verdict.faults:
            raise VerificationError(" ".join(verdict.faults[:3]))
        if proof:
            return Result(problem, "optimal", solver, verdict, verdict.objective)
        if bound is not None and problem.sign * (bound - verdict.objective) < 0:
            bound = verdict.objective
        return Result(problem, "feasible", solver, verdict, bound, self.stopped_by)
