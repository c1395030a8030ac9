"""What each decision, budget, rule and mandate is worth. Every figure is an integer solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from cvxbudget.analysis.by_hand import ranked_plan
from cvxbudget.analysis.difference import Difference, funded
from cvxbudget.analysis.probes import Probe, solve_probes
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.changes import Condition, barred, forced, scaled_budgets, without
from cvxbudget.problem.plan import Pick, Plan
from cvxbudget.problem.portfolio import VALUES, Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import FORMAT_VERSION, Result
from cvxbudget.problem.verifier.audit import Audit, audit
from cvxbudget.problem.verifier.breaches import Breach
from cvxbudget.problem.verifier.tightness import tight_budgets
from cvxbudget.problem.verifier.verdict import Verdict
from cvxbudget.solving.infeasible.conflict import diagnose
from cvxbudget.solving.run import Run
from cvxbudget.solving.threads import watched

RAISES = (1, 5, 10)  # percent


class Flip:
    """One investment's decision, reversed."""

    def __init__(self, base: Result, plan: Audit, position: int) -> None:
        self.base, self.plan, self.position = base, plan, position
        self.investment = base.problem.sets.investments[position]
        self.selected = bool(plan.ledger.counts[position])
        self.probe = Probe(base, self._reversed)

    def _reversed(self) -> tuple[Problem, Plan]:
        change = barred if self.selected else forced
        return change(self.base.problem, [self.position]), Plan.of(
            self._picks(self.plan, own=False)
        )

    def _picks(self, plan: Audit, *, own: bool) -> list[Pick]:
        owners = plan.ledger.owner.tolist()
        return [
            p
            for p, owner in zip(plan.ledger.plan.picks(), owners)
            if (owner == self.position) == own
        ]

    @property
    def flipped(self) -> Audit | None:
        return self.probe.result.audit if self.probe.result else None

    @property
    def value(self) -> Fraction | None:
        """Its NPV in whichever of the two plans does it."""
        if (plan := self.plan if self.selected else self.flipped) is None:
            return None
        return plan.ledger.by_investment(VALUES).at(self.position)

    @property
    def break_even(self) -> Fraction | None:
        """The NPV at which the two plans tie."""
        if self.value is None or self.probe.gain is None:
            return None
        return self.value + self.base.problem.sign * self.probe.gain * (1 if self.selected else -1)

    def difference(self) -> Difference:
        result = self.probe.result
        return (
            Difference.between(funded(self.base), funded(result))
            if result and result.verdict
            else Difference([], [], [])
        )

    def obstacles(self) -> list[Breach]:
        """What reversing this decision and changing nothing else would break."""
        if self.flipped is None:
            return []
        picks = self._picks(self.plan, own=False) + self._picks(self.flipped, own=True)
        return audit(self.base.problem, Plan.of(picks)).breaches

    def to_dict(self) -> Json:
        result, break_even = self.probe.result, self.break_even
        return {
            "investment": self.investment,
            "selected": self.selected,
            "objective": self.base.objective,
            "objective_if_flipped": result.objective if result else None,
            **self.difference().to_dict(),
            **self.probe.figures("price", -1),
            "break_even_value": None if break_even is None else plain(break_even),
            "status_if_flipped": result.status if result else Status.UNKNOWN,
        }

    def why_dict(self) -> Json:
        obstacles = [{"kind": one.kind, "name": one.name} for one in self.obstacles()]
        conflict = self.probe.result.conflict if self.probe.result else []
        others = [one for one in conflict if one != self._own_condition()]
        return {"version": FORMAT_VERSION, **self.to_dict(), "obstacles": obstacles + others}

    def _own_condition(self) -> dict[str, str]:
        return {"kind": "excluded" if self.selected else "mandatory", "name": self.investment}


@dataclass(frozen=True)
class Explanation:
    base: Result
    flips: list[Flip]
    budgets: list[tuple[Cell, list[Probe]]]  # one for each of RAISES
    rules: list[tuple[str, Probe]]
    mandates: list[tuple[Condition, Probe]]
    by_hand: Verdict | None
    by_hand_finished: bool

    @property
    def probes(self) -> list[Probe]:
        """The few that are about the whole plan come first, in case time runs out."""
        probes = [probe for _, own in self.budgets for probe in own]
        probes += [probe for _, probe in (*self.rules, *self.mandates)]
        return probes + [flip.probe for flip in self.flips]

    @property
    def gain_over_ranking(self) -> Fraction | None:
        if not (self.by_hand and self.base.verdict):
            return None
        return self.base.problem.sign * (self.base.verdict.objective - self.by_hand.objective)

    def to_dict(self) -> Json:
        problem, gain = self.base.problem, self.gain_over_ranking
        return self.base.to_dict() | {
            "investments": [flip.to_dict() for flip in self.flips],
            "budget_gains": [
                dict(zip(("capital", "resource", "time_period"), problem.budget_labels(cell)))
                | {"percent": percent, **probe.figures("gain")}
                for cell, probes in self.budgets
                for percent, probe in zip(RAISES, probes)
            ],
            "rule_costs": [{"name": name, **probe.figures("cost")} for name, probe in self.rules],
            "mandate_costs": [
                {"kind": one.kind, "name": one.name, **probe.figures("cost")}
                for one, probe in self.mandates
            ],
            "ranking_objective": plain(self.by_hand.objective) if self.by_hand else None,
            "gain_over_ranking": None if gain is None else plain(gain),
            "ranking_finished": self.by_hand_finished,
        }


def why(base: Result, plan: Audit, position: int, run: Run) -> Flip:
    flip = Flip(base, plan, position)
    solve_probes([flip.probe], run, lambda: None)
    if (result := flip.probe.result) and flip.probe.impossible:
        flip.probe.result = replace(result, diagnosis=diagnose(result.problem, run))
    return flip


def explain(
    base: Result, plan: Audit, run: Run, counter: Callable[[int], Callable[[], None]]
) -> Explanation:
    """`counter` is told how many solves there are, and returns what to call after each."""
    problem = base.problem

    def probe(change: Callable[..., Problem], *arguments: Any) -> Probe:
        return Probe(base, lambda: (change(problem, *arguments), plan.ledger.plan))

    budgets = [
        (
            cell,
            [probe(scaled_budgets, _raised(problem, cell, percent), [cell]) for percent in RAISES],
        )
        for cell in tight_budgets(plan)
    ]
    rules = [
        (r.name, probe(without, [Condition("rule", r.name, n)]))
        for n, r in enumerate(problem.rules)
    ]
    duties = [
        Condition(kind, problem.sets.investments[position], position)
        for kind, flags in (("mandatory", problem.mandatory), ("excluded", problem.excluded))
        for position in np.flatnonzero(flags).tolist()
    ]
    mandates = [(duty, probe(without, [duty])) for duty in duties]
    flips = list(map(partial(Flip, base, plan), range(len(problem.sets.investments))))
    spell = run.clock.child(run.clock.remaining / 4)
    by_hand = watched(lambda: ranked_plan(problem, spell), spell)
    finished = by_hand is not None or not spell.over
    explanation = Explanation(base, flips, budgets, rules, mandates, by_hand, finished)
    solve_probes(explanation.probes, run, counter(len(explanation.probes)))
    return explanation


def _raised(problem: Problem, cell: Cell, percent: int) -> Fraction:
    """The scale that makes a budget this much larger, even if it is negative."""
    return 1 + Fraction(percent, 100) * (1 if problem.budgets.cells.at(0, *cell) >= 0 else -1)
