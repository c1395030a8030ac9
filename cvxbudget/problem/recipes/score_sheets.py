"""Each score with the ends that were used and the points by criterion, for reports."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cvxbudget.problem.basics.exact import Array, plain
from cvxbudget.problem.portfolio import Portfolio
from cvxbudget.problem.recipes.criteria import EVERYONE, Criteria, Criterion, Ends
from cvxbudget.problem.recipes.dependencies import uses_as_criterion
from cvxbudget.problem.recipes.recalculation import inputs_of
from cvxbudget.problem.result_dict import CriterionDict, PointsDict, ScoreDict


@dataclass(frozen=True)
class ScoreSheet:
    """One parameter that has criteria."""

    problem: Portfolio
    name: str
    criteria: Criteria

    @cached_property
    def ends(self) -> list[tuple[Criterion, Ends]]:
        """Each criterion, with its range in numbers."""
        inputs = inputs_of(self.problem, self.name)
        return [(criterion, criterion.ends(inputs)) for criterion in self.criteria.entries]

    @property
    def is_a_criterion(self) -> bool:
        """Whether it is a part of another score."""
        return bool(uses_as_criterion(self.problem.parameters, self.name))

    @cached_property
    def _points(self) -> Array:
        """The points over (option, start, criterion). There is one start if they are all alike."""
        inputs = inputs_of(self.problem, self.name)
        shape = (self.problem.sets.option_count, 1, 1, 1, 1)
        _, *points = np.broadcast_arrays(np.zeros(shape), *self.criteria.points(inputs))
        return np.stack([own * inputs.needed for own in points], axis=-1)[:, 0, 0, 0]

    def points(self, options: Array, delays: Array | int = 0) -> Array:
        """Return what each criterion adds to the score, over (option, criterion)."""
        if self._points.shape[1] == 1:
            return self._points[options, 0]
        starts: Array = self.problem.windows.own[options] + delays
        return self._points[options, starts]

    def to_dict(self) -> ScoreDict:
        """Return the score as JSON holds it, with each option's points at its own start."""
        names = [criterion.name for criterion in self.criteria.entries]
        rows = self.points(np.arange(self.problem.sets.option_count)).tolist()
        return ScoreDict(
            name=self.name,
            criteria=[_criterion_dict(criterion, ends) for criterion, ends in self.ends],
            options=[
                PointsDict(investment=investment, option=option, points=dict(zip(names, row)))
                for (investment, option), row in zip(self.problem.sets.option_keys, rows)
            ],
        )


def score_sheets(problem: Portfolio) -> list[ScoreSheet]:
    """Return a sheet for each score, with those that are part of another last."""
    named = problem.parameters.items()
    sheets = [ScoreSheet(problem, name, own.criteria) for name, own in named if own.criteria]
    return sorted(sheets, key=lambda sheet: sheet.is_a_criterion)


def _criterion_dict(criterion: Criterion, ends: Ends) -> CriterionDict:
    weights = {group: plain(weight) for group, weight in criterion.weights.items()}
    return CriterionDict(
        name=criterion.name,
        weight=weights.get(EVERYONE, weights),
        worst=plain(ends.worst),
        best=plain(ends.best),
    )
