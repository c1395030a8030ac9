"""The order of `auto`'s steps: presolve, the LP, first plans, and then a proof beside a search.

A proven plan must not depend on timing, so the steps before the proof are limited by work. The
proof does follow plans that other threads find, and a tree makes do with weaker bounds when time is
short. But it lists all the optimal plans, so what is chosen among them is the same each time.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cvxbudget.model.program import Program, Value, has_point
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import AUTO, Credit, OwnMethod, backend_name
from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving import tuning
from cvxbudget.solving.auto.one_budget import optima_of_one_budget
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.proof import solve_exactly
from cvxbudget.solving.exact.request import Answer, Request
from cvxbudget.solving.heuristics.core import core_items, part_of, solve_part
from cvxbudget.solving.heuristics.improve import Improver
from cvxbudget.solving.heuristics.rounding import rounded
from cvxbudget.solving.heuristics.subset_sum import fill_budget
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.plain import Proof, search_plainly
from cvxbudget.solving.presolve.pipeline import presolved
from cvxbudget.solving.presolve.tighten import Reduced, tightened
from cvxbudget.solving.relaxation.lp import LP_BACKEND, Relaxation, relax, with_central_duals
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.threads import alongside, in_parallel
from cvxbudget.solving.ties.search import search_ties
from cvxbudget.solving.tree.prove import Prover
from cvxbudget.solving.tree.search import fits_a_tree, suits_branching

log = logging.getLogger(__name__)


def search_auto(
    shared: PointIncumbent, clock: Clock, threads: int, *, branches: bool = True
) -> Proof | None:
    """Return the proof of the best point, or None if the search was stopped before one.

    Either way, `shared` has what was found. `branches` is False for models that are known to need a
    full solver's presolve and cuts.
    """
    fallback = backend_name(AUTO)
    if not shared.program.is_bounded:
        return search_plainly(shared, fallback, clock)

    smaller = presolved(shared.program)
    program = smaller.program
    if program is None:
        return Proof(None, OwnMethod.PRESOLVE)
    log.info("presolve leaves %d of %d columns", program.width, shared.program.width)
    if not program.width:
        only = smaller.expand(program.lower)
        ties = None if program.is_mixed or program.tie_key is None else [only]
        return Proof(only, OwnMethod.PRESOLVE, ties)

    if filling := fill_budget(program, clock):
        log.info(
            "meeting in the middle spends the budget %s", "best" if filling.is_best else "well"
        )
        shared.offer(smaller.expand(filling.x), OwnMethod.SUBSET_SUM)
        if filling.is_best:
            return Proof(smaller.expand(filling.x), OwnMethod.SUBSET_SUM)

    if optima := optima_of_one_budget(program):
        log.info("dynamic programming solves its one budget")
        points = _in_label_order(optima, smaller.expand)
        shared.offer(points[0], OwnMethod.DYNAMIC_PROGRAMMING)
        if program.tie_key is None:
            return Proof(shared.best, OwnMethod.DYNAMIC_PROGRAMMING)
        return Proof(points[0], OwnMethod.DYNAMIC_PROGRAMMING, points)

    relaxation = relax(Structure(program), clock)
    if relaxation is None:
        return search_plainly(shared, fallback, clock)
    log.info("the relaxation bounds the objective at %.10g", relaxation.duals.bound * program.unit)

    search = _Search(relaxation, shared, smaller.expand, clock.child(), threads)
    try:
        search.find_first_plans()
        if branches and not (program.is_mixed or search.needs_cuts):
            return search.prove_in_tree()
        return search.prove_on_backend()
    finally:
        search.close()


def _in_label_order(ties: Iterable[Array], expand: Callable[[Array], Array]) -> list[Array]:
    """Return tied points in an order that the labels alone decide, in the columns of the whole."""
    return list(map(expand, sorted(ties, key=lambda x: (-x).tolist())))


class _Search:
    """The search of a presolved program. `expand` takes its points to those of `shared`."""

    def __init__(
        self,
        relaxation: Relaxation,
        shared: PointIncumbent,
        expand: Callable[[Array], Array],
        clock: Clock,
        threads: int,
    ) -> None:
        self.relaxation = relaxation
        self.duals = relaxation.duals
        self.program = self.duals.structure.program
        self.shared = shared
        self.expand = expand
        self.clock = clock
        self.threads = threads
        self.incumbent = PointIncumbent(self.program, clock)
        self.incumbent.on_better = self._share
        # The best point that is found whatever the timing, and its value.
        self.repeatable = shared.best
        self.repeatable_value = shared.value
        self.last_gain = 0.0  # when the last better plan came, in seconds
        self.owed = [0.0] * threads  # seconds of improving that each worker has earned
        self.second_opinion: Answer | None = None  # a full solver's, once it has been asked
        shared.offer_bound(self.duals.bound)

    def close(self) -> None:
        """End the work on other threads, and break the cycle that would keep the programs alive."""
        self.clock.stop(Stop.DONE)
        self.incumbent.on_better = None

    def _share(self, x: Array, credit: Credit) -> None:
        if self.shared.offer(self.expand(x), credit):
            self.last_gain = self.clock.elapsed
            log.info("a plan worth %.10g", self.shared.value * self.program.unit)

    @cached_property
    def guide(self) -> Relaxation:
        """The relaxation by which the heuristics choose the items to free."""
        return with_central_duals(self.relaxation, self.clock)

    @cached_property
    def improvers(self) -> list[Improver]:
        """A large neighbourhood search for each thread."""
        seeds = range(self.threads)
        return [Improver(self.guide, self.incumbent, seed) for seed in seeds]

    def _meets_lp_bound(self, value: Value) -> bool:
        return self.duals.bound < self.program.next_above(value)

    @property
    def is_closed(self) -> bool:
        """Whether the best plan meets the LP's bound."""
        return self._meets_lp_bound(self.shared.value)

    @property
    def needs_cuts(self) -> bool:
        """Whether it is large and mostly logic, so that the LP is weak until cuts tighten it."""
        return self.duals.structure.is_mostly_logic and not self._is_proof_likely()

    def _narrowed(self, value: Value, *, keeps_ties: bool = False) -> Program:
        """Return the program with the columns fixed that no point above the value can move."""
        if not has_point(value):
            return self.program
        return self.duals.narrowed(value if keeps_ties else self.program.next_above(value))

    def _free(self) -> Array:
        """Tell which columns a proof would still have to decide."""
        narrowed = self._narrowed(self.shared.value)
        return (narrowed.lower < narrowed.upper) & (not self.is_closed)

    def _free_items(self) -> int:
        return int(self.duals.structure.per_item(np.logical_or, self._free()).sum())

    def _is_proof_likely(self) -> bool:
        has_few_columns = self._free().sum() <= tuning.SCHEDULE.likely_proof
        return has_few_columns or self._free_items() <= tuning.SCHEDULE.likely_items

    def find_first_plans(self) -> None:
        """Round the LP, and search near it."""
        # Continuous columns can take up the slack that rounding down leaves.
        rounded_down = np.floor(self.relaxation.x + 1e-6)
        if not (self.program.is_mixed and self.incumbent.offer(rounded_down)):
            self.incumbent.offer(rounded(self.relaxation, self.clock))

        # With continuous columns every core costs a full solver's root, and the whole gains more.
        if not self.program.is_mixed:
            self._search_near_the_lp()
        self._take_as_repeatable()

    def _search_near_the_lp(self) -> None:
        """Search ever larger cores of the LP, and take a few improving steps."""
        for items, nodes in tuning.NEIGHBOURHOODS.first_cores:
            if self._free_items() > tuning.SCHEDULE.core_ratio * items:
                core = part_of(self.guide, core_items(self.guide, items), self.guide.duals.x)
                solve_part(core, self.incumbent, nodes, self.clock)
        for _ in range(tuning.SCHEDULE.first_steps):
            if not (self._is_proof_likely() or self.clock.over):
                self.improvers[0].step(self.clock)

    def _take_as_repeatable(self) -> None:
        """Note the best point. No other thread has run yet."""
        if self.incumbent.best is not None and self.incumbent.value > self.repeatable_value:
            self.repeatable = self.expand(self.incumbent.best)
            self.repeatable_value = self.incumbent.value

    def _improve(
        self, worker: int, clock: Clock, goes_on: Callable[[], bool] = lambda: True
    ) -> None:
        while goes_on() and not (clock.over or self.is_closed):
            self.improvers[worker].step(clock)

    def _improve_while_too_large(self) -> None:
        def is_too_large() -> bool:
            return self._free().sum() > tuning.SCHEDULE.largest_proof

        if is_too_large():
            log.info("too many columns are free for a proof; searching for better plans")
            improve = partial(self._improve, clock=self.clock, goes_on=is_too_large)
            in_parallel(improve, range(self.threads), self.threads, self.clock)

    def prove_in_tree(self) -> Proof | None:
        """Branch on the columns that reduced costs leave free, and list the optimal points."""
        is_likely = self._is_proof_likely()
        self._improve_while_too_large()
        lists_ties = self.program.tie_key is not None
        narrowed = self._narrowed(self.shared.value, keeps_ties=lists_ties)
        ties_are_worth_a_tree = lists_ties and narrowed.free_columns <= tuning.TIES.most_columns
        if self.is_closed and not ties_are_worth_a_tree:
            return self._repeatably_best(LP_BACKEND)
        part = None if self.clock.over else tightened(narrowed)
        if part is None:
            return None if self.clock.over else self._repeatably_best(LP_BACKEND)
        if not part.program.width:  # the duals leave one point
            self.incumbent.offer(part.base, LP_BACKEND)
            only = self.expand(part.base)
            if lists_ties and self.program.value(part.base) == self.shared.value:
                return Proof(only, LP_BACKEND, [only])
            return self._repeatably_best(LP_BACKEND)
        if not fits_a_tree(part.program):
            return self.prove_on_backend()

        tree = self._branch(part, is_likely)
        if tree.finished and tree.ties:
            points = _in_label_order(map(part.expand, tree.ties), self.expand)
            return Proof(points[0], tree.credit, points)
        if tree.finished:
            return self._repeatably_best(tree.credit)
        if self.second_opinion and self.second_opinion.finished:
            return self._repeatably_best(self.second_opinion.credit)
        return None if self.clock.over else self.prove_on_backend()

    def _branch(self, part: Reduced, is_likely: bool) -> Answer:
        """Search the tree: if a proof is likely, at first on one core and undisturbed."""
        log.info("branching on %d columns and %d rows", part.program.width, part.program.height)
        request = Request(
            "scip",
            self.clock.child(),
            found=lambda x, credit: self.incumbent.offer(part.expand(x), credit),
            bounded=self.shared.offer_bound,
            known=lambda: self.shared.value,
        )
        prover = Prover(part.program, request)
        if is_likely:
            prover.run(tuning.SCHEDULE.undisturbed_nodes)
            self._take_as_repeatable()
        between = partial(self._between_slices, prover.clock)
        answer = prover.run(math.inf, self.threads, between)
        log.info("the tree %s at %d nodes", "is done" if answer.finished else "stops", answer.nodes)
        return answer

    def _between_slices(self, tree_clock: Clock, worker: int, seconds: float) -> None:
        """Give a worker's core to the search for better plans, for its share of the time."""
        is_last = worker == self.threads - 1
        if is_last and self._is_time_for_second_opinion():
            self._ask_second_opinion(tree_clock)
            return
        share = self._improving_share(is_last)
        self.owed[worker] += seconds * share / (1 - share)
        started = self.clock.elapsed
        until = started + self.owed[worker] - tuning.TREE.slice_seconds
        self._improve(worker, tree_clock, lambda: self.clock.elapsed < until)
        self.owed[worker] -= self.clock.elapsed - started

    def _improving_share(self, is_last_worker: bool) -> float:
        """Return the share of a worker's time that goes to better plans and not to the tree."""
        schedule = tuning.SCHEDULE
        if not self._is_proof_likely():
            return 1 - schedule.side_share
        if not is_last_worker:
            return 0.0
        has_just_gained = self.clock.elapsed < self.last_gain * (1 + schedule.patience)
        return 0.5 if has_just_gained else schedule.side_share

    def _is_time_for_second_opinion(self) -> bool:
        wait = tuning.SCHEDULE.second_opinion_seconds
        if self.shared.best is None:
            wait /= 8
        return not self.second_opinion and self.clock.elapsed > wait

    def _ask_second_opinion(self, tree_clock: Clock) -> None:
        """Let a full solver try: beside the tree, or on one core in a spell of its own."""
        seconds = math.inf if self.threads > 1 else min(self.clock.remaining / 3, 60)
        self.second_opinion = self._on_backend(tree_clock.child(seconds), self.shared.value)
        if self.second_opinion.finished:
            tree_clock.stop(Stop.DONE)

    def _on_backend(self, clock: Clock, above: Value) -> Answer:
        """Have a full solver seek the best point above a value."""
        program = self._narrowed(above)
        # HiGHS's cuts are stronger, and SCIP is quicker where counts run into the millions.
        solver = "highs" if program.is_mixed or suits_branching(program) else "scip"
        log.info("%s solves the %d free columns", solver, program.free_columns)
        request = Request(
            solver,
            clock,
            above,
            found=self.incumbent.offer,
            bounded=self.shared.offer_bound,
            known=lambda: self.shared.value,
        )
        answer = solve_exactly(replace(program, tie_key=None), request)
        self.shared.offer_bound(answer.bound)
        return answer

    def prove_on_backend(self) -> Proof | None:
        """Make one long solve from the repeatable plan, while other cores look for better ones."""
        self._improve_while_too_large()
        if self._meets_lp_bound(self.repeatable_value):
            return Proof(self.repeatable, LP_BACKEND)
        if self.threads == 1 and not self._is_proof_likely():
            seconds = min(self.clock.remaining / 2, tuning.SCHEDULE.second_opinion_seconds)
            spell = self.clock.child(seconds)
            self._improve(0, self.clock, lambda: not spell.over)
        helpers = range(1, self.threads) if self.program.width > tuning.PRESOLVE.tiny else ()
        improvers = [partial(self._improve, worker, self.clock) for worker in helpers]
        with alongside(improvers, self.clock):
            answer = self._on_backend(self.clock, self.repeatable_value)
        if not answer.finished:
            return None
        return Proof(self.repeatable if answer.x is None else self.expand(answer.x), answer.credit)

    def _repeatably_best(self, prover: Credit) -> Proof:
        """Return the proof of the best value, with a plan that timing has not chosen."""
        # Timing decides whether a tree is begun before a plan meets the LP's bound.
        prover = LP_BACKEND if self.is_closed else prover
        best = self.shared.value
        if self.repeatable_value >= best:
            return Proof(self.repeatable, prover)
        optima = replace(self.duals.narrowed(best), tie_key=None)
        x = search_ties(optima, best - 1, tuning.SCHEDULE.repeat_nodes, self.clock, enough=best)
        return Proof(self.shared.best if x is None else self.expand(x), prover)
