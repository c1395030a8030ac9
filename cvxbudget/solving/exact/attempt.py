"""Calls of a backend until its point is exactly valid: solve, check, cut off, and solve again."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from cvxbudget.model.program import Program, Value, has_point
from cvxbudget.problem.basics.exact import Array, Exact, Rational, magnitude
from cvxbudget.problem.basics.solvers import OwnMethod
from cvxbudget.solving.backends.base import BackendError, Job, Reply
from cvxbudget.solving.backends.catalogue import backend
from cvxbudget.solving.cones.cuts import with_long_cut
from cvxbudget.solving.exact.completion import completed, feasibility_cut
from cvxbudget.solving.exact.cutoff import BackendObjective, sums_precisely
from cvxbudget.solving.exact.outer import OuterApproximation
from cvxbudget.solving.exact.request import Answer, Request
from cvxbudget.solving.exact.scaling import DIGIT, OBJECTIVE_BITS, as_floats, in_digits
from cvxbudget.solving.presolve.tighten import Reduced, tightened, untouched
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure

log = logging.getLogger(__name__)

LARGE_COUNT = 2**12  # a column with a wider range is counted from near its optimum
RESOLUTION = 2**-30  # a backend's error in a value, as a share of the largest coefficient


@dataclass
class Attempt:
    """One search of the program `whole`, through a backend that computes in floats.

    Its answer is *sharp* if the backend can tell the value in question from the next better one.
    Only then is the backend's "optimal" a proof. Otherwise `proof.py` asks for the rest.
    """

    whole: Program
    request: Request
    # A row demands this value. A row is checked exactly, while a cutoff is only a float.
    must_reach: Rational | None = None
    near: Array | None = None  # a point that is at or near the optimum

    # These are set as the search goes.
    program: Program = field(init=False)  # what the backend sees: `whole`, presolved and with cuts
    expand: Callable[[Array], Array] = field(init=False)  # from a point of that to one of `whole`
    objective: BackendObjective = field(init=False)
    outer: OuterApproximation = field(init=False)
    asked: str = field(init=False)  # the backend that was called last

    def run(self) -> Answer:
        """Return the answer of the backend that was asked for, or of one that took over."""
        try:
            return self._until_valid()
        except BackendError as error:
            if retry := self.request.handed_over(self.asked, error):
                return replace(self, request=retry).run()
            return Answer(None, finished=False, sharp=False)

    def _until_valid(self) -> Answer:
        reduced = self._presolved()
        if reduced is None:
            return Answer(None, finished=True, bound=-math.inf)
        self.program = reduced.program
        self.expand = partial(reduced.expand_exactly, whole=self.whole)
        if not self.program.width:
            return self._only_point()
        self.objective = BackendObjective(self.program)
        digit_rows = self._wide_rows() & (self.must_reach is not None)
        self.outer = OuterApproximation(self.program, self.request)
        self.program = self.outer.first_program()
        while not (self.request.clock.over or self.outer.is_exhausted):
            digit_rows = np.pad(digit_rows, (0, self.program.height - len(digit_rows)))
            reply = self._ask(digit_rows)
            bound = self.objective.bound(reply.bound)
            answer = Answer(None, reply.finished, bound, reply.nodes, credit=self.asked)
            if reply.x is None:
                return replace(answer, sharp=self._cutoff_is_sharp())
            x = self._rounded(reply.x)
            valid = completed(self.program, x)
            self._report(valid)
            is_sharp = valid is not None and self._optimum_is_sharp(valid, reply.x)
            if not is_sharp and (tighter := self.outer.without(self.program, x)):
                self.program = tighter
                continue
            if valid is not None:
                return replace(answer, x=self.expand(valid), sharp=is_sharp)
            if self.request.as_built:  # presolve takes out what made the rows too wide
                return replace(self, request=replace(self.request, as_built=False)).run()
            if (after_cut := self._cut_off(x, digit_rows)) is None:
                break
            digit_rows = after_cut
        return Answer(None, finished=False, sharp=False)

    def _presolved(self) -> Reduced | None:
        """Return the program for the backend, or None if presolve shows that it has no point."""
        whole = self.whole if self.must_reach is None else self.whole.at_least(self.must_reach)
        reduced = tightened(whole)
        if reduced is None:
            return None
        return self._centred(untouched(whole) if self.request.as_built else reduced)

    def _only_point(self) -> Answer:
        """Return the answer where presolve has fixed every column."""
        x = self.expand(np.zeros(0))
        if self.request.found:
            self.request.found(x, OwnMethod.PRESOLVE)
        return Answer(x, finished=True, bound=self.program.offset)

    def _centred(self, reduced: Reduced) -> Reduced:
        """Count each large column from near its optimum.

        A backend's tolerances are relative, and near 10⁹ they span whole units. Near 0 they do not.
        """
        program = reduced.program
        is_large = _large_counts(program)
        if not is_large.any() or not program.is_bounded:
            return reduced
        if self.near is not None:
            centre = self.near[reduced.kept].astype(float)
        elif relaxed := relax(Structure(program), self.request.clock):
            centre = relaxed.x
        else:
            return reduced
        return reduced.centred(np.where(is_large, np.rint(centre), 0))

    def _wide_rows(self) -> Array:
        """Tell which rows of whole columns have entries of more than one digit."""
        is_wide = np.asarray(self.program.largest_entries > DIGIT, dtype=bool)
        return is_wide & ~self.program.mixed_rows

    def _ask(self, digit_rows: Array) -> Reply:
        """Call the backend once, with these rows written out in digits."""
        request = self.request
        program = self.program

        def report_point(x: Array) -> None:
            point = self._rounded(x)
            valid = completed(program, point)
            self._report(self.outer.repaired(point) if valid is None else valid)

        form = as_floats(in_digits(program, digit_rows) if digit_rows.any() else program)
        job = Job(
            request.clock,
            self.objective.cutoff(request.above, is_sharp=self._cutoff_is_sharp()),
            request.nodes,
            request.lean,
            logs=request.proof and log.isEnabledFor(logging.DEBUG),
            found=report_point if request.found else None,
            bounded=self.objective.reporting_bounds_to(request.bounded),
        )
        # GLPK's simplex calls some chains of carries infeasible when they are not, and its search
        # can step through a large count one unit at a time.
        beyond_glpk = digit_rows.any() or _large_counts(program).any()
        self.asked = "highs" if request.solver == "glpk" and beyond_glpk else request.solver
        return backend(self.asked).run(form, job)

    def _cut_off(self, x: Array, digit_rows: Array) -> Array | None:
        """Cut off a point that is not valid, and return the rows to write in digits from now on.

        A wide row that it breaks goes into digits. If its whole columns are sound, and no
        continuous ones complete them, the program gains a feasibility cut. Return None if the
        point is too near a cone's edge for any row to decide.
        """
        program = self.program
        whole_part = np.where(program.continuous, 0, x)
        broken = program.broken_rows(whole_part) & ~program.mixed_rows
        log.debug("the backend's plan is valid only within its tolerances; solving again")
        newly_broken = broken & self._wide_rows() & ~digit_rows
        if newly_broken.any():
            return digit_rows | newly_broken
        with_cut = None if broken.any() else _with_exact_cut(program, whole_part)
        if with_cut is None and program.cones and not broken.any():
            return None
        if with_cut is None:
            raise BackendError("its plan does not pass the exact check")
        self.program = with_cut
        return np.append(digit_rows, self._wide_rows()[-1])

    def _rounded(self, raw: Array) -> Array:
        """Return a backend's point without its carries, and with its whole columns made whole."""
        program = self.program
        x = raw[: program.width]
        return np.where(program.continuous, x, np.rint(x)).clip(program.lower, program.upper)

    def _report(self, x: Array | None) -> None:
        if x is not None and self.request.found:
            self.request.found(self.expand(x), self.asked)

    def _cutoff_is_sharp(self) -> bool:
        """Tell whether the backend can tell the value to beat from any that is better."""
        above = self.request.above
        if not has_point(above):
            return True
        terms = abs(float(above - self.program.offset))
        return self._is_sharp(above, terms, overrated=0.0)

    def _optimum_is_sharp(self, x: Array, raw: Array) -> bool:
        """Tell whether the backend, which gave `x` as `raw`, can have missed no better point."""
        program = self.program
        value = max(program.value(x), self.request.above)
        # Counts multiply a coefficient, and the backend's error with it.
        terms = float(np.abs(program.objective.astype(float)) @ np.abs(x.astype(float)))
        # A count that was only nearly whole makes the backend overrate its own point.
        claimed = Exact(program.objective).floats() @ raw[: program.width] + program.offset
        return self._is_sharp(value, terms, overrated=claimed - value)

    def _is_sharp(self, value: Value, terms: float, overrated: float) -> bool:
        """Tell whether all of a backend's errors at a value are below the step to the next.

        They come from long coefficients, from adding up `terms`, and from the amount by which it
        has `overrated` its own point.
        """
        program = self.program
        if _large_counts(program).any():
            return False  # a coefficient times such a count is beyond any backend's tolerances
        step = program.next_above(value) - value
        if not program.objective[program.continuous].any():
            step = max(self.objective.step, step)
        return (
            self._coefficients_resolve(value)
            and sums_precisely(terms, step)
            and overrated < step / 2
        )

    def _coefficients_resolve(self, value: Value) -> bool:
        """Tell whether the coefficients are short enough for the least gain on a value to show."""
        program = self.program
        bits = backend(self.request.solver).trusted_bits
        largest = magnitude(program.objective)
        has_short_coefficients = largest // self.objective.step < 2**bits
        if not program.tolerance:
            return has_short_coefficients
        if has_short_coefficients and not program.objective[program.continuous].any():
            return True
        least_gain = program.next_above(value) - value
        return bits > 0 and least_gain >= largest * RESOLUTION * 2 ** (OBJECTIVE_BITS - bits)


def _with_exact_cut(program: Program, x: Array) -> Program | None:
    """Return the program with a row over its whole columns that they break in a point."""
    for cone in program.cones:
        if not (program.continuous[cone.free.columns].any() or cone.admits(x)):
            return with_long_cut(program, cone, x)
    return feasibility_cut(program, x) if program.is_mixed else None


def _large_counts(program: Program) -> Array:
    """Tell which whole columns have a range beyond LARGE_COUNT."""
    return ~program.continuous & (program.upper - program.lower > LARGE_COUNT)
