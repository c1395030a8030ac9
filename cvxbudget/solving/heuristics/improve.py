"""Neighbourhood search. Its steps are a fixed sequence that no clock or other thread changes."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.heuristics.core import backend_on, beam_on, core_items, part_of
from cvxbudget.solving.incumbent import Incumbent
from cvxbudget.solving.relaxation.duals import Duals

WIDE_EVERY, BACKEND_EVERY = 8, 4
WIDE_ITEMS, BEAM_ITEMS = 600, 120
WIDE_WORK, MOST_WIDE_WORK = 600_000, 6_000_000  # items × beam width
BEAM_WIDTH, BACKEND_NODES = 600, 1000


class Improver:
    def __init__(
        self,
        duals: Duals,
        fractional: Array,
        start: Array | None,
        clock: Clock,
        found: Callable[[Array], object],
        seed: int = 0,
    ) -> None:
        self.duals, self.fractional, self.clock, self.found = duals, fractional, clock, found
        self.structure = structure = duals.structure
        self.incumbent = Incumbent(structure.program, clock)
        self.incumbent.offer(start)
        self.history = [self.incumbent.x]  # the best point after each step
        self.draw = np.random.default_rng(seed)
        self.reach = structure.per_item(np.maximum, duals.values @ abs(structure.rows))
        self.backend_items = 30.0
        self._progress = threading.Condition()

    def step(self) -> None:
        incumbent, number, draw = self.incumbent, len(self.history) - 1, self.draw
        before, seed = incumbent.value, int(draw.integers(2**31))
        temperature_share = float(np.exp(draw.uniform(np.log(0.05), np.log(0.4))))
        if incumbent.x is None:
            free = core_items(self.duals, self.fractional, 40 * (number + 1))
            backend_on(
                part_of(self.structure, free, self.duals.x), incumbent, BACKEND_NODES, self.clock
            )
        elif number % WIDE_EVERY == 0:
            free = core_items(self.duals, self.fractional, WIDE_ITEMS)
            free |= self.structure.per_item(np.logical_or, incumbent.x != self.duals.x)
            work = min(WIDE_WORK * (1 + number // (2 * WIDE_EVERY)), MOST_WIDE_WORK)
            beam_on(
                part_of(self.structure, free, incumbent.x),
                incumbent,
                work // int(free.sum()) // 2,
                temperature_share,
                self.clock,
                seed,
            )
        elif number % BACKEND_EVERY == BACKEND_EVERY - 1:
            part = part_of(
                self.structure, self._neighbourhood(int(self.backend_items)), incumbent.x
            )
            easy = backend_on(part, incumbent, BACKEND_NODES, self.clock)
            self.backend_items = min(max(self.backend_items * (1.2 if easy else 0.85), 10), 1000)
        else:
            size = min(BEAM_ITEMS, int(len(self.reach) * draw.uniform(0.3, 0.8)))
            beam_on(
                part_of(self.structure, self._neighbourhood(size), incumbent.x),
                incumbent,
                BEAM_WIDTH,
                temperature_share,
                self.clock,
                seed,
            )
        if incumbent.x is not None and incumbent.value > before:
            self.found(incumbent.x)
        with self._progress:
            if not self.clock.over:  # a step that was cut short is not the sequence's
                self.history.append(incumbent.x)
            self._progress.notify_all()

    def _neighbourhood(self, size: int) -> Array:
        """Marginal items mostly; at times only the small ones, or those in a few related rows."""
        structure, draw, count = self.structure, self.draw, len(self.reach)
        regret = self.duals.regret.clip(max=1e300)
        moved = structure.per_item(np.logical_or, self.duals.x != self.incumbent.x)
        scale = np.partition(regret, min(size, count) - 1)[min(size, count) - 1] + 1e-9
        key = np.log(np.where(moved, 0, regret) / scale + 0.5) + draw.normal(0, 0.8, count)
        kind = draw.integers(3)
        if kind == 1:
            key += 3 * (
                self.reach
                > np.quantile(self.reach[np.argsort(key)[: 2 * size]], draw.uniform(0.5, 0.97))
            )
        elif kind == 2:
            seeds = np.isin(structure.item, draw.choice(np.argsort(key)[:size], 2))
            rows = (abs(structure.rows) @ (seeds * (draw.random(len(seeds)) < 0.7))) > 0
            key += 3 * ~structure.per_item(np.logical_or, (rows @ abs(structure.rows)) > 0)
        free = np.zeros(count, dtype=bool)
        free[np.argsort(key, kind="stable")[:size]] = True
        return free

    def run(self) -> None:
        try:
            while not self.clock.over:
                self.step()
        finally:
            self.clock.stop(Stop.DONE)

    def run_ahead(self, steps: int, seconds: float) -> None:
        """Up to this many steps in all, and for at least this long, on this thread."""
        spell = self.clock.child(seconds)
        self.after(steps, on_this_thread=True)
        while not spell.over:
            self.step()

    def after(self, steps: int, *, on_this_thread: bool) -> Array | None:
        """The best point after exactly this many steps, unless the clock ends first."""
        while len(self.history) <= steps and not self.clock.over:
            if on_this_thread:
                self.step()
                continue
            with self._progress:
                self._progress.wait(0.02)
        return self.history[min(steps, len(self.history) - 1)]
