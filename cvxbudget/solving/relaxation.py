"""The linear relaxation: a bound, and what each departure from it must cost."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import highspy
import numpy as np
from scipy import sparse

from cvxbudget.model.builder import Floats
from cvxbudget.model.highs_model import load_into_highs
from cvxbudget.model.program import Program
from cvxbudget.problem.exact import Array
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.smoothing import balanced_prices
from cvxbudget.solving.structure import Structure

ROUNDING_MARGIN = 1e-12  # of the terms' sizes; thousands of times a double's error
WHOLE_LP_ITEMS = 600
SIFTING_ROUNDS = 12
OVERRUN_PRICE = 1e3


class Prices:
    """What any prices ≥ 0 on the coupling rows prove. Poor ones prove less, never wrongly."""

    def __init__(self, structure: Structure, prices: Array) -> None:
        self.structure, self.prices, program = structure, prices, structure.program
        self.profit = structure.objective - prices @ structure.rows
        self.favourite = structure.first_best(self.profit)
        top = self.profit[self.favourite]
        taken = structure.needed | (top > 0)
        self.x = program.lower.copy()
        self.x[self.favourite[taken]] = program.upper[self.favourite[taken]]
        self.top = np.where(taken, top, 0)
        sizes = (np.abs(structure.objective) + prices @ abs(structure.rows)) @ program.upper
        self.margin = ROUNDING_MARGIN * (
            sizes + prices @ np.abs(structure.limits) + abs(program.offset)
        )
        self.bound = (
            float(prices @ structure.limits + self.profit @ self.x) + program.offset + self.margin
        )

    @cached_property
    def loss(self) -> Array:
        """What the bound loses if an item takes this column."""
        return self.top[self.structure.item] - self.profit

    @cached_property
    def skip_loss(self) -> Array:
        """What it loses if an item takes none, or one fewer."""
        return np.where(self.structure.needed, np.inf, self.top)

    @cached_property
    def doubt(self) -> Array:
        """What it loses by each item's second-best choice."""
        others = np.where(self.x > self.structure.program.lower, np.inf, self.loss)
        leaving = np.where(
            self.x[self.favourite] > self.structure.program.lower[self.favourite],
            self.skip_loss,
            np.inf,
        )
        return np.minimum(self.structure.per_item(np.minimum, others), leaving)

    def narrowed(self, value: int) -> Program:
        """The program with bounds that every point worth more than `value` meets."""
        structure, program = self.structure, self.structure.program
        room = self.bound - value - 1 + self.margin
        with np.errstate(divide="ignore", invalid="ignore"):
            rises = np.where(self.loss > 0, np.floor(room / self.loss), np.inf)
            falls = np.where(self.skip_loss > 0, np.floor(room / self.skip_loss), np.inf)
        upper = np.minimum(program.upper, program.lower + rises)
        alone = structure.per_item(np.add, upper > 0) <= 1
        lower, held = program.lower.copy(), self.favourite[alone]
        lower[held] = np.maximum(lower[held], upper[held] - falls[alone])
        return replace(program, lower=lower, upper=upper)


def relax(structure: Structure, clock: Clock) -> tuple[Prices, Array] | None:
    """Prices and a fractional point, or None if the LP gives none."""
    count = len(structure.starts)
    if count <= WHOLE_LP_ITEMS or len(structure.coupling) * 20 > count:
        solved = _lp(structure, np.ones(count, dtype=bool), structure.limits, clock, elastic=False)
        return (Prices(structure, solved[0]), solved[1]) if solved else None
    return _sifted(structure, clock)


def _sifted(structure: Structure, clock: Clock) -> tuple[Prices, Array] | None:
    """Few rows, many items: price a sample, then solve again over the items in doubt only."""
    count = len(structure.starts)
    size = max(WHOLE_LP_ITEMS // 3, int(math.sqrt(count * len(structure.coupling)) * 3))
    free = np.random.default_rng(0).random(count) < size / count
    solved = _lp(structure, free, structure.limits * free.mean(), clock, elastic=True)
    if solved is None:
        return None
    best, x = Prices(structure, solved[0]), None
    reach = structure.per_item(
        np.maximum, best.prices @ abs(structure.rows) + np.abs(structure.objective)
    )
    if len(structure.coupling) > 1:
        # A sample's prices overrun some rows by more than the items in doubt can mend.
        balanced = Prices(structure, balanced_prices(structure, best.prices, reach, clock))
        best = min(best, balanced, key=lambda p: p.bound)
    for _ in range(SIFTING_ROUNDS):
        # Large items decide most, so they are in doubt sooner.
        free = np.zeros(count, dtype=bool)
        free[np.argsort(best.doubt / (reach + 1) ** 1.5, kind="stable")[: size // 2]] = True
        free[np.argsort(best.doubt / (reach + 1), kind="stable")[:size]] = True
        held = np.where(free[structure.item], 0, best.x)
        solved = _lp(structure, free, structure.limits - structure.rows @ held, clock, elastic=True)
        if solved is None:
            break
        x, trial = held + solved[1], Prices(structure, solved[0])
        steps = (
            Prices(structure, best.prices + share * (trial.prices - best.prices))
            for share in (0.5, 0.1, 0.01)
        )
        best = trial if trial.bound < best.bound else min(best, *steps, key=lambda p: p.bound)
        fits = (structure.rows @ x <= structure.limits + 1e-7 * np.abs(structure.limits)).all()
        value = structure.objective @ x + structure.program.offset
        if fits and best.bound - value <= 1e-7 * abs(value):
            break
        size = int(size * 1.3)
    return None if x is None else (best, x)


def _lp(
    structure: Structure, free: Array, limits: Array, clock: Clock, *, elastic: bool
) -> tuple[Array, Array] | None:
    """The LP over some items. An elastic one may overrun a row, at a price, so it always solves."""
    program, columns = structure.program, np.flatnonzero(free[structure.item])
    if not len(columns) or clock.over:
        return None
    row_scale = 1 / np.maximum(program.largest_entries[structure.coupling].astype(float), 1)
    value_scale = max(np.abs(structure.objective[columns]).mean(), 1.0)
    part = (
        structure.by_column[:, columns].tocsr() if len(columns) < program.width else structure.rows
    )
    part = sparse.csr_array(
        (part.data * np.repeat(row_scale, np.diff(part.indptr)), part.indices, part.indptr),
        shape=part.shape,
    )
    objective = structure.objective[columns] / value_scale
    form = Floats(
        objective,
        part,
        limits * row_scale,
        program.lower[columns],
        program.upper[columns],
        np.ones(len(columns), dtype=bool),
    )
    highs = load_into_highs(form, integral=False)
    grouped = free & (structure.sizes > 1)
    if grouped.any():
        members = np.flatnonzero(grouped[structure.item[columns]]).astype(np.int32)
        starts = (np.cumsum(structure.sizes[grouped]) - structure.sizes[grouped]).astype(np.int32)
        least = np.where(structure.needed[grouped], 1.0, -np.inf)
        highs.addRows(
            len(starts),
            least,
            np.ones(len(starts)),
            len(members),
            starts,
            members,
            np.ones(len(members)),
        )
    height = len(limits)
    if elastic:
        each, price = (
            np.arange(height, dtype=np.int32),
            OVERRUN_PRICE * max(np.abs(objective).max(), 1),
        )
        highs.addCols(
            height,
            np.full(height, price),
            np.zeros(height),
            np.full(height, np.inf),
            height,
            each,
            each,
            -np.ones(height),
        )
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", clock.remaining)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution, x = highs.getSolution(), np.zeros(program.width)
    x[columns] = solution.col_value[: len(columns)]
    return (-np.array(solution.row_dual[:height])).clip(min=0) * row_scale * value_scale, x
