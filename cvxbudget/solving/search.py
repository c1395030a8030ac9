"""Optimises a problem's goals in turn under one clock, and turns the end into a verified Result."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.model.model import Built
from cvxbudget.model.program import Program
from cvxbudget.model.scenarios.extensive_form import formulate
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import AUTO, Credit, OwnMethod
from cvxbudget.problem.basics.status import Stop
from cvxbudget.problem.funding import LEAST_DISTINCT_SHARE
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.problem.verifier.verdict import Verdict, judge
from cvxbudget.solving import tuning
from cvxbudget.solving.auto.strategy import search_auto
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.completion import completed
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.plain import Proof, search_plainly
from cvxbudget.solving.relaxation.lp import narrowed_to
from cvxbudget.solving.run import Run, SearchState
from cvxbudget.solving.threads import watched
from cvxbudget.solving.ties.choice import best_of, settles, tie_goals
from cvxbudget.solving.ties.restarts import restarted
from cvxbudget.solving.ties.search import best_tied, tie_key
from cvxbudget.solving.ties.swaps import Swaps, keeping
from cvxbudget.solving.ties.waste import without_waste

RATIO_DENOMINATOR = 10**60  # keeps a ratio of long fractions within a float's range
# Best shares on a cone's edge are alone there, and floats cannot search a single point. So a later
# priority may give up this much of the one that they serve.
CURVED_LEEWAY = Fraction(1, 10**7)


class Best(NamedTuple):
    """The best point that was found for one goal. Without a point, a proof says there is none."""

    x: Array | None
    is_proven: bool


def _differ_by_slivers(x: Array, other: Array) -> bool:
    return bool(np.abs(x.astype(float) - other.astype(float)).max() < LEAST_DISTINCT_SHARE)


def _is_curved(program: Program, goal: Goal) -> bool:
    """Tell whether a goal counts continuous columns, and a cone's root does too."""
    continuous = program.continuous
    cones = (cone.free for cone in program.cones)
    has_shares = any(continuous[one.columns[one.margins != 0]].any() for one in cones)
    return has_shares and any(continuous[total.collected[0]].any() for total in goal.totals)


@dataclass
class Search:
    """Lexicographic optimisation: each goal is maximised among the points that keep the earlier.

    `build` may give other rows or goals than the problem's own. The search starts from the plans
    `starts`, and from `points` of the program. If it `breaks_ties`, it ends with `tie_goals`.
    """

    problem: Problem
    run: Run
    build: Built | Callable[[], Built] | None = None
    starts: Sequence[Plan] = ()
    breaks_ties: bool = True
    points: Sequence[Array] = ()

    def __post_init__(self) -> None:
        self.clock = self.run.clock.child()
        self.built: Built | None = None
        self.x: Array | None = None
        self.proven = False  # every goal is, or that there is no point
        self.stopped_by: Stop | None = None
        self.floors: list[Fraction] = []  # the score that each goal has to keep
        self._prover: Credit | None = None  # of the first goal
        self._finder: Credit | None = None  # of `x`
        self._is_at_first_goal = True
        self._first: PointIncumbent | None = None  # of the first goal, whose bound is reported
        self._current: PointIncumbent | None = None  # of the goal that is being worked on
        self._best_score: Fraction | None = None  # of the first goal, once proven
        self._ties: list[Array] | None = None  # all the points that keep the floors, if known
        self._tie_goals: list[Goal] = []
        self._is_settled = False  # whether `x` is known to be the best of those by these

    def finish(self) -> Search:
        """Search until the proof or the end of the clock, and return what was known by then."""
        watched(self._search, self.clock, self._report_progress)
        ended = self._snapshot()  # a backend that outstays the clock may still write to this one
        ended.stopped_by = self.clock.reason or self.stopped_by or self.clock.why_unfinished()
        self.clock.stop(Stop.DONE)
        return ended

    def _snapshot(self) -> Search:
        """Return a copy that holds the best point so far, and that no other thread changes."""
        snapshot = copy.copy(self)
        if not snapshot.proven and snapshot._current and snapshot._current.best is not None:
            snapshot.x = snapshot._current.best
            snapshot._finder = snapshot._current.credit
        return snapshot

    @property
    def credit(self) -> Credit | None:
        """Who proved the first goal, or without that proof, who found the point."""
        return self._prover or self._finder

    @property
    def is_first_goal_proven(self) -> bool:
        """Whether no point is better by the first goal, whatever is known of the others."""
        return self._best_score is not None

    def result(self) -> Result:
        """Return the verified result of a search that has been finished."""
        return Result.of(
            self.problem,
            self._verdict(),
            proven=self.proven,
            credit=self.credit,
            bound=self._bound(),
            stopped_by=self.stopped_by,
            floors=self.floors,
        )

    def _search(self) -> None:
        if self.clock.over:
            return
        built = self.built = self._build()
        self._tie_goals = tie_goals(built.formulation) if self.breaks_ties else []
        tied = self._optimise_in_turn(built)
        if tied and self.breaks_ties:
            self._break_ties(tied, built)

    def _build(self) -> Built:
        if self.build is None:
            return Built.of(formulate(self.problem))
        return self.build() if callable(self.build) else self.build

    def _optimise_in_turn(self, built: Built) -> Program | None:
        """Optimise each goal, and return the program of the points that keep all their floors.

        Return None if there is no point, or if the clock ends before the last goal.
        """
        program = built.program
        points = [*self._starting_points(built), *self.points]
        floors = []
        all_proven = True
        leeway = Fraction(0)  # that the last goal has left
        for number, goal in enumerate(built.goals):
            later = built.goals[number + 1 :]
            share = tuning.SCHEDULE.earlier_goal_share if later else 1
            clock = self.clock.child(self.clock.remaining * share)
            deciders = [*later, *self._tie_goals]
            x, is_proven = self._optimise(program, goal, deciders, points, clock)
            if not is_proven:
                all_proven = False
                self.stopped_by = self.stopped_by or clock.why_unfinished()
            if x is None:
                self.x = None
                self.proven = all_proven
                return None
            if leeway and _differ_by_slivers(x, points[0]):  # which only the leeway has bought
                x = points[0]
            leeway = CURVED_LEEWAY if later and _is_curved(program, goal) else Fraction(0)
            floors.append(self._conclude(goal, x, is_proven, leeway))
            points = [x]
            if self._ties is not None:
                continue
            if later and self.clock.over:
                return None
            if later or (self.breaks_ties and all_proven):
                program = self._keeping(program, goal, floors[-1])
        self.floors = floors
        self.proven = all_proven
        return program

    def _conclude(self, goal: Goal, x: Array, is_proven: bool, leeway: Fraction) -> Fraction:
        """Record a goal's best point, and return the score that later goals have to keep."""
        score = goal.score(x)
        floor = score - max(goal.tolerance, leeway) * abs(score)
        if self._is_at_first_goal and is_proven:
            self._best_score = score
        self.x = x
        self._current = None
        self._is_at_first_goal = False
        if self._ties is not None:
            self._ties = [tie for tie in self._ties if goal.score(tie) >= floor]
        return floor

    def _break_ties(self, tied: Program, built: Built) -> None:
        """Move to the best of the points that are as good, by each of the tie goals in turn."""
        if self._ties:
            self.x = best_of(self._ties, self._tie_goals)
            self._is_settled = True
        elif self.proven and self.x is not None:
            frugality, *punctuality = self._tie_goals
            self.x = self._restarted(tied, built, self.x)
            if any(settles(goal, frugality) for goal in built.goals):
                self._is_settled = not punctuality
            else:
                self.x = best_tied(tied, frugality, self.x, self.clock)
            for goal in punctuality:
                if goal.score(self.x) < 0:
                    as_cheap = tied.requiring(frugality.gain - frugality.score(self.x))
                    self.x = best_tied(as_cheap, goal, self.x, self.clock)

    def _restarted(self, tied: Program, built: Built, x: Array) -> Array:
        if len(self._tie_goals) < 2:  # there are no starts to choose from
            return x
        ways = built.formulation.ways()
        ways = np.append(ways, np.full(tied.width - len(ways), -1))
        return restarted(tied, x, ways, self._tie_goals)

    def _starting_points(self, built: Built) -> list[Array]:
        formulation = built.formulation
        if not isinstance(formulation, Formulation):
            return []
        added_columns = np.zeros(built.program.width - formulation.width)
        return [np.append(formulation.point(plan), added_columns) for plan in self.starts]

    def _optimise(
        self, program: Program, goal: Goal, later: Sequence[Goal], points: list[Array], clock: Clock
    ) -> Best:
        """Return the best point for one goal. The `later` ones will choose among its ties."""
        if self._ties is not None:
            return Best(best_of(self._ties, [goal]), is_proven=True)
        if goal.over is not None:
            return self._maximise_ratio(program, goal, points, clock)
        program = program.maximising(goal.gain, goal.sign)
        # If the search lists the optimal points, the later goals need no solves of their own.
        can_list_ties = self.problem.solver == AUTO and not (goal.tolerance or program.is_mixed)
        if later and can_list_ties:
            program = replace(program, tie_key=tie_key(later, program.width))
        incumbent = self._incumbent(program, points, clock, self.problem.gap)
        self._current = incumbent
        if self._is_at_first_goal:
            self._first = incumbent
        return self._maximise(incumbent)

    def _maximise_ratio(
        self, program: Program, goal: Goal, points: list[Array], clock: Clock
    ) -> Best:
        """Use Dinkelbach's method: a ratio above r exists just if gain − r × over can pass 0."""
        tolerance = Fraction(program.tolerance).limit_denominator(10**12)
        x, is_proven = self._maximise(self._incumbent(program.maximising(goal.gain), points, clock))
        if x is None:
            return Best(None, is_proven)
        while not clock.over:
            ratio = goal.score(x)
            to_beat = ratio + abs(ratio) * tolerance
            (surplus,) = goal.surpluses(to_beat.limit_denominator(RATIO_DENOMINATOR))
            step = self._maximise(self._incumbent(program.maximising(surplus), [x], clock))
            if step.x is None or goal.score(step.x) <= to_beat:
                return Best(x, step.is_proven)
            x = step.x
        return Best(x, is_proven=False)

    def _incumbent(
        self, program: Program, points: list[Array], clock: Clock, gap: float = 0.0
    ) -> PointIncumbent:
        incumbent = PointIncumbent(program, clock, gap)
        for point in points:
            incumbent.offer(point, self._finder or OwnMethod.GIVEN_PLAN)
        return incumbent

    def _maximise(self, incumbent: PointIncumbent) -> Best:
        """Search the incumbent's program, and record who found and who proved its best point."""
        proof = self._prove(incumbent)
        x = proof.x if proof else incumbent.best
        if x is not None and incumbent.program.is_mixed and x.dtype != object:
            x = completed(incumbent.program, x)
        if proof:
            self._ties = proof.ties
        if self._is_at_first_goal:
            self._prover = proof.credit if proof else None
        if x is not None:
            self.x = x
            self._finder = incumbent.credit or self._prover
        return Best(x, is_proven=proof is not None)

    def _prove(self, incumbent: PointIncumbent) -> Proof | None:
        if self.problem.solver != AUTO:
            return search_plainly(incumbent, self.problem.solver, incumbent.clock)
        branches = not self.problem.scenarios
        return search_auto(incumbent, incumbent.clock, self.run.threads, branches=branches)

    def _keeping(self, program: Program, goal: Goal, floor: Fraction) -> Program:
        """Return the program with only the points whose score reaches the floor."""
        if goal.over is not None and floor.denominator > RATIO_DENOMINATOR:
            floor = Fraction(math.floor(floor * RATIO_DENOMINATOR), RATIO_DENOMINATOR)
        for surplus in goal.surpluses(floor):
            if not goal.parts:  # most columns are settled by their reduced costs
                # The constant is left out, since a floor may be a fraction of any length.
                program = program.maximising(surplus - surplus.constant)
                program = narrowed_to(program, -surplus.constant / program.unit, self.clock)
            program = program.requiring(surplus)
        return program

    def _bound(self) -> Fraction | None:
        """Return the bound on the first goal, in the user's own unit and sense."""
        if self._best_score is not None and self.built:
            return self._best_score * self.built.goals[0].sign
        return self._first.figures()[1] if self._first else None

    def _report_progress(self) -> None:
        if self.run.progress:
            value, bound = self._first.figures() if self._first else (None, None)
            seconds = self.clock.elapsed
            self.run.progress(
                SearchState(seconds, value, bound, lambda: self._snapshot()._verdict())
            )

    def _verdict(self) -> Verdict | None:
        if self.x is None or self.built is None:
            return None
        if self._tie_goals and not self._is_settled:
            self.x = self._without_waste(self.built, self.x)
        return judge(self.problem, self.built.formulation.plans(self.x))

    def _without_waste(self, built: Built, x: Array) -> Array:
        """Return the point after the local searches, which also serve where time has run out."""
        floors = self.floors or [goal.score(x) for goal in built.goals]
        tied = keeping(built.program, built.goals, floors)
        if tied is None:
            return x
        x = self._restarted(tied, built, x)
        if not isinstance(built.formulation, Formulation):
            return x
        frugal = tied.maximising(self._tie_goals[0].gain)
        cheaper = without_waste(x, Swaps(built.formulation, frugal, built.program.height))
        return x if cheaper is x else self._restarted(tied, built, cheaper)
