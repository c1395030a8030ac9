"""Works a term out in many cells, and rounds it by the one rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import INT64_ROOM, Array, Exact, magnitude
from cvxbudget.problem.basics.rounding import (
    MOST_PLACES,
    places_up_to,
    rounded_each,
    rounded_product,
    rounded_together,
)
from cvxbudget.problem.formulas.arithmetic import INFINITE, NoValue, Number
from cvxbudget.problem.formulas.estimates import EPSILON, FEW_CELLS, MARGIN, Estimates, Exactly
from cvxbudget.problem.formulas.terms import CellValues, Name, Term

CELLS_PER_ENTRY = 500  # that can be estimated in the time that one step takes exactly
FEWEST_TOGETHER = 20  # fewer cells than this are quicker one by one
RESULT_DIGITS = 30  # before the point, as for a number that is typed


@dataclass(frozen=True, eq=False)
class Operand:
    """The numbers for which a name stands, in an array that broadcasts to all the cells."""

    numbers: Exact
    # In the shape of `numbers`: 0 where that holds the value, and else its place in `exceptions`.
    exception_at: Array | None = None
    exceptions: tuple[float | NoValue, ...] = ()  # counted from 1

    @cached_property
    def estimates(self) -> Estimates:
        """Its numbers as floats."""
        estimates = Exactly(self.numbers)
        if self.exception_at is None:
            return estimates
        return estimates.known_only(self.exception_at == 0)

    def among(self, cells: Array) -> Exact:
        """Return its numbers in some cells, without the exceptions."""
        has_number = cells if self.exception_at is None else cells & (self.exception_at == 0)
        whole, has_number = np.broadcast_arrays(self.numbers.numerators, has_number)
        return Exact(whole[has_number], self.numbers.denominator)

    def only(self, where: Array) -> Operand:
        """Return the operand in some cells, as a vector."""
        if self.numbers.numerators.size == 1:
            where = np.ones(self.numbers.shape, dtype=bool)
        whole = np.broadcast_to(self.numbers.numerators, where.shape)[where]
        places = self.exception_at
        if places is not None:
            places = np.broadcast_to(places, where.shape)[where]
        return Operand(Exact(whole, self.numbers.denominator), places, self.exceptions)

    def is_infinite(self, needed: Array) -> Array | None:
        """Tell where it is infinite, if it can be. Raises NoValue if a needed cell has none."""
        if self.exception_at is None:
            return None
        is_infinite = np.zeros(self.exception_at.shape, dtype=bool)
        for place, exception in enumerate(self.exceptions, 1):
            has_it = self.exception_at == place
            if not isinstance(exception, NoValue):
                is_infinite |= has_it
            elif (has_it & needed).any():
                raise NoValue(exception.cause, exception.remedy).in_first_of(has_it & needed)
        return is_infinite

    def keys_in(self, shape: tuple[int, ...], where: tuple[Array, ...]) -> list[int | str]:
        """Return, for some cells, something that is quick to hash and that `value_of` reads."""
        keys = np.broadcast_to(self.numbers.numerators, shape)[where].tolist()
        if self.exception_at is None:
            return keys
        places = np.broadcast_to(self.exception_at, shape)[where].tolist()
        return [str(place) if place else key for key, place in zip(keys, places)]

    def value_of(self, key: int | str) -> Number | NoValue:
        """Return the value behind one of `keys_in`."""
        if isinstance(key, str):
            return self.exceptions[int(key) - 1]
        return Fraction(key, self.numbers.denominator)

    def value_at(self, cell: tuple[int, ...]) -> Number | NoValue:
        """Return its value in one cell. An axis of length 1 is for all."""
        shape = self.numbers.shape
        where = tuple(np.array([at % length]) for at, length in zip(cell, shape))
        return self.value_of(self.keys_in(shape, where)[0])


class _Table(NamedTuple):
    """A term's value for each whole number that one name may stand for, from the `least` on."""

    name: Name
    least: int
    entries: Estimates


class Evaluation:
    """Some operands over one grid of cells. Only those that are `needed` must have a value."""

    def __init__(self, operands: Mapping[Name, Operand], needed: Array) -> None:
        self.operands = operands
        shapes = (operand.numbers.shape for operand in operands.values())
        self.shape = np.broadcast_shapes(needed.shape, *shapes)
        self.needed = np.broadcast_to(needed, self.shape)
        self._tables: dict[Term, _Table] = {}

    def rounded(self, term: Term) -> Exact:
        """Return a term's value in each cell, or 0 where it is not needed. Raises NoValue."""
        with np.errstate(all="ignore"):  # what overflows or has no value becomes unknown
            estimates = term.estimate(self)
            if isinstance(estimates, Exactly):
                numbers = estimates.numbers
                whole = np.where(self.needed, numbers.numerators, 0)
                if magnitude(whole) < 10**RESULT_DIGITS * numbers.denominator:
                    return rounded_together(Exact(whole, numbers.denominator))
            return self._rounded_floats(term, estimates)

    def _rounded_floats(self, term: Term, estimates: Estimates) -> Exact:
        """Round the estimates that leave no doubt, and work the other cells out exactly."""
        estimates = Estimates.known_only(estimates, self.needed)
        places = self._places(term, estimates)
        scale = np.longdouble(10**places)
        scaled = estimates.value * scale
        # Long doubles are slow, so the whole part is taken off and the rest is done in doubles.
        whole = scaled.astype(np.int64)
        rest = (scaled - whole).astype(float)
        carry = np.rint(rest)
        slack = MARGIN * float(scale) * (estimates.error + estimates.size * EPSILON)
        is_clear = np.abs(rest - carry) + slack < 0.5 - np.finfo(float).eps
        is_clear &= estimates.size * float(scale) < INT64_ROOM / 2
        numerators = np.where(is_clear, whole + carry.astype(np.int64), 0)
        is_in_doubt = self.needed & ~is_clear
        exact = self._rounded_exactly(term, is_in_doubt, places)
        numerators = numerators.astype(exact.dtype, copy=False)
        numerators[is_in_doubt] = exact
        return Exact(numerators, 10**places).reduced()

    def _rounded_exactly(self, term: Term, where: Array, places: int) -> Array:
        """Return a term's rounded value in some cells, in units of the last place."""
        count = int(where.sum())
        # Halves are always in doubt, and products of short decimals give thousands of them.
        if FEWEST_TOGETHER <= count <= FEW_CELLS:
            operands = {name: operand.only(where) for name, operand in self.operands.items()}
            few = Evaluation(operands, np.ones(count, dtype=bool))
            few._tables = self._tables
            if isinstance(estimates := term.estimate(few), Exactly):
                return rounded_product(estimates.numbers, Fraction(1), places).numerators.ravel()
        return rounded_each(self._results(term, where), places)

    def _places(self, term: Term, estimates: Estimates) -> int:
        """Return the places to round to, which the exact size of the largest value decides."""
        is_known = estimates.is_known
        sizes = np.where(is_known, estimates.size, 0)
        suspects = self.needed & ~is_known
        suspects.flat[sizes.argmax()] |= self.needed.flat[sizes.argmax()]
        largest = max(map(abs, self._results(term, suspects)), default=Fraction(0))
        # Another cell matters only if it may reach the next power of ten.
        next_power = min(_power_of_ten_above(largest), 10**RESULT_DIGITS)
        next_power = max(next_power, Fraction(1, 10 ** (MOST_PLACES + 1)))
        at_most = sizes * (1 + 2 * np.finfo(float).eps) + MARGIN * estimates.error
        rivals = is_known & (at_most >= float(next_power))
        return places_up_to(max([largest, *map(abs, self._results(term, rivals))]))

    def _results(self, term: Term, where: Array) -> Iterator[Fraction]:
        """Yield the exact value of a whole formula in some cells. Raises NoValue."""
        for number, value in enumerate(self._exactly(term, where)):
            if isinstance(value, Fraction) and abs(int(value)) < 10**RESULT_DIGITS:
                yield value
                continue
            error = value if isinstance(value, NoValue) else _unfit(value)
            raise error.in_first_of(where, skipping=number)

    def _exactly(self, term: Term, where: Array) -> Iterator[Number | NoValue]:
        """Yield a term's value in some cells. Cells with the same operands share the work."""
        if not where.any():
            return
        places = np.unravel_index(np.flatnonzero(where), where.shape)
        operands = [self.operands[name] for name in term.names]
        columns = [operand.keys_in(where.shape, places) for operand in operands]
        readers = [cache(operand.value_of) for operand in operands]
        known: dict[tuple[int | str, ...], Number | NoValue] = {}
        for keys in zip(*columns) if columns else [()] * len(places[0]):
            if keys not in known:
                cell = {name: read(key) for name, read, key in zip(term.names, readers, keys)}
                known[keys] = value_in(term, cell)
            yield known[keys]

    def estimates_of(self, name: Name) -> Estimates:
        """Return the numbers for which a name stands."""
        return self.operands[name].estimates

    def settled(self, term: Term, estimates: Estimates) -> Estimates:
        """Return a term's estimates, with the unknown ones worked out exactly where they can be."""
        is_unknown = ~estimates.is_known
        if not is_unknown.any():
            return estimates
        values = list(self._exactly(term, is_unknown))
        distinct = {id(value): value for value in values}
        place_of = {key: place for place, key in enumerate(distinct)}
        places = np.array([place_of[id(value)] for value in values])
        return estimates.with_cells(is_unknown, _estimates_of(distinct.values())[places])

    def tabulated(self, term: Term) -> Estimates | None:
        """Return a term's estimates from a table, if it varies only by a few whole numbers."""
        table = self._tables.get(term) or self._table_of(term)
        if table is None:
            return None
        self._tables[term] = table
        return table.entries[self.operands[table.name].numbers.numerators - table.least]

    def _table_of(self, term: Term) -> _Table | None:
        varying = [name for name in term.names if self.operands[name].numbers.numerators.size > 1]
        operand = self.operands[varying[0]] if len(varying) == 1 else None
        if operand is None or operand.exception_at is not None or operand.numbers.denominator > 1:
            return None
        whole = operand.numbers.numerators
        least, most = int(whole.min()), int(whole.max())
        if whole.dtype == object or (most - least + 1) * CELLS_PER_ENTRY * term.depth > whole.size:
            return None
        cell = dict(self.values_at((0,) * len(self.shape)))
        rows = (cell | {varying[0]: Fraction(number)} for number in range(least, most + 1))
        return _Table(varying[0], least, _estimates_of(value_in(term, row) for row in rows))

    def values_at(self, cell: tuple[int, ...]) -> CellValues:
        """Return what each name stands for in one cell."""
        return {name: operand.value_at(cell) for name, operand in self.operands.items()}


def value_in(term: Term, cell: CellValues) -> Number | NoValue:
    """Return a term's exact value in one cell, or the reason why it has none."""
    try:
        return term.exact(cell)
    except NoValue as error:
        return error


def _estimates_of(values: Iterable[Number | NoValue]) -> Estimates:
    return Estimates.of_each([one if isinstance(one, Fraction) else None for one in values])


def _unfit(value: Number) -> NoValue:
    """Return the reason why a value cannot be a parameter's."""
    if math.isinf(value):
        return NoValue(*INFINITE)
    cause = f"the result is beyond the limit of {RESULT_DIGITS} digits before the point"
    return NoValue(cause, "Check it, or change the unit.")


def _power_of_ten_above(number: Fraction) -> Fraction:
    """Return the least power of ten that is larger than a number, or 0 for 0."""
    if not number:
        return number
    power = Fraction(10) ** math.floor(math.log10(number) - 1)
    while power <= number:
        power *= 10
    return power
