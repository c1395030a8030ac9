"""Large neighbourhood search: free some items, hold the rest at the best plan, and solve again."""

from __future__ import annotations

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.exact.proof import solve_exactly
from cvxbudget.solving.exact.request import Request
from cvxbudget.solving.heuristics.core import beam_on, core_items, part_of, solve_part
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.relaxation.lp import Relaxation


class Improver:
    """Each `step` tries one neighbourhood of the incumbent, which other threads may share.

    The kind of step is drawn by what each kind has lately gained. No clock enters the first
    steps, so on an incumbent of its own they are a fixed sequence.
    """

    def __init__(
        self, relaxation: Relaxation, incumbent: PointIncumbent, clock: Clock, seed: int = 0
    ) -> None:
        self.relaxation = relaxation
        self.duals = relaxation.duals
        self.structure = structure = self.duals.structure
        self.incumbent = incumbent
        self.clock = clock
        self.draw = np.random.default_rng(seed)
        self.item_size = structure.per_item(np.maximum, self.duals.values @ abs(structure.rows))
        self.steps = 0
        self.wide_steps = 0
        # These two sizes adapt to how hard the neighbourhoods turn out to be.
        self.exact_items = float(tuning.NEIGHBOURHOODS.exact_items)
        self.cut_items = float(tuning.NEIGHBOURHOODS.cut_items)

        self.kinds = self._wide_beam, self._narrow_beam, self._exact, self._with_cuts
        # A wide beam takes several times as long as the others, so it is drawn that much less.
        self.base_odds = np.array([0.3, 1, 8, 0] if structure.program.is_mixed else [1.0, 4, 4, 0])
        self.success = np.ones(len(self.kinds))  # a moving average of whether each kind gained

    def step(self) -> bool:
        """Try one neighbourhood, and tell whether the incumbent is better afterwards."""
        before = self.incumbent.value
        x = self.incumbent.best
        self.steps += 1
        if x is None:
            return self._seek_any_plan()
        kind = self._next_kind()
        self.kinds[kind](x.astype(float))
        gained = self.incumbent.value > before
        memory = tuning.NEIGHBOURHOODS.memory
        self.success[kind] = memory * self.success[kind] + (1 - memory) * gained
        return gained

    def _seek_any_plan(self) -> bool:
        """Solve a core that grows with each step, and tell whether there is a plan now."""
        free = core_items(self.relaxation, 40 * self.steps)
        part = part_of(self.relaxation, free, self.relaxation.x)
        solve_part(part, self.incumbent, tuning.NEIGHBOURHOODS.exact_nodes, self.clock)
        return self.incumbent.best is not None

    def _next_kind(self) -> int:
        odds = self.base_odds * (self.success + 0.05)
        drawn = int(self.draw.choice(len(odds), p=odds / odds.sum()))
        # Rules blind the beam, so on a model of many, every few steps go to a full solver.
        has_logic = len(self.structure.coupling) > tuning.NEIGHBOURHOODS.logic_rows
        turn = self.steps - tuning.SCHEDULE.first_steps
        if has_logic and turn > 0 and turn % tuning.NEIGHBOURHOODS.cuts_every == 1:
            return self.kinds.index(self._with_cuts)
        return drawn

    def _beam(self, free: Array, x: Array, width: int) -> None:
        temperature_share = float(np.exp(self.draw.uniform(np.log(0.05), np.log(0.4))))
        seed = int(self.draw.integers(2**31))
        part = part_of(self.relaxation, free, x)
        beam_on(part, x, self.incumbent, width, temperature_share, self.clock, seed)

    def _wide_beam(self, x: Array) -> None:
        """Run a beam over a large core, and over all that the plan has moved from the LP."""
        settings = tuning.NEIGHBOURHOODS
        free = core_items(self.relaxation, settings.wide_items) | self._moved_items(x)
        work = min(settings.wide_work * (1 + self.wide_steps // 2), settings.most_wide_work)
        self.wide_steps += 1
        self._beam(free, x, width=max(work // int(free.sum()) // 2, 1))

    def _narrow_beam(self, x: Array) -> None:
        """Run a beam over a random neighbourhood."""
        some_items = int(len(self.item_size) * self.draw.uniform(0.3, 0.8))
        size = max(min(tuning.NEIGHBOURHOODS.beam_items, some_items), 1)
        self._beam(self._neighbourhood(x, size), x, tuning.NEIGHBOURHOODS.beam_width)

    def _exact(self, x: Array) -> None:
        """Branch over a small random neighbourhood."""
        part = part_of(self.relaxation, self._neighbourhood(x, int(self.exact_items)), x)
        was_easy = solve_part(part, self.incumbent, tuning.NEIGHBOURHOODS.exact_nodes, self.clock)
        self.exact_items = min(max(self.exact_items * (1.2 if was_easy else 0.85), 10), 1000)

    def _with_cuts(self, x: Array) -> None:
        """Give HiGHS a short spell on the items that are closest in the LP, much as RINS does."""
        free = core_items(self.relaxation, int(self.cut_items))
        part = part_of(self.relaxation, free, self.duals.x if self.draw.random() < 0.7 else x)
        was_easy = True
        if part:
            spell = self.clock.child(max(tuning.NEIGHBOURHOODS.cut_seconds, self.clock.elapsed / 4))
            request = Request(
                "highs",
                spell,
                proof=False,
                found=lambda x, credit: self.incumbent.offer(part.expand(x), credit),
            )
            was_easy = solve_exactly(part.program, request).finished
        self.cut_items *= 1.5 if was_easy else 0.9

    def _moved_items(self, x: Array) -> Array:
        """Tell which items a point does otherwise than the duals would."""
        return self.structure.per_item(np.logical_or, x != self.duals.x)

    def _neighbourhood(self, x: Array, size: int) -> Array:
        """Tell which items to free: those of least regret, with noise.

        One time in three it favours the small ones, and one time those that share a few rows.
        """
        count = len(self.item_size)
        size = min(size, count)
        regret = self.duals.regret.clip(max=1e300)
        marginal_regret = np.partition(regret, size - 1)[size - 1] + 1e-9
        relative_regret = np.where(self._moved_items(x), 0, regret) / marginal_regret
        reluctance = np.log(relative_regret + 0.5) + self.draw.normal(0, 0.8, count)
        flavour = self.draw.integers(3)
        if flavour == 1:
            reluctance += 3 * self._large_items(np.argsort(reluctance)[: 2 * size])
        elif flavour == 2:
            reluctance += 3 * ~self._related_items(np.argsort(reluctance)[:size])
        free = np.zeros(count, dtype=bool)
        free[np.argsort(reluctance, kind="stable")[:size]] = True
        return free

    def _large_items(self, candidates: Array) -> Array:
        """Tell which items are larger than a random upper quantile of the candidates."""
        quantile = self.draw.uniform(0.5, 0.97)
        return self.item_size > np.quantile(self.item_size[candidates], quantile)

    def _related_items(self, candidates: Array) -> Array:
        """Tell which items share a row with some columns of two random candidates."""
        structure = self.structure
        is_seed = np.isin(structure.item, self.draw.choice(candidates, 2))
        is_seed &= self.draw.random(len(is_seed)) < 0.7
        rows = (abs(structure.rows) @ is_seed) > 0
        return structure.per_item(np.logical_or, (rows @ abs(structure.rows)) > 0)
