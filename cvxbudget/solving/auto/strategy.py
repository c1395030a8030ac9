"""The order of `auto`'s steps.

A proven plan must not depend on timing. So every step that a proof builds on is limited by work,
never by the clock, and the prover takes the improver's plan after a set number of its steps.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array
from cvxbudget.solving.auto.core import backend_on, beam_on, beam_step, most_doubtful, part_of
from cvxbudget.solving.auto.counting import count_cut, is_knapsack
from cvxbudget.solving.auto.dominance import without_dominated
from cvxbudget.solving.auto.improve import Improver
from cvxbudget.solving.auto.prove import attempt_proof, has_logic
from cvxbudget.solving.auto.twins import merged_twins
from cvxbudget.solving.best import Best
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact import Request
from cvxbudget.solving.relaxation import Prices, relax
from cvxbudget.solving.rounding import rounded
from cvxbudget.solving.search import Proof, has_plain_columns, search_plainly
from cvxbudget.solving.structure import Structure
from cvxbudget.solving.threads import in_background
from cvxbudget.solving.tighten import tightened

TINY = 24  # columns; a backend is quicker than any heuristic
FIRST_BEAMS = ((60, 200, 0.08), (250, 800, 0.2))  # items, width and heat
CORE_ITEMS, CORE_NODES = 40, 1500
FIRST_STEPS = 8
QUICK_PROOF, LARGE = 160, 20_000  # columns that are still free
STEPS_BEFORE_LARGE_PROOF = 1500
COLUMNS_A_SECOND = 500  # on one core, sets the time for improving before a proof


def search_auto(best: Best, clock: Clock, threads: int) -> Proof | None:
    """None if it was stopped; `best` has what was found."""
    if not has_plain_columns(best.program):
        return search_plainly(best, "highs", clock)
    program, expand = _reduced(best.program)
    if program is None or not program.width:
        return Proof(None if program is None else expand(program.lower), "highs")
    structure = Structure(program)
    relaxed = relax(structure, clock)
    if relaxed and is_knapsack(structure) and (cut := count_cut(structure, relaxed[1])):
        relaxed = relax(Structure(cut), clock) or relaxed
    if relaxed is None:
        return search_plainly(best, "highs", clock)
    search = _Search(*relaxed, best, expand, clock.child(), threads)
    try:
        return search.run()
    finally:
        search.clock.stop("done")


def _reduced(program: Program) -> tuple[Program | None, Callable[[Array], Array]]:
    """A smaller program with the same optimum, and the way back from its points."""
    ways_back: list[Callable[[Array], Array]] = []

    def expand(x: Array) -> Array:
        for way_back in reversed(ways_back):
            x = way_back(x)
        return x

    def tighten(looser: Program) -> Program | None:
        reduced = tightened(looser)
        ways_back.extend([reduced.expand] if reduced else [])
        return reduced.program if reduced else None

    smaller = tighten(program)
    if smaller and smaller.width > TINY and (undominated := without_dominated(Structure(smaller))):
        smaller = tighten(undominated)
    if smaller and smaller.width > TINY and (twins := merged_twins(Structure(smaller))):
        ways_back.append(twins.expand)
        smaller = tighten(twins.program)
    return smaller, expand


class _Search:
    def __init__(
        self,
        prices: Prices,
        fractional: Array,
        shared: Best,
        expand: Callable[[Array], Array],
        clock: Clock,
        threads: int,
    ) -> None:
        self.prices, self.fractional, self.shared, self.expand = prices, fractional, shared, expand
        self.clock, self.threads, self.program = clock, threads, prices.structure.program
        self.own = Best(self.program, clock)  # only what the work-limited steps have found
        self.start = shared.x, shared.value
        self.helpers: list[Future[None]] = []

    def share(self, x: Array | None) -> None:
        if x is not None:
            self.shared.offer(self.expand(x))

    @property
    def value(self) -> Any:
        return max(self.own.value, self.start[1])

    @property
    def closed(self) -> bool:
        return self.prices.bound < self.value + 1

    def free_columns(self) -> int:
        narrowed = self._narrowed()
        return int((narrowed.lower < narrowed.upper).sum())

    def _narrowed(self) -> Program:
        return self.program if self.value == -math.inf else self.prices.narrowed(self.value)

    def _proof(self, solver: str) -> Proof:
        from_start = self.own.x is None or self.start[1] >= self.own.value
        return Proof(
            self.start[0] if from_start or self.own.x is None else self.expand(self.own.x), solver
        )

    def run(self) -> Proof | None:
        self.shared.offer_bound(self.prices.bound)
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
        prices, structure = self.prices, self.prices.structure
        self.own.offer(rounded(prices, self.fractional, self.clock))
        self.share(self.own.x)
        for items, width, heat in FIRST_BEAMS:
            if self.closed or self.free_columns() <= TINY * (2 if items > 100 else 1):
                return
            if items >= len(structure.starts):
                for x in beam_step(prices, self.value, width, heat, self.clock, 0):
                    self.own.offer(x)
            else:
                part = part_of(structure, most_doubtful(prices, self.fractional, items), prices.x)
                beam_on(part, self.own, width, heat, self.clock, 0)
            self.share(self.own.x)
        if has_logic(structure) and not self.closed and self.free_columns() > 2 * CORE_ITEMS:
            # The beam does not foresee what a dependency drags in, and branching does.
            core = part_of(structure, most_doubtful(prices, self.fractional, CORE_ITEMS), prices.x)
            backend_on(core, self.own, CORE_NODES, self.clock)
            self.share(self.own.x)

    def _start_improving(self) -> Improver:
        improvers = [
            Improver(self.prices, self.fractional, self.own.x, self.clock, self.share, seed)
            for seed in range(max(self.threads - 1, 1))
        ]
        if self.threads > 1:
            self.helpers = [in_background(improver.run) for improver in improvers]
        return improvers[0]
