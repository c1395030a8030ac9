"""The linear relaxation: a bound, and what each departure from it must cost."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np
from highspy import Highs
from scipy import sparse

from cvxbudget.model.builder import StandardForm
from cvxbudget.model.program import Program, Value
from cvxbudget.problem.basics.exact import Array
from cvxbudget.solving import tuning
from cvxbudget.solving.backends.highs import NO_POINT, STOPPED, Ending, load_into_highs, run_highs
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.cones.cuts import Cuts, Row, with_rows
from cvxbudget.solving.relaxation.duals import Duals
from cvxbudget.solving.relaxation.smoothing import balanced_duals
from cvxbudget.solving.relaxation.structure import Structure

log = logging.getLogger(__name__)

LP_BACKEND = "highs"  # it gets the credit where the relaxation's bound or duals close a proof
FITS_WITHIN = 1e-7  # relative; of a row's limit, and of the bound


class Relaxation(NamedTuple):
    """The duals of a program's LP, and its fractional point.

    The duals' own program ends with `cuts` more rows, which stand for its cones.
    """

    duals: Duals
    x: Array
    cuts: int = 0

    @property
    def uncut(self) -> Program:
        """The program that was relaxed."""
        program = self.duals.structure.program
        is_own = np.arange(program.height) < program.height - self.cuts
        return program.only_rows(is_own) if self.cuts else program


def relax(structure: Structure, clock: Clock, rounds: int | None = None) -> Relaxation | None:
    """Solve the LP, or return None if it has no optimum or the clock ends first.

    Cones are relaxed by so many rounds of cuts, or else by as many as pay.
    """
    program = structure.program
    if not program.cones:
        return _of_rows(structure, clock)
    affordable = max(tuning.CONES.work // program.width, 1)
    return _by_cutting_planes(program, clock, rounds or min(tuning.CONES.rounds, affordable))


def with_root_cuts(program: Program, clock: Clock) -> Program:
    """Return the program with the cuts that its relaxation rests on, if it has cones."""
    if not program.cones:
        return program
    relaxed = relax(Structure(program), clock) if program.is_bounded else None
    return relaxed.duals.structure.program if relaxed else with_rows(program, _first_cuts(program))


def _first_cuts(program: Program) -> list[Row]:
    return Cuts(program).at(program.lower / 2 + program.upper / 2)


def _by_cutting_planes(program: Program, clock: Clock, rounds: int) -> Relaxation | None:
    """Cut the LP's point off and solve again (Kelley's method), and keep the cuts that count."""
    cuts = Cuts(program)
    rows = _first_cuts(program)
    newest = list(range(len(rows)))  # the last cut of each cone, among the rows
    solved = _of_rows(Structure(with_rows(program, rows)), clock)
    for _ in range(rounds):
        if solved is None:
            break
        count_before = len(rows)
        for cone, cut in enumerate(cuts.at(solved.x)):
            if cut.excess(solved.x) > tuning.CONES.root_excess:
                newest[cone] = len(rows)
                rows.append(cut)
        if len(rows) == count_before:
            break
        bound_before = solved.duals.bound
        solved = _of_rows(Structure(with_rows(program, rows)), clock)
        if solved and bound_before - solved.duals.bound < tuning.CONES.stall * abs(bound_before):
            break
    if solved is None:
        return None
    own_duals, cut_duals = np.split(solved.duals.values, [-len(rows)])
    kept = np.union1d(np.flatnonzero(cut_duals), newest)
    structure = Structure(with_rows(program, (rows[at] for at in kept)))
    return Relaxation(Duals(structure, np.append(own_duals, cut_duals[kept])), solved.x, len(kept))


def _of_rows(structure: Structure, clock: Clock) -> Relaxation | None:
    """Solve the LP of the rows alone."""
    items = len(structure.starts)
    has_many_rows = len(structure.coupling) * 20 > items
    if items > tuning.RELAXATION.whole_lp_items and not has_many_rows:
        return _sifted(structure, clock)
    return _lp(structure, np.ones(items, dtype=bool), structure.limits, clock)


def narrowed_to(program: Program, target: Value, clock: Clock) -> Program:
    """Return the program with the bounds that the LP's duals prove of any point worth `target`."""
    relaxed = relax(Structure(program), clock) if program.is_bounded and program.width else None
    return relaxed.duals.narrowed(target) if relaxed else program


def with_central_duals(relaxation: Relaxation, clock: Clock) -> Relaxation:
    """Return the relaxation with duals from the interior point method, if it is mostly logic.

    The simplex method gives all the profit of the items that rules tie together to one of them, so
    the others look marginal. Central duals share it out, and so rank the items far better.
    """
    structure = relaxation.duals.structure
    if not structure.is_mostly_logic or structure.rows.nnz > tuning.RELAXATION.central_entries:
        return relaxation
    everything = np.ones(len(structure.starts), dtype=bool)
    central = _lp(structure, everything, structure.limits, clock, method="ipx")
    if central is None:
        return relaxation
    # An interior point also leaves a trace of a price on each row that has room.
    room = structure.limits - structure.rows @ relaxation.x
    binds = room <= FITS_WITHIN * abs(structure.rows).sum(axis=1)
    return relaxation._replace(duals=Duals(structure, central.duals.values * binds))


def _sifted(structure: Structure, clock: Clock) -> Relaxation | None:
    """Solve an LP of few rows and many items by sifting.

    A sample gives the first duals. Each round then solves over only the items at their margin, with
    the others held at what those duals make best.
    """
    items = len(structure.starts)
    rows = len(structure.coupling)
    size = max(tuning.RELAXATION.whole_lp_items // 3, int(math.sqrt(items * rows) * 3))
    sample = np.random.default_rng(0).random(items) < size / items
    solved = _lp(structure, sample, structure.limits * sample.mean(), clock, elastic=True)
    if solved is None:
        return None
    best = solved.duals
    priced_use = best.values @ abs(structure.rows)
    item_sizes = structure.per_item(np.maximum, priced_use + np.abs(structure.objective))
    if rows > 1:
        # A sample's duals overrun some rows by more than the items at the margin can mend.
        balanced = Duals(structure, balanced_duals(structure, best.values, item_sizes, clock))
        best = min(best, balanced, key=lambda duals: duals.bound)

    x = None
    for _ in range(tuning.RELAXATION.sifting_rounds):
        free = _at_the_margin(best, item_sizes, size)
        held = np.where(free[structure.item], 0, best.x)
        solved = _lp(structure, free, structure.limits - structure.rows @ held, clock, elastic=True)
        if solved is None:
            break
        x = held + solved.x
        best = _step_toward(best, solved.duals)
        if _is_optimal(Relaxation(best, x)):
            break
        size = int(size * 1.3)
    return None if x is None else Relaxation(best, x)


def _at_the_margin(duals: Duals, item_sizes: Array, count: int) -> Array:
    """Tell which items have the least regret for their size."""
    free = np.zeros(len(item_sizes), dtype=bool)
    free[np.argsort(duals.regret / (item_sizes + 1), kind="stable")[:count]] = True
    # Large items decide most, so they are at the margin sooner.
    free[np.argsort(duals.regret / (item_sizes + 1) ** 1.5, kind="stable")[: count // 2]] = True
    return free


def _step_toward(best: Duals, trial: Duals) -> Duals:
    """Return the trial duals if their bound is lower, and else the best of a few shorter steps."""
    if trial.bound < best.bound:
        return trial
    direction = trial.values - best.values
    steps = (Duals(best.structure, best.values + share * direction) for share in (0.5, 0.1, 0.01))
    return min(best, *steps, key=lambda duals: duals.bound)


def _is_optimal(relaxation: Relaxation) -> bool:
    """Tell whether the point fits the rows and reaches the duals' bound."""
    structure = relaxation.duals.structure
    limits = structure.limits + FITS_WITHIN * np.abs(structure.limits)
    fits = (structure.rows @ relaxation.x <= limits).all()
    value = structure.objective @ relaxation.x + structure.program.offset
    return bool(fits and relaxation.duals.bound - value <= FITS_WITHIN * abs(value))


def _lp(
    structure: Structure,
    free: Array,
    limits: Array,
    clock: Clock,
    *,
    elastic: bool = False,
    method: str = "simplex",
) -> Relaxation | None:
    """Solve the LP over the free items. An elastic one may overrun rows, so it has an optimum."""
    program = structure.program
    columns = np.flatnonzero(free[structure.item])
    if not len(columns) or clock.over:
        return None
    row_scale = 1 / np.maximum(program.largest_entries[structure.coupling].astype(float), 1)
    value_scale = max(np.abs(structure.objective[columns]).mean(), 1.0)
    form = StandardForm(
        objective=structure.objective[columns] / value_scale,
        matrix=_scaled_rows(structure, columns, row_scale),
        limits=limits * row_scale,
        lower=program.lower[columns],
        upper=program.upper[columns],
        continuous=np.ones(len(columns), dtype=bool),
    )
    highs = load_into_highs(form, integral=False)
    highs.setOptionValue("solver", method)
    highs.setOptionValue("run_crossover", "off")
    _add_item_rows(highs, structure, free, columns)
    if elastic:
        _add_overruns(highs, form)
    if (duals := solved_duals(highs, clock)) is None:
        return None
    x = np.zeros(program.width)
    x[columns] = highs.getSolution().col_value[: len(columns)]
    scaled_duals = duals[: len(limits)].clip(min=0)
    return Relaxation(Duals(structure, scaled_duals * row_scale * value_scale), x)


def _scaled_rows(structure: Structure, columns: Array, row_scale: Array) -> sparse.csr_array:
    """Return the coupling rows over some columns, each row times its scale."""
    is_part = len(columns) < structure.program.width
    rows = structure.by_column[:, columns].tocsr() if is_part else structure.rows
    entries = rows.data * np.repeat(row_scale, np.diff(rows.indptr))
    return sparse.csr_array((entries, rows.indices, rows.indptr), shape=rows.shape)


def _add_item_rows(highs: Highs, structure: Structure, free: Array, columns: Array) -> None:
    """Let each free item of several columns take at most one in all, or just one if needed."""
    grouped = free & (structure.sizes > 1)
    if not grouped.any():
        return
    members = np.flatnonzero(grouped[structure.item[columns]]).astype(np.int32)
    sizes = structure.sizes[grouped]
    starts = (np.cumsum(sizes) - sizes).astype(np.int32)
    least = np.where(structure.needed[grouped], 1.0, -np.inf)
    most = np.ones(len(starts))
    highs.addRows(len(starts), least, most, len(members), starts, members, np.ones(len(members)))


def _add_overruns(highs: Highs, form: StandardForm) -> None:
    """Add a column for each row, by which it may be overrun at a high price."""
    count = len(form.limits)
    price = tuning.RELAXATION.overrun_price * max(np.abs(form.objective).max(), 1)
    prices = np.full(count, price)
    lower = np.zeros(count)
    upper = np.full(count, np.inf)
    own_row = np.arange(count, dtype=np.int32)
    highs.addCols(count, prices, lower, upper, count, own_row, own_row, -np.ones(count))


def solved_duals(highs: Highs, clock: Clock) -> Array | None:
    """Solve an LP, and return its rows' duals for the maximised objective, or None without any.

    They may miss HiGHS's tolerances, which costs no more than a slightly poorer bound.
    """
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
    ending = run_highs(highs)
    if ending in (Ending.kOptimal, Ending.kUnknown) and (found := highs.getSolution()).dual_valid:
        duals = -np.array(found.row_dual)
        if np.isfinite(duals).all():
            return duals
    if ending not in (*NO_POINT, *STOPPED):
        cause = highs.modelStatusToString(ending).lower()
        log.warning("HiGHS failed on an LP (%s), so the search goes on without it.", cause)
    return None
