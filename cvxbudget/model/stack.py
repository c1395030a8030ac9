"""An uncertain Problem as a Program: the deterministic block for each future, and the ranking."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from cvxbudget.model.formulation import Formulation
from cvxbudget.model.measures import with_risk_measure
from cvxbudget.model.priority import RankingRows
from cvxbudget.model.program import Program
from cvxbudget.problem.distinct import distinct_futures
from cvxbudget.problem.exact import Array, Exact, integers, times
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem


class Stack:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.firsts, self.block_of, self.probabilities = distinct_futures(problem)
        self.blocks = [Formulation(problem.futures[first].problem) for first in self.firsts]
        self.ranking = RankingRows(problem, self.blocks)
        self.programs = [block.program() for block in self.blocks]
        self.starts = np.cumsum([0, *(program.width for program in self.programs)])
        self.denominator = math.lcm(*(program.unit.denominator for program in self.programs))

    def gains(self) -> list[tuple[Array, Array]]:
        """Each block's columns, and their gains over the common denominator."""
        return [
            (start + np.arange(p.width), times(p.objective, self.denominator // p.unit.denominator))
            for start, p in zip(self.starts, self.programs)
        ]

    def expected_program(self) -> Program:
        programs, weights = self.programs, Exact.of(self.probabilities)
        heights = np.cumsum([0, *(program.height for program in programs)])
        weighted = [times(g, int(w)) for (_, g), w in zip(self.gains(), weights.numerators)]
        stacked = Program(
            objective=integers(np.concatenate(weighted)),
            lower=np.concatenate([p.lower for p in programs]),
            upper=np.concatenate([p.upper for p in programs]),
            continuous=np.concatenate([p.continuous for p in programs]),
            block=np.concatenate([p.block + start for p, start in zip(programs, self.starts)]),
            row=np.concatenate([p.row + above for p, above in zip(programs, heights)]),
            column=np.concatenate([p.column + start for p, start in zip(programs, self.starts)]),
            entry=np.concatenate([p.entry for p in programs]),
            limits=np.concatenate([p.limits for p in programs]),
            unit=Fraction(self.problem.sign, self.denominator * weights.denominator),
        )
        return self.ranking.added_to(stacked, self.starts)

    def program(self) -> Program:
        return with_risk_measure(
            self.expected_program(),
            self.problem,
            self.gains(),
            self.denominator,
            self.probabilities,
            self.firsts,
        )

    def plans(self, x: Array) -> list[Plan]:
        own = [block.choices.plan(x[start:]) for block, start in zip(self.blocks, self.starts)]
        return [own[block] for block in self.block_of]

    def names(self, program: Program) -> tuple[list[str], list[str]]:
        """Names for the columns and the rows."""
        columns, rows = [], []
        for first, block in zip(self.firsts, self.blocks):
            future = self.problem.futures[first].name
            columns += [f"{future}.{name}" for name in block.names(program)[0]]
            rows += [f"{future}.{name}" for name in block.row_names]
        columns += ["risk" if free else "order" for free in program.continuous[len(columns) :]]
        return columns, rows + [
            "risk" if mixed else "ranking" for mixed in program.mixed_rows[len(rows) :]
        ]
