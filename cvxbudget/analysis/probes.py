"""Many small what-ifs around one plan, on all cores and within one time limit."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.basics.status import Status, Stop
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import best_plan
from cvxbudget.solving.threads import in_parallel, watched

LEAST_SECONDS = 0.5


@dataclass
class Probe:
    """A changed problem, and its result once solved."""

    base: Result
    change: Callable[[], tuple[Problem, list[Plan]]]  # the problem, and plans to start from
    result: Result | None = None

    @property
    def settled(self) -> bool:
        """Whether its own solve ended in a proof."""
        return self.result is not None and self.result.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def impossible(self) -> bool:
        """Whether it is proven to have no plan."""
        return self.result is not None and self.result.status == Status.INFEASIBLE

    @property
    def exact(self) -> bool:
        """Whether `gain` is a difference of two proven optima, or there is provenly no plan."""
        return self.impossible or (self.settled and self.base.status == Status.OPTIMAL)

    @property
    def gain(self) -> Fraction | None:
        """How much better the best plan found here is than the base's."""
        if not (self.result and self.result.verdict and self.base.verdict):
            return None
        return self.base.problem.sign * (
            self.result.verdict.objective - self.base.verdict.objective
        )

    @property
    def gain_range(self) -> tuple[Fraction | None, Fraction | None]:
        """What is proven of the gain between the two optima."""
        result = self.result
        base = self.base
        sign = self.base.problem.sign
        if self.exact:
            return self.gain, self.gain
        low = high = None
        if result and result.verdict and base.exact_bound is not None:
            low = sign * (result.verdict.objective - base.exact_bound)
        if result and result.exact_bound is not None and base.verdict:
            high = sign * (result.exact_bound - base.verdict.objective)
        return low, high

    @property
    def changes(self) -> dict[str, Fraction]:
        """How each named objective's value differs from the base's."""
        if not (self.result and self.result.verdict and self.base.verdict):
            return {}
        new = self.result.verdict.values
        return {name: new[name] - old for name, old in self.base.verdict.values.items()}

    def difference(self) -> Difference:
        """Return what changes from the base's plan to the best that was found here."""
        if not (self.result and self.result.verdict):
            return Difference([], [], [])
        return Difference.between(funded(self.base), funded(self.result))

    def figures(self, key: str, sign: int = 1) -> Json:
        """Return sign × gain under `key` as JSON holds it, with its range if it is not exact."""

        def number(value: Fraction | None) -> float | None:
            return None if value is None else plain(sign * value)

        figures: Json = {key: number(self.gain), "exact": self.exact}
        if self.changes:
            changes = self.changes.items()
            figures["changes"] = [{"name": name, "change": plain(by)} for name, by in changes]
        if not self.exact:
            figures[f"{key}_range"] = [number(end) for end in self.gain_range[::sign]]
        return figures


def solve_probes(
    probes: list[Probe], run: Run, done: Callable[[], None], least: float = LEAST_SECONDS
) -> None:
    """Solve the probes. Each gets a fair share of the time, and the hard ones what is left over.

    No share is below `least` seconds, so in a short time the last probes may not be reached.
    """
    waiting = probes
    while waiting and not run.clock.over:
        left = itertools.count(len(waiting), -1)

        def solve(probe: Probe, left: Iterator[int] = left, least: float = least) -> None:
            seconds = max(run.clock.remaining * run.threads / next(left), least)
            if run.clock.over:
                return
            problem, starts = probe.change()
            known = probe.result.verdict.plans if probe.result and probe.result.verdict else []
            threads = max(run.threads // len(probes), 1)
            own = Run(run.clock.child(seconds), threads)
            result = best_plan(problem, own, [*starts, *known], breaks_ties=False)
            if probe.result is None:
                done()
            if probe.result is None or result.status != Status.UNKNOWN:
                probe.result = result

        solve_all = partial(in_parallel, solve, waiting, run.threads, run.clock)
        watched(solve_all, run.clock, grace=0.5)
        waiting = [p for p in waiting if p.result is None or p.result.stopped_by == Stop.TIME_LIMIT]
        least *= 2
