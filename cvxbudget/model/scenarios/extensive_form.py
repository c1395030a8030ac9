"""An uncertain Problem as one Program: the extensive form (deterministic equivalent)."""

from __future__ import annotations

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.model.program import Program
from cvxbudget.model.scenarios.distinct import distinct_scenarios
from cvxbudget.model.scenarios.ranking_rows import RankingRows
from cvxbudget.model.writer import ProgramWriter
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.expression import Expression
from cvxbudget.problem.funding import COMPOUNDED_TOLERANCE
from cvxbudget.problem.objectives import Goal
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.risk.base import mean_of


class ExtensiveForm(ProgramWriter):
    """A copy of the deterministic model, or *block*, for each distinct scenario.

    The ranking ties the blocks together, and each goal is the risk measure of the blocks' goals.
    Unless `every_plan` is set, it may leave out plans that another one is sure to equal or beat.
    """

    def __init__(self, problem: Problem, *, every_plan: bool = False) -> None:
        self.problem = problem
        self.firsts, self.block_of, self.distribution = distinct_scenarios(problem)
        self.blocks = [Formulation(problem.scenarios[first].problem) for first in self.firsts]
        # This adds switches to the blocks, so it comes before they are stacked.
        ranking = RankingRows(problem, self.blocks, every_plan)
        self.offsets = np.cumsum([0, *(block.width for block in self.blocks)]).tolist()
        placed = list(zip(self.blocks, self.offsets))
        super().__init__(
            upper=np.concatenate([one.upper[: one.width] for one in self.blocks]),
            continuous=np.concatenate([one.continuous[: one.width] for one in self.blocks]),
            block=np.concatenate([one.block[: one.width] + offset for one, offset in placed]),
        )
        for first, (block, offset) in zip(self.firsts, placed):
            self.include(block, offset, problem.scenarios[first].name)
        ranking.write(self, self.offsets)
        self.heading("risk", "risk")
        self.goals = [self._goal(level) for level in range(len(problem.levels))]

    def gains(self, level: int) -> list[Expression]:
        """Return each block's gain at one level."""
        return self._placed([block.goals[level].gain for block in self.blocks])

    def _placed(self, expressions: list[Expression]) -> list[Expression]:
        """Return an expression of each block in the columns of the whole."""
        return [expression.shifted(offset) for expression, offset in zip(expressions, self.offsets)]

    def _goal(self, level: int) -> Goal:
        measure = self.problem.risk.write(self, self.gains(level), self.distribution)
        own = self.blocks[0].goals[level]
        return Goal(measure, own.sign, tolerance=own.tolerance)

    def program(self) -> Program:
        """Return the program whose objective is the first goal."""
        has_risk_columns = bool(self.continuous[self.given_columns : self.width].any())
        tolerance = max(self.problem.tolerance, COMPOUNDED_TOLERANCE * has_risk_columns)
        return self.constraints(tolerance).maximising(self.goals[0].gain, self.goals[0].sign)

    def spending(self) -> Expression:
        """Return the mean of what breaks ties."""
        return mean_of(self._placed([block.spending() for block in self.blocks]), self.distribution)

    def moves(self) -> Expression:
        """Return the mean of what breaks the remaining ties."""
        return mean_of(self._placed([block.moves() for block in self.blocks]), self.distribution)

    def ways(self) -> Array:
        """Return a number for each column, which it shares with those that differ only in delay."""
        found = np.full(self.width, -1)
        for number, (block, offset) in enumerate(zip(self.blocks, self.offsets)):
            own = block.ways()
            found[offset : offset + len(own)] = np.where(
                own < 0, -1, own * len(self.blocks) + number
            )
        return found

    def plans(self, x: Array) -> list[Plan]:
        """Return the plan of each of the problem's scenarios at a point."""
        plans = [block.choices.plan(x[offset:]) for block, offset in zip(self.blocks, self.offsets)]
        return [plans[block] for block in self.block_of]

    def names(self) -> list[str]:
        """Return a name for each column."""
        names = []
        for first, block in zip(self.firsts, self.blocks):
            names += [f"{self.problem.scenarios[first].name}.{name}" for name in block.names()]
        return names + self.column_names


AnyFormulation = Formulation | ExtensiveForm


def formulate(problem: Problem) -> AnyFormulation:
    """Return the one model of a problem, with or without uncertainty."""
    return ExtensiveForm(problem) if problem.scenarios else Formulation(problem)
