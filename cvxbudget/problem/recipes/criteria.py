"""A score from weighted criteria: the additive model of multi-criteria decision analysis."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvxbudget.problem.basics.exact import INT64_ROOM, Array, Exact, widened
from cvxbudget.problem.basics.rounding import rounded_quotients
from cvxbudget.problem.basics.wording import amount
from cvxbudget.problem.formulas.terms import Name
from cvxbudget.problem.recipes.base import Inputs, Recipe, by_option
from cvxbudget.problem.sets import Sets

End = Fraction | str  # a number, LEAST or MOST
LEAST = "min"
MOST = "max"
USUAL_RANGE = (Fraction(0), MOST)
EVERYONE = ""  # stands for the group of a weight that is the same for all
FULL_SCORE = 100


class Ends(NamedTuple):
    """The values that score nothing and everything, with `min` and `max` filled in."""

    worst: Fraction
    best: Fraction


@dataclass(frozen=True)
class Criterion:
    """One entry of `criteria`."""

    name: str
    weights: Mapping[str, Fraction]  # by group
    worst: End
    best: End

    @property
    def more_is_better(self) -> bool:
        """Whether its range runs upward."""
        if isinstance(self.worst, str) or isinstance(self.best, str):
            return self.worst == LEAST or self.best == MOST
        return self.worst < self.best

    def ends(self, inputs: Inputs) -> Ends:
        """Return its range in numbers. `min` and `max` are over all the candidates."""
        found: dict[End, Fraction] = {}
        if isinstance(self.worst, str) or isinstance(self.best, str):
            values = inputs.operand(Name(name=self.name)).among(inputs.needed)
            whole = values.numerators if values.numerators.size else np.zeros(1, dtype=np.int64)
            found[LEAST] = Fraction(int(whole.min()), values.denominator)
            found[MOST] = Fraction(int(whole.max()), values.denominator)
        return Ends(
            *(found[end] if isinstance(end, str) else end for end in (self.worst, self.best))
        )

    def tells_apart(self, ends: Ends) -> bool:
        """Tell whether the ends lie apart, and the way round that the range means."""
        return ends.worst < ends.best if self.more_is_better else ends.best < ends.worst

    def utility(self, inputs: Inputs, needed: Array) -> Exact:
        """Return (value − worst) ÷ (best − worst), held to 0…1. Raises NoValue."""
        worst, best = ends = self.ends(inputs)
        values = inputs.operand(Name(name=self.name))
        is_infinite = values.is_infinite(needed)
        if self.tells_apart(ends):
            unit = math.lcm(values.numbers.denominator, worst.denominator, best.denominator)
            start, span = int(worst * unit), int((best - worst) * unit)
            whole = values.numbers.over(unit)
            whole = whole if abs(start) + abs(span) < INT64_ROOM else whole.astype(object)
            held = np.minimum(np.maximum(whole, start + min(span, 0)), start + max(span, 0))
            utility = Exact(np.abs(held - start), abs(span))
        else:  # all the values are the same, or lie beyond the end that was typed
            utility = Exact(np.full(values.numbers.shape, int(not isinstance(self.best, str))))
        if is_infinite is None:
            return utility
        return Exact.of([int(self.more_is_better)]).where(is_infinite, utility)


@dataclass(frozen=True)
class Criteria(Recipe):
    """100 × Σ weight × utility ÷ Σ weight."""

    key = "criteria"
    takes_one_number = True
    entries: tuple[Criterion, ...]

    @property
    def names(self) -> tuple[Name, ...]:
        return tuple(Name(name=criterion.name) for criterion in self.entries)

    def weights(self, sets: Sets) -> Exact:
        """Return the weights over (criterion, option), or with one option if they are for all.

        An option's weight is the sum over the groups that its investment is in.
        """
        groups = list(dict.fromkeys(group for one in self.entries for group in one.weights))
        by_group = Exact.of(one.weights.get(group, 0) for one in self.entries for group in groups)
        # Widened for the sum over the criteria too.
        table = widened(by_group.numerators, by_group.numerators.size).reshape(-1, len(groups))
        if groups == [EVERYONE]:
            return Exact(table, by_group.denominator)
        everyone = np.ones(sets.option_count, dtype=np.int64)
        members = [everyone if one == EVERYONE else sets.group_options(one) for one in groups]
        return Exact(table @ np.array(members), by_group.denominator)

    def cells(self, inputs: Inputs, needed: Array) -> Exact:
        parts, total_weight = self._weighted_utilities(inputs, needed)
        common = math.lcm(*(utility.denominator for _, utility in parts))
        # No utility is above 1, so no sum below is larger than this.
        is_short = FULL_SCORE * int(total_weight.max()) * common < INT64_ROOM
        kind = np.int64 if is_short else object
        whole = sum(
            weight.astype(kind) * (FULL_SCORE * common // utility.denominator) * utility.numerators
            for weight, utility in parts
        )
        return rounded_quotients(np.where(needed, whole, 0), total_weight.astype(kind) * common)

    def points(self, inputs: Inputs) -> list[Array]:
        """Return what each criterion adds to the score, as floats for reports."""
        nowhere = np.zeros_like(inputs.needed)  # what has no value has been refused, or is typed
        parts, total_weight = self._weighted_utilities(inputs, nowhere)
        return [
            FULL_SCORE * utility.times(Exact(weight)).floats() / total_weight.astype(float)
            for weight, utility in parts
        ]

    def _weighted_utilities(
        self, inputs: Inputs, needed: Array
    ) -> tuple[list[tuple[Array, Exact]], Array]:
        """Return each weight with its utility, and Σ weight or else 1. The weights are whole."""
        weights = self.weights(inputs.sets).numerators
        parts = []
        for criterion, own in zip(self.entries, weights):
            weight = by_option(own) * inputs.options_described_by(Name(name=criterion.name))
            # Where a criterion gives no points, it needs no value.
            parts.append((weight, criterion.utility(inputs, needed & (weight != 0))))
        return parts, by_option(np.maximum(weights.sum(axis=0), 1))

    def canonical(self, sets: Sets) -> object:
        def by_members(criterion: Criterion) -> list[tuple[list[str], str]]:
            weights = criterion.weights.items()
            return sorted((sorted(sets.groups.get(group, ())), str(own)) for group, own in weights)

        return sorted(
            (one.name, by_members(one), str(one.worst), str(one.best)) for one in self.entries
        )

    def doubts(self, inputs: Inputs) -> Iterator[tuple[str, str]]:
        for criterion in self.entries:
            ends = criterion.ends(inputs)
            if not criterion.tells_apart(ends):
                span = f"its range comes to [{amount(ends.worst)}, {amount(ends.best)}]"
                effect = "tells no investments apart. Check its numbers, or give another range"
                yield criterion.name, f"{span}, so it {effect}."
