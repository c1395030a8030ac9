"""Judges a plan that a person made, against the rules and against the best plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from cvxbudget.analysis.difference import (
    Difference,
    funded,
    funded_by,
    manners_of,
)
from cvxbudget.analysis.plans.replan import difference_from, fewest_changes, replan, written_plan
from cvxbudget.errors import ConfigError
from cvxbudget.problem import result_entries as entries
from cvxbudget.problem.baseline import Baseline, near
from cvxbudget.problem.basics.exact import Json, plain
from cvxbudget.problem.basics.wording import listing
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.result_dict import FORMAT_VERSION
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving.run import Run
from cvxbudget.solving.solve import best_plan, solve_problem

FEW = 3  # numbers of changes that are tried, from the fewest that can help


class Swap(NamedTuple):
    """The best plan that is a few changes away."""

    changes: int
    result: Result
    difference: Difference


@dataclass(frozen=True)
class Evaluation:
    """The verdict on a person's plan, beside the best plan and the best few changes.

    `filled_in` says how the investments are done whose option or capital was left open.
    """

    problem: Problem
    verdict: Verdict
    best: Result
    difference: Difference  # from the plan to the best one
    swaps: list[Swap]
    filled_in: dict[str, str]

    @property
    def valid(self) -> bool:
        """Whether it breaks nothing."""
        return not self.verdict.breaches

    def gain(self, other: Result) -> Fraction | None:
        """Return how much better another plan is, on the first priority."""
        return (
            self.problem.sign * (other.verdict.objective - self.verdict.objective)
            if other.verdict
            else None
        )

    def to_dict(self) -> Json:
        """Return the evaluation as `evaluate --format json` gives it."""
        violations = [
            {"kind": one.kind, "name": one.name, "explanation": one.sentence}
            | {"excess": None if one.excess is None else plain(one.excess)}
            for one in self.verdict.breaches
        ]
        swaps = [
            {"changes": changes, "objective": result.objective, **difference.to_dict()}
            for changes, result, difference in self.swaps
        ]
        return {
            "version": FORMAT_VERSION,
            "valid": self.valid,
            **self._plan_fields(),
            "violations": violations,
            "best_objective": self.best.objective,
            "best_status": str(self.best.status),
            "bound": self.best.bound,
            **self.difference.to_dict(),
            "swaps": swaps,
            "filled_in": self.filled_in,
        }

    def _plan_fields(self) -> Json:
        """Return the fields that describe the plan as a result's do, whether or not it is valid."""
        fields: Json = {"objective": plain(self.verdict.objective)}
        if values := entries.objective_values(self.problem, self.verdict):
            fields["objectives"] = entries.objective_dicts(values)
        if self.problem.scenarios:
            return fields | {"selection": [], "budgets": []}
        audit = self.verdict.audits[0]
        fields["selection"] = entries.selection_dicts(entries.selection_of(audit))
        fields["budgets"] = entries.budget_dicts(entries.budgets_of(audit))
        if self.problem.timing.past_horizon:
            fields["committed"] = entries.commitments(audit)
        if audit.short_simulation:
            fields["chance"] = audit.short_simulation.chance
        return fields


def evaluate(problem: Problem, plans: dict[str, Baseline], run: Run) -> Evaluation:
    """Judge a person's plan, and find what would be better.

    `plans` has one for each scenario, or under "" one that is followed in them all.
    """
    verdict, filled_in = judged_as_given(problem, plans, run)
    if "" not in plans:
        best = solve_problem(problem, run).checked()
        before = funded_by(problem, verdict)
        return Evaluation(problem, verdict, best, Difference.between(before, funded(best)), [], {})
    baseline = plans[""]
    best = replan(problem, baseline, None, run.within(run.clock.remaining / 2))
    swaps = list(_swaps(problem, baseline, verdict, best, run))
    return Evaluation(problem, verdict, best, difference_from(baseline, best), swaps, filled_in)


def judged_as_given(
    problem: Problem, plans: dict[str, Baseline], run: Run
) -> tuple[Verdict, dict[str, str]]:
    """Return the verdict on a person's plan, and how all that it leaves open is taken."""
    names = [scenario.name for scenario in problem.scenarios] or [""]
    if "" not in plans and not plans.keys() <= set(names):
        cause = f"The plan is for the futures {listing(list(plans))}, which are not the config's"
        raise ConfigError(f"{cause}. Give one plan without a scenario column.")
    nothing = Baseline({}, {}, {})
    own = [plans.get(name) or plans.get("", nothing) for name in names]
    verdict = judge(problem, [written_plan(problem, one) for one in own])
    left_open = _left_open(problem, own[0]) if "" in plans else []
    if left_open:
        as_given = best_plan(near(problem, own[0], 0), run.within(run.clock.remaining / 4))
        verdict = judge(problem, as_given.verdict.plans) if as_given.verdict else verdict
    done = manners_of(verdict.audits[0])
    return verdict, {name: done[name] for name in left_open if name in done}


def _left_open(problem: Problem, baseline: Baseline) -> list[str]:
    sets = problem.sets
    found = []
    for position, lines in baseline.lines.items():
        name = sets.investments[position]
        has_options = (~problem.do_nothing[sets.options_of(name)]).sum() > 1
        if any(
            (has_options and one.option is None) or (len(sets.capitals) > 1 and one.capital is None)
            for one in lines
        ):
            found.append(name)
    return found


def _swaps(
    problem: Problem, baseline: Baseline, own: Verdict, best: Result, run: Run
) -> Iterator[Swap]:
    """Yield ever better plans within a few changes. Of an invalid plan, the first just mends it."""
    if best.verdict is None:
        return
    to_best = difference_from(baseline, best).size
    least = (
        fewest_changes(problem, baseline, run.within(run.clock.remaining / 4))
        if own.breaches
        else 1
    )
    reached = None if own.breaches else own.scores
    for most in range(least or 1, min((least or 1) + FEW, to_best + 1)):
        result = best_plan(near(problem, baseline, most), run.within(run.clock.remaining / 2))
        scores = result.verdict.scores[:-1] if result.verdict else None
        if scores and (reached is None or scores > reached):
            reached = scores
            difference = difference_from(baseline, result)
            yield Swap(difference.size, result, difference)
