"""Large neighbourhood search: free some items, hold the rest at the best plan, and solve again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.heuristics.core import core_items, part_of, solve_part
from cvxbudget.solving.incumbent import PointIncumbent
from cvxbudget.solving.relaxation.lp import Relaxation

RULE_ENTRIES = 6  # a row with no more is a rule between a few items, and not a budget
FAR = 1e300  # stands for an infinite regret, whose logarithm is taken


@dataclass
class _Kind:
    """A way to choose the free columns, given the best point and a number of items."""

    choose: Callable[[Array, int], Array]
    size: float  # it adapts to how hard these neighbourhoods turn out to be
    effort: int = 1  # times the size, and the usual nodes


class Improver:
    """Each `step` tries one neighbourhood of the incumbent, which other threads may share.

    Steps are limited by work, so on an incumbent of its own they are a fixed sequence.
    """

    def __init__(self, relaxation: Relaxation, incumbent: PointIncumbent, seed: int = 0) -> None:
        self.relaxation = relaxation
        self.duals = relaxation.duals
        self.structure = structure = self.duals.structure
        self.incumbent = incumbent
        self.draw = np.random.default_rng(seed)
        self.use = abs(structure.rows)
        self.item_size = structure.per_item(np.maximum, self.duals.values @ self.use)
        is_long = np.diff(self.use.indptr) > RULE_ENTRIES
        self.budgets = np.flatnonzero(is_long & (self.duals.values > 0))
        self.rules = self.use[~is_long]
        # A switch, such as a synergy's, is in no budget, and only follows the items of its rules.
        is_alone = (structure.sizes == 1)[structure.item]
        self.is_switch = is_alone & (self.use[is_long].sum(axis=0) == 0)
        self.steps = seed  # so that threads begin with different kinds

        size = tuning.NEIGHBOURHOODS.items
        local = _Kind(self._in_few_budgets, size)
        wide = _Kind(self._marginal, size, effort=2)
        self.kinds = (
            local,
            _Kind(self._marginal, size),
            local,
            _Kind(self._small, size),
            wide,
            local,
        )

    def step(self, clock: Clock) -> None:
        """Try one neighbourhood, of each kind in turn."""
        settings = tuning.NEIGHBOURHOODS
        kind = self.kinds[self.steps % len(self.kinds)]
        self.steps += 1
        if self.incumbent.best is None:
            core = core_items(self.relaxation, settings.items * self.steps)
            part = part_of(self.relaxation, core, self.relaxation.x)
            solve_part(part, self.incumbent, settings.nodes * self.steps, clock)
            return
        x = self.incumbent.best.astype(float)
        size = min(int(kind.size * kind.effort), len(self.item_size))
        part = part_of(self.relaxation, kind.choose(x, size), x)
        was_easy = solve_part(part, self.incumbent, settings.nodes * kind.effort, clock)
        kind.size *= settings.growth if was_easy else settings.shrinkage
        kind.size = min(max(kind.size, 10), settings.most_items)

    def _marginal(self, x: Array, size: int) -> Array:
        """Free the items of least regret, and those that the point does otherwise than the LP."""
        return self._first(self._reluctance(self._regret_at(x), size), size)

    def _small(self, x: Array, size: int) -> Array:
        """Free marginal items, but not the largest, so that more of them can be rearranged."""
        reluctance = self._reluctance(self._regret_at(x), size)
        candidates = np.argsort(reluctance)[: 2 * size]
        too_large = np.quantile(self.item_size[candidates], self.draw.uniform(0.5, 0.97))
        return self._first(reluctance + 3 * (self.item_size > too_large), size)

    def _in_few_budgets(self, x: Array, size: int) -> Array:
        """Let items move among a few budgets, which are mostly those of periods in a row."""
        count = int(self.draw.integers(2, 5))
        if len(self.budgets) <= count:
            return self._marginal(x, size)
        is_in_a_row = self.draw.random() < 0.7
        first = self.draw.integers(len(self.budgets))
        order = np.roll(self.budgets, first) if is_in_a_row else self.draw.permutation(self.budgets)
        inside, outside = (self.use[rows].sum(axis=0) > 0 for rows in np.split(order, [count]))
        is_open = inside | ~outside

        per_item = self.structure.per_item
        is_taken = x > self.structure.program.lower
        switching = np.where(is_open & ~is_taken, self.duals.reduced_cost, FAR)
        leaving = np.where(per_item(np.logical_or, is_taken), self.duals.skip_cost, FAR)
        regret = np.minimum(per_item(np.minimum, switching), leaving).clip(0, FAR)
        regret[per_item(np.logical_or, is_taken & ~is_open)] = FAR
        return self._first(self._reluctance(regret, size), size) & is_open

    def _regret_at(self, x: Array) -> Array:
        has_moved = self.structure.per_item(np.logical_or, x != self.duals.x)
        return np.where(has_moved, 0, self.duals.regret.clip(0, FAR))

    def _reluctance(self, regret: Array, size: int) -> Array:
        """Return each item's regret on a log scale, with noise that mixes those near the margin."""
        at_the_margin = np.partition(regret, size - 1)[size - 1] + 1e-9
        return np.log(regret + at_the_margin / 2) + self.draw.normal(0, 0.8, len(regret))

    def _first(self, reluctance: Array, size: int) -> Array:
        """Tell which columns are of so many of the least reluctant items, or follow from them."""
        structure = self.structure
        ranking = np.lexsort((reluctance, self.is_switch[structure.starts]))
        is_free = np.isin(structure.item, ranking[:size])
        return is_free | self.is_switch & ((self.rules @ is_free) @ self.rules > 0)
