"""How to solve, apart from what the Problem itself says."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.threads import core_count


class SearchState(NamedTuple):
    """How a search stands. The value and the bound are those of the first priority."""

    seconds: float
    value: Fraction | None
    bound: Fraction | None
    verdict: Callable[[], Verdict | None]  # on the best plan so far, which takes time to check

    def beats(self, value: Fraction | None, sign: int) -> bool:
        """Tell whether it has a plan that is better than some value, or than having none."""
        return self.value is not None and (value is None or sign * (self.value - value) > 0)


Progress = Callable[[SearchState], None]


@dataclass(frozen=True)
class Run:
    """The clock, the cores that may be used, and whom to tell of progress."""

    clock: Clock = field(default_factory=Clock)
    threads: int = 1
    progress: Progress | None = None

    @staticmethod
    def on(threads: int | None, progress: Progress | None = None) -> Run:
        """Return a run with no deadline yet, on so many threads or, with None, on every core."""
        return Run(Clock(), threads or core_count(), progress)

    def within(self, seconds: float) -> Run:
        """Return the same run, ending after at most this long."""
        return replace(self, clock=self.clock.child(seconds))
