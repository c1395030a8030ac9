"""The order of `auto`'s steps.

A proven plan must not depend on timing. So every step that a proof builds on is limited by work,
never by the clock, and the prover takes the improver's plan after a set number of its steps.
"""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Callable
from concurrent.futures import Future

from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.solvers import AUTO, backend_name
from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving.auto.counting import count_cut, is_knapsack
from cvxbudget.solving.auto.prove import attempt_proof, has_logic
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.proof import Request
from cvxbudget.solving.heuristics.core import backend_on, beam_on, beam_step, core_items, part_of
from cvxbudget.solving.heuristics.improve import Improver
from cvxbudget.solving.heuristics.rounding import rounded
from cvxbudget.solving.incumbent import Incumbent
from cvxbudget.solving.plain import Proof, search_plainly
from cvxbudget.solving.presolve.dominance import without_dominated
from cvxbudget.solving.presolve.tighten import tightened
from cvxbudget.solving.presolve.twins import merged_twins
from cvxbudget.solving.relaxation.duals import Duals
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.threads import in_background

log = logging.getLogger(__name__)

TINY = 24  # columns; a backend is quicker than any heuristic
FIRST_BEAMS = ((60, 200, 0.08), (250, 800, 0.2))  # items, width and heat
CORE_ITEMS, CORE_NODES = 40, 1500
FIRST_STEPS = 8
QUICK_PROOF, LARGE = 160, 20_000  # columns that are still free
STEPS_BEFORE_LARGE_PROOF = 1500
COLUMNS_A_SECOND = 500  # on one core, sets the time for improving before a proof


def search_auto(incumbent: Incumbent, clock: Clock, threads: int) -> Proof | None:
    """None if it was stopped; `best` has what was found."""
    if not incumbent.program.is_bounded:
        return search_plainly(incumbent, "highs", clock)
    program, expand = _reduced(incumbent.program)
    if program is None or not program.width:
        return Proof(None if program is None else expand(program.lower), backend_name(AUTO))
    structure = Structure(program)
    relaxed = relax(structure, clock)
    if relaxed and is_knapsack(structure) and (cut := count_cut(structure, relaxed[1])):
        relaxed = relax(Structure(cut), clock) or relaxed
    if relaxed is None:
        return search_plainly(incumbent, "highs", clock)
    log.info("presolve leaves %d of %d columns", program.width, incumbent.program.width)
    log.info("the relaxation bounds the objective at %.10g", relaxed[0].bound * program.unit)
    search = _Search(*relaxed, incumbent, expand, clock.child(), threads)
    try:
        return search.run()
    finally:
        search.clock.stop(Stop.DONE)


def _reduced(program: Program) -> tuple[Program | None, Callable[[Array], Array]]:
    """A smaller program with the same optimum, and the way back from its points."""
    postsolves: list[Callable[[Array], Array]] = []

    def expand(x: Array) -> Array:
        for postsolve in reversed(postsolves):
            x = postsolve(x)
        return x

    def tighten(looser: Program) -> Program | None:
        reduced = tightened(looser)
        postsolves.extend([reduced.expand] if reduced else [])
        return reduced.program if reduced else None

    smaller = tighten(program)
    if smaller and smaller.width > TINY and (undominated := without_dominated(Structure(smaller))):
        smaller = tighten(undominated)
    if smaller and smaller.width > TINY and (twins := merged_twins(Structure(smaller))):
        postsolves.append(twins.expand)
        smaller = tighten(twins.program)
    return smaller, expand


class _Search:
    def __init__(
        self,
        duals: Duals,
        fractional: Array,
        shared: Incumbent,
        expand: Callable[[Array], Array],
        clock: Clock,
        threads: int,
    ) -> None:
        self.duals, self.fractional, self.shared, self.expand = duals, fractional, shared, expand
        self.clock, self.threads, self.program = clock, threads, duals.structure.program
        self.own = Incumbent(self.program, clock)  # only what the work-limited steps have found
        self.start = shared.x, shared.value
        self.helpers: list[Future[None]] = []

    def share(self, x: Array | None) -> None:
        if x is not None:
            self.shared.offer(self.expand(x))

    @property
    def value(self) -> Value:
        return max(self.own.value, self.start[1])

    @property
    def closed(self) -> bool:
        return self.duals.bound < self.program.next_above(self.value)

    def free_columns(self) -> int:
        narrowed = self._narrowed()
        return int((narrowed.lower < narrowed.upper).sum())

    def _narrowed(self) -> Program:
        return (
            self.program
            if self.value == -math.inf
            else self.duals.narrowed(self.program.next_above(self.value))
        )

    def _proof(self, solver: str) -> Proof:
        from_start = self.own.x is None or self.start[1] >= self.own.value
        return Proof(
            self.start[0] if from_start or self.own.x is None else self.expand(self.own.x), solver
        )

    def run(self) -> Proof | None:
        self.shared.offer_bound(self.duals.bound)
        self._first_plans()
        improver: Improver | None = None
        steps, proving = 0, 0.0
        for attempt in itertools.count():
            if self.clock.over:
                break
            if self.closed:
                return self._proof("highs")
            free = self.free_columns()
            if improver is None and (attempt or free > QUICK_PROOF):
                improver = self._start_improving()
            if free <= LARGE or steps > STEPS_BEFORE_LARGE_PROOF:
                if improver and self.threads == 1:
                    # The attempt may outlast the clock, so the improver has its turn first.
                    seconds = max(proving, free / COLUMNS_A_SECOND)
                    improver.run_ahead(FIRST_STEPS, min(seconds, self.clock.remaining / 2))
                started = self.clock.elapsed
                request = Request(
                    "highs",
                    self.clock,
                    self.value,
                    found=self.share,
                    bounded=self.shared.offer_bound,
                )
                answer, solver = attempt_proof(
                    self._narrowed(), request, 1 if improver else self.threads, attempt
                )
                self.own.offer(answer.x)
                if answer.finished:
                    return self._proof(solver)
                self.shared.offer_bound(answer.bound)
                proving = self.clock.elapsed - started
            improver, steps = improver or self._start_improving(), 2 * steps or FIRST_STEPS
            self.own.offer(improver.after(steps, on_this_thread=self.threads == 1))
            for helper in self.helpers:
                if helper.done():
                    helper.result()
        return None

    def _first_plans(self) -> None:
        duals, structure = self.duals, self.duals.structure
        self.own.offer(rounded(duals, self.fractional, self.clock))
        self.share(self.own.x)
        for items, width, temperature_share in FIRST_BEAMS:
            if self.closed or self.free_columns() <= TINY * (2 if items > 100 else 1):
                return
            if items >= len(structure.starts):
                for x in beam_step(duals, self.value, width, temperature_share, self.clock, 0):
                    self.own.offer(x)
            else:
                part = part_of(structure, core_items(duals, self.fractional, items), duals.x)
                beam_on(part, self.own, width, temperature_share, self.clock, 0)
            self.share(self.own.x)
        if has_logic(structure) and not self.closed and self.free_columns() > 2 * CORE_ITEMS:
            # The beam does not foresee what a dependency drags in, and branching does.
            core = part_of(structure, core_items(duals, self.fractional, CORE_ITEMS), duals.x)
            backend_on(core, self.own, CORE_NODES, self.clock)
            self.share(self.own.x)

    def _start_improving(self) -> Improver:
        improvers = [
            Improver(self.duals, self.fractional, self.own.x, self.clock, self.share, seed)
            for seed in range(max(self.threads - 1, 1))
        ]
        if self.threads > 1:
            self.helpers = [in_background(improver.run) for improver in improvers]
        return improvers[0]
