"""What each decision, budget, rule and mandate is worth. Every figure is an integer solve."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from cvxbudget.analysis.breakdown import Breakdown, breakdowns
from cvxbudget.analysis.by_hand import ranked_plan
from cvxbudget.analysis.other_starts import OtherStart, other_starts, with_picks_of
from cvxbudget.analysis.probes import Probe, solve_probes
from cvxbudget.analysis.ranked_list import RankedList, ranked_list
from cvxbudget.analysis.shadow_prices import shadow_prices
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.basics.status import Status
from cvxbudget.problem.changes import (
    Condition,
    barred,
    confidence_conditions,
    funding_conditions,
    insisted_on,
    scaled_budgets,
    screen_conditions,
    without,
)
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.portfolio import Cell
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_dict import FORMAT_VERSION
from cvxbudget.problem.sets import Choice
from cvxbudget.problem.verifier.breaches import Breach
from cvxbudget.problem.verifier.tightness import tight_budgets
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.infeasible.conflict import diagnose_conflict
from cvxbudget.solving.run import Run
from cvxbudget.solving.threads import watched

RAISES = (1, 5, 10)  # percent
CELL_KEYS = ("capital", "resource", "time_period")


class Flip:
    """One investment's decision, reversed.

    Under uncertainty it is selected if any scenario funds it. The reverse is that none does, or
    for one that is not selected, that all do.
    """

    def __init__(self, base: Result, verdict: Verdict, position: int) -> None:
        self.base = base
        self.verdict = verdict
        self.position = position
        self.investment = base.problem.sets.investments[position]
        self.selected = any(one.ledger.counts.item(position) for one in verdict.audits)
        self.probe = Probe(base, self._reversed)
        self.starts: list[OtherStart] = []  # `why` fills them in

    def _reversed(self) -> tuple[Problem, list[Plan]]:
        if self.selected:
            problem = barred(self.base.problem, [self.position])
        else:
            problem = insisted_on(self.base.problem, self.position)
        ledger = self.verdict.audits[0].ledger
        return problem, [
            Plan.of(itertools.compress(ledger.plan.picks(), ledger.owner != self.position))
        ]

    @property
    def is_screened_out(self) -> bool:
        """Whether only a mandate could fund it. Reversing that may gain, and not cost."""
        return not self.selected and bool(self.base.problem.is_screened_out[self.position])

    @property
    def failed_tests(self) -> list[str]:
        """The tests of the screen that any of its options fails."""
        problem = self.base.problem
        options = problem.sets.options_of(self.investment)
        return [test.name for test in problem.screen if test.fails[options].any()]

    @cached_property
    def way(self) -> tuple[int, int, int]:
        """The option, delay and capital by which either plan does it, or else its first."""
        for verdict in filter(None, (self.verdict, self.flipped)):
            for ledger in (audit.ledger for audit in verdict.audits):
                for pick in np.flatnonzero((ledger.owner == self.position) & ledger.active):
                    return ledger.plan.picks()[pick][:3]
        problem = self.base.problem
        options = problem.options_covered_by(Choice(self.investment))
        return (*options, problem.sets.options_of(self.investment)[0])[0], 0, 0

    @cached_property
    def breakdowns(self) -> list[Breakdown]:
        """How the numbers of that way came about."""
        return breakdowns(self.base.problem, *self.way)

    @property
    def flipped(self) -> Verdict | None:
        """The best answer found with the decision reversed."""
        return self.probe.result.verdict if self.probe.result else None

    @property
    def value(self) -> Fraction | None:
        """The investment's own part of the objective, in whichever of the two plans does it.

        It is None unless the objective is one plain total over one plan.
        """
        problem = self.base.problem
        verdict = self.verdict if self.selected else self.flipped
        objective = problem.levels[0].alone
        if verdict is None or problem.scenarios or not (objective and objective.is_plain_total):
            return None
        if objective.tolerance or not objective.total_of(objective.parameter).whole_plan:
            return None
        if problem.parameters[objective.parameter].accrues:  # no one number is its value
            return None
        ledger = verdict.audits[0].ledger
        return ledger.by_investment(objective.parameter, objective.discount or Fraction(0)).at(
            self.position
        )

    @property
    def break_even(self) -> Fraction | None:
        """The own value at which the two plans tie."""
        if self.probe.gain is None or self.value is None or self.is_screened_out:
            return None
        return self.value + self.base.problem.sign * self.probe.gain * (1 if self.selected else -1)

    def obstacles(self) -> list[Breach]:
        """Return what reversing this decision and changing nothing else would break."""
        if self.flipped is None:
            return []
        plans = with_picks_of(self.verdict, self.flipped, self.position)
        return judge(self.base.problem, plans).breaches

    def to_dict(self) -> Json:
        """Return one entry of `investments`."""
        result = self.probe.result
        break_even = self.break_even
        entry: Json = {
            "investment": self.investment,
            "selected": self.selected,
            "objective": self.base.objective,
            "objective_if_flipped": result.objective if result else None,
            **self.probe.difference().to_dict(),
            **self.probe.figures("price", -1),
            "break_even_value": None if break_even is None else plain(break_even),
            "status_if_flipped": str(result.status if result else Status.UNKNOWN),
        }
        if result and result.objectives:
            entry["objectives_if_flipped"] = [one._asdict() for one in result.objectives]
        return entry | self.screen_dict()

    def screen_dict(self) -> Json:
        """Return the field `failed_tests`, if the config has a screen."""
        return {"failed_tests": self.failed_tests} if self.base.problem.screen else {}

    def why_dict(self) -> Json:
        """Return the flip as `explain --why --format json` gives it."""
        obstacles = [{"kind": one.kind, "name": one.name} for one in self.obstacles()]
        conflict = self.probe.result.conflict if self.probe.result else []
        others = [one for one in conflict if one != self._own_condition()]
        distinct = list({tuple(one.values()): one for one in obstacles + others}.values())
        starts = {"starts": [one.to_dict() for one in self.starts]} if self.starts else {}
        entry = {"version": FORMAT_VERSION, **self.to_dict(), "obstacles": distinct, **starts}
        if self.breakdowns:
            entry["breakdown"] = [one.to_dict() for one in self.breakdowns]
        problem = self.base.problem
        if (option := self.way[0]) in problem.economics.cash_flows:
            figures = problem.economics.returns_of(option)._asdict().items()
            entry |= {key: None if own is None else plain(own) for key, own in figures}
        return entry

    def _own_condition(self) -> dict[str, str]:
        return {"kind": "excluded" if self.selected else "mandatory", "name": self.investment}


@dataclass(frozen=True)
class Explanation:
    """A plan and all its probes. Those that time did not reach have no result."""

    base: Result
    flips: list[Flip]
    budgets: list[tuple[Cell, list[Probe]]]  # one for each of RAISES
    rules: list[tuple[str, Probe]]
    mandates: list[tuple[Condition, Probe]]
    by_hand: Verdict | None
    by_hand_finished: bool
    shadow_prices: dict[Cell, Fraction]

    @property
    def probes(self) -> list[Probe]:
        """The few that are about the whole plan come first, in case time runs out."""
        probes = [probe for _, own in self.budgets for probe in own]
        probes += [probe for _, probe in (*self.rules, *self.mandates)]
        return probes + [flip.probe for flip in self.flips]

    @cached_property
    def ranked_list(self) -> RankedList | None:
        """The list by value per cost, if the problem has one."""
        return ranked_list(self.base.audit) if self.base.audit else None

    @property
    def gain_over_ranking(self) -> Fraction | None:
        """How much better the plan is than ranking by hand; None if that gives no plan."""
        if not (self.by_hand and self.base.verdict):
            return None
        return self.base.problem.sign * (self.base.verdict.objective - self.by_hand.objective)

    def to_dict(self) -> Json:
        """Return the explanation as `explain --format json` gives it."""
        problem = self.base.problem
        gain = self.gain_over_ranking
        prices = [
            dict(zip(CELL_KEYS, problem.budget_labels(cell))) | {"shadow_price": plain(price)}
            for cell, price in self.shadow_prices.items()
        ]
        return self.base.to_dict() | {
            **({"shadow_prices": prices} if prices else {}),
            "investments": self._flip_records(),
            "budget_gains": [
                dict(zip(CELL_KEYS, problem.budget_labels(cell)))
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
            "ranked_list": self.ranked_list.to_dict() if self.ranked_list else None,
        }

    def _flip_records(self) -> list[Json]:
        """Return each flip as JSON. Those that time left unsolved differ in few fields."""
        unsolved = next((flip.to_dict() for flip in self.flips if not flip.probe.result), {})
        return [
            flip.to_dict()
            if flip.probe.result
            else unsolved
            | {"investment": flip.investment, "selected": flip.selected}
            | flip.screen_dict()
            for flip in self.flips
        ]


def why(base: Result, plan: Verdict, position: int, run: Run) -> Flip:
    """Return one investment's flip and its other starts, solved, with any conflicts."""
    flip = Flip(base, plan, position)
    flip.starts = other_starts(base, plan, position)
    probes = [flip.probe, *(one.probe for one in flip.starts if one.needs_solving)]
    solve_probes(probes, run, lambda: None)
    for probe in probes:
        if (result := probe.result) and probe.impossible:
            probe.result = replace(result, diagnosis=diagnose_conflict(result.problem, run))
    return flip


def explain(
    base: Result, plan: Verdict, run: Run, counter: Callable[[int], Callable[[], None]]
) -> Explanation:
    """Price every decision, tight budget, rule and mandate, each by another solve.

    `counter` is told how many solves there are, and returns what to call after each.
    """
    problem = base.problem

    def probe(change: Callable[..., Problem], *arguments: object) -> Probe:
        return Probe(base, lambda: (change(problem, *arguments), plan.plans[:1]))

    budgets = [
        (
            cell,
            [probe(scaled_budgets, _raised(problem, cell, percent), [cell]) for percent in RAISES],
        )
        for cell in sorted({cell for one in plan.audits for cell in tight_budgets(one)})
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
    duties += [one for one in funding_conditions(problem) if one.kind != "divisible"]
    duties += screen_conditions(problem)
    duties[:0] = confidence_conditions(problem)
    mandates = [(duty, probe(without, [duty])) for duty in duties]
    flips = list(map(partial(Flip, base, plan), range(len(problem.sets.investments))))
    spell = run.clock.child(run.clock.remaining / 4)
    prices = watched(lambda: shadow_prices(problem, spell), spell) or {}
    by_hand = None if problem.scenarios else watched(lambda: ranked_plan(problem, spell), spell)
    finished = by_hand is not None or not spell.over
    explanation = Explanation(base, flips, budgets, rules, mandates, by_hand, finished, prices)
    solve_probes(explanation.probes, run, counter(len(explanation.probes)))
    return explanation


def _raised(problem: Problem, cell: Cell, percent: int) -> Fraction:
    """Return the scale that makes a budget this much larger, even if it is negative."""
    return 1 + Fraction(percent, 100) * (1 if problem.budgets.cells.at(0, *cell) >= 0 else -1)
