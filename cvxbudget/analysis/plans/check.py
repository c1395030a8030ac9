"""Holds a scenario against its lock."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction

from cvxbudget.analysis.difference import Difference, do_nothing_labels, manners
from cvxbudget.analysis.plans.lock import Lock, StaleLockError
from cvxbudget.analysis.workers import Task
from cvxbudget.problem import derived
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.basics.wording import amount
from cvxbudget.problem.fingerprint import input_hash
from cvxbudget.problem.funding import COMPOUNDED_TOLERANCE
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import Verdict, judge

FAILING = ("missing", "invalid", "changed", "improvable")
MOST_FAULTS = 5
ROUNDED_TOLERANCE = 1e-12  # relative; for blends and ratios of rounded numbers


@dataclass
class Finding:
    """How one config stands with its lock. `recorded` is the lock's objective."""

    file: str
    outcome: str  # ok, unproven, error, or one of FAILING
    details: list[str] = field(default_factory=list)
    recorded: float | None = None
    objective: float | None = None
    lock: Lock | None = None  # what --update writes
    updated: bool = False

    def to_dict(self) -> Json:
        """Return one entry of `checks`."""
        return {key: value for key, value in vars(self).items() if key != "lock"}


class Check:
    """Verifies the recorded plan under today's inputs, and then judges it by a new solve."""

    def __init__(self, file: str, problem: Problem, lock: Lock | None) -> None:
        self.file = file
        self.problem = problem
        self.lock = lock
        self.same_inputs = lock is not None and lock.inputs == input_hash(problem)
        self.faults: list[str] = []
        self.recorded: Verdict | None = None
        if lock and lock.selections:
            try:
                verdict = judge(problem, lock.plans(problem))
                self.faults = verdict.faults
                self.recorded = None if verdict.faults else verdict
            except StaleLockError as error:
                self.faults = [str(error)]

    @property
    def task(self) -> Task:
        """The solve, which starts from the recorded plan if that is still valid."""
        return Task(self.problem, self.recorded.plans if self.recorded else ())

    def finding(self, result: Result) -> Finding:
        """Return how the config stands with its lock, given the result of `task`."""
        lock = self.lock
        is_beaten = self._is_better(result)
        # A meeting may pass a better plan over, but a lock that says "optimal" has to be so.
        is_chosen = (
            bool(lock and lock.is_chosen and lock.status == Status.FEASIBLE) and self.same_inputs
        )
        stands = self.recorded is not None and (is_chosen or not is_beaten)
        proven = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        new: Lock | None = None
        if stands and lock and self.recorded:
            new = self._renewed(
                lock, self.recorded, result.status == Status.OPTIMAL and not is_beaten
            )
        elif result.status != Status.UNKNOWN:
            new = Lock.of(self.problem, result.status, result.verdict)
        outcome, details = self._outcome(result, stands, proven)
        if outcome in FAILING and lock and new:
            details += self._differences(lock, new)
        if outcome in FAILING and result.diagnosis:
            details.append(f"No plan is possible now. {result.diagnosis.sentence}")
        if stands and is_beaten:
            details.append(f"The recorded plan was chosen in a meeting. {self._better(result)}")
        if outcome == "ok" and not self.same_inputs:
            details.append("The inputs have changed, and the recorded answer still stands.")
        return Finding(
            self.file,
            outcome,
            details,
            lock.objective if lock else None,
            new.objective if new else None,
            new,
        )

    def _renewed(self, lock: Lock, recorded: Verdict, is_proven_best: bool) -> Lock:
        """Return the lock of a recorded plan that still stands."""
        was_optimal = self.same_inputs and lock.status == Status.OPTIMAL
        is_optimal = was_optimal or is_proven_best
        new = Lock.of(self.problem, Status.OPTIMAL if is_optimal else Status.FEASIBLE, recorded)
        new = replace(new, is_chosen=lock.is_chosen)
        has_same_figures = lock.values.keys() == new.values.keys() and not self._changes(
            lock, recorded
        )
        if self.same_inputs and has_same_figures:  # a last digit is not worth a diff
            return replace(new, objective=lock.objective, values=lock.values)
        return new

    def _is_better(self, result: Result) -> bool:
        if result.verdict is None or self.recorded is None:
            return result.verdict is not None
        # A proven answer says what every optimal plan reaches, tolerances taken into account.
        for wanted, reached in zip(result.floors or result.verdict.scores, self.recorded.scores):
            if self._differ(wanted, reached) and (wanted > reached or not result.floors):
                return wanted > reached
        return False

    def _differ(self, new: Fraction | float, old: Fraction | float) -> bool:
        """Tell whether two values of an objective are further apart than its precision explains."""
        problem = self.problem
        tolerance = problem.tolerance
        if problem.scenarios and not problem.risk.is_mean:  # such a measure is worked out in floats
            tolerance = max(tolerance, COMPOUNDED_TOLERANCE)
        # A lock may hold a value in which discounted NPVs were not rounded.
        rounding = derived.rounding_allowance(problem)
        if rounding:
            tolerance = max(tolerance, ROUNDED_TOLERANCE)
        allowed = max(tolerance * abs(float(new)), float(rounding) * self.same_inputs)
        return abs(Fraction(new) - Fraction(old)) > allowed

    def _changes(self, lock: Lock, recorded: Verdict) -> list[str]:
        """Return how the recorded plan's worth has moved since it was recorded."""
        now = {name: plain(value) for name, value in recorded.values.items()}
        figures = {name: (then, now[name]) for name, then in lock.values.items() if name in now}
        if lock.objective is not None:
            figures[self.problem.levels[0].name] = lock.objective, plain(recorded.objective)
        return [
            f"The recorded plan's {name} has changed from {then:,} to {value:,}."
            for name, (then, value) in figures.items()
            if self._differ(value, then)
        ]

    def _outcome(self, result: Result, stands: bool, proven: bool) -> tuple[str, list[str]]:
        lock = self.lock
        if lock is None:
            return "missing", ["There is no lock."]
        if self.faults:
            return "invalid", ["The recorded plan is no longer valid.", *self.faults[:MOST_FAULTS]]
        if self.recorded and (changes := self._changes(lock, self.recorded)):
            return "changed", changes + ([] if stands else [self._better(result)])
        if result.verdict and not stands:
            # Two time-limited runs differ by chance, so only a proof on one side makes it drift.
            if proven or lock.status != Status.FEASIBLE:
                return "improvable", [self._better(result)]
            return "unproven", [
                f"This run reached {amount(result.verdict.objective)}; --update takes it."
            ]
        if proven:
            return "ok", []
        return "unproven", ["The recorded answer stands, but the run ended before a proof."]

    def _better(self, result: Result) -> str:
        assert result.verdict
        old = self.recorded.scores if self.recorded else [None] * len(self.problem.levels)
        levels = list(zip(self.problem.levels, result.verdict.scores, old))
        level, new, then = next(
            (one for one in levels if one[2] is None or one[1] > one[2]), levels[0]
        )
        was = "no plan" if then is None else f"{plain(level.sign * then):,}"
        return f"A better plan exists: {level.name} {plain(level.sign * new):,} against {was}."

    def _differences(self, old: Lock, new: Lock) -> list[str]:
        do_nothing = do_nothing_labels(self.problem)
        lines = []
        for name in (name for name in new.selections if name in old.selections):
            before, after = (
                manners(
                    pick.in_time(self.problem)
                    for pick in lock.selections[name]
                    if pick[:2] not in do_nothing
                )
                for lock in (old, new)
            )
            change = Difference.between(before, after)
            prefix = f"{name}: " if name else ""
            lines += [f"+ {prefix}{investment}: {after[investment]}" for investment in change.added]
            lines += [
                f"- {prefix}{investment}: {before[investment]}" for investment in change.dropped
            ]
            lines += [f"~ {prefix}{investment}: {a} → {b}" for investment, a, b in change.changed]
        return lines
