"""A branch and bound that sweeps down the tree, and expands each level's best nodes together.

A sweep is a beam search that keeps the nodes which it passes over. Each is wider than the last, so
good plans come early, and the proof is complete when no node is open. This is anytime column search
(Vadlamudi, Gaurav, Aine and Chakrabarti, 2012).

Floats only decide, with a margin, which nodes are hopeless. Every other leaf goes to a referee, who
checks it exactly. On one thread the search is repeatable.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from cvxbudget.model.program import Program
from cvxbudget.problem.basics.exact import Array
from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving import tuning
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.heuristics.moves import Moves
from cvxbudget.solving.relaxation.lp import relax
from cvxbudget.solving.relaxation.structure import Structure
from cvxbudget.solving.threads import in_parallel
from cvxbudget.solving.tree.cardinality import with_cardinality
from cvxbudget.solving.tree.cone_rows import with_cone_rows
from cvxbudget.solving.tree.frontier import Frontier
from cvxbudget.solving.tree.knapsacks import knapsack_bounds
from cvxbudget.solving.tree.levels import Levels, Nodes
from cvxbudget.solving.tree.node_lp import NodeLp
from cvxbudget.solving.tree.prices import Prices

FEWEST_PARENTS = 16  # at each level of a sweep that has run out of nodes
IDLE_SECONDS = 0.001  # that a worker waits, while all the open nodes are in other hands
Between = Callable[[int, float], None]  # is given a worker's number, and the seconds of its slice


class Referee(Protocol):
    """Judges the tree's leaves."""

    @property
    def target(self) -> float:
        """The least value that a wanted point has, less the program's offset. It never falls."""

    def examine(self, x: Array) -> None:
        """Take note of a whole point that fits the rows in floats."""


def suits_branching(program: Program) -> bool:
    """Tell whether all columns are whole and of modest range."""
    wide_moves = (program.upper - program.lower - tuning.TREE.narrow_count).clip(min=0).sum()
    return not program.is_mixed and bool(wide_moves <= tuning.TREE.wide_moves)


def fits_a_tree(program: Program) -> bool:
    """Tell whether a presolved program has columns to branch on, and fits in dense arrays."""
    if not (program.width and suits_branching(program)):
        return False
    structure = Structure(program)
    moves = (program.upper - program.lower).sum() + len(structure.starts)
    rows = len(structure.coupling) + len(program.cones) * len(tuning.CONES.tree_angles)
    # Even the narrowest sweep may leave a node for each move, with a byte for each level.
    least_memory = moves * len(structure.starts)
    return bool(moves * rows <= tuning.TREE.most_cells and 2 * least_memory <= tuning.TREE.memory)


class Tree:
    """The search of a presolved program that `fits_a_tree`. Its end stops the clock."""

    def __init__(self, program: Program, referee: Referee, clock: Clock) -> None:
        self.program = program
        self.referee = referee
        self.clock = clock
        structure = Structure(with_cardinality(program))
        near = program.lower / 2 + program.upper / 2
        if program.cones and (relaxed := relax(structure, clock, tuning.CONES.tree_rounds)):
            structure = relaxed.duals.structure  # which has the cuts of the root
            near = relaxed.x
        moves, limits, self.bends = with_cone_rows(
            program, Moves.of(structure), structure.limits, near
        )
        levels = Levels.of(moves, limits)
        root = levels.root()
        self._bend(root.state, levels, sign=-1)
        duals = NodeLp(levels, clock).duals(0, root.state[0, :-1])

        self.levels = levels = levels.by_urgency(duals, referee.target)
        self.prices = Prices(levels, duals, clock)
        self.knapsacks = (
            [] if self.bends else knapsack_bounds(structure, levels, duals, referee.target, clock)
        )
        self.frontier = Frontier(root, levels)
        # A node whose bound is below the worst of all plans has no completion.
        self.least_value = moves.per_item(np.minimum, moves.value).sum() - levels.margins[-1]
        self.width = tuning.TREE.first_width  # of the next sweep
        self.nodes = 1  # that have been made
        self.expanded = 1

    def run(self, most_nodes: float, workers: int = 1, between: Between | None = None) -> bool:
        """Sweep until so many nodes have been made in all, and tell whether none is open."""
        if self.frontier.open:
            work = partial(self._work, most_nodes, between)
            in_parallel(work, range(workers), workers, self.clock)
        return not self.frontier.open

    def _work(self, most_nodes: float, between: Between | None, worker: int) -> None:
        depth = self.levels.depth
        slice_start = time.monotonic()
        while self.frontier.open and self.nodes < most_nodes and not self.clock.over:
            width = self.width
            self.width = min(self.width * tuning.TREE.growth, tuning.TREE.most_width)
            if not any(self.frontier.counts):
                time.sleep(IDLE_SECONDS)
            for level in range(depth):
                if self.frontier.counts[level] and not self.clock.over:
                    self._advance(level, width, most_nodes)
                seconds = time.monotonic() - slice_start
                if between and seconds > tuning.TREE.slice_seconds and self.frontier.open:
                    between(worker, seconds)
                    slice_start = time.monotonic()
        if not self.frontier.open:
            self.clock.stop(Stop.DONE)

    def _advance(self, level: int, width: int, most_nodes: float) -> None:
        """Expand the best nodes of a level, so few that the sweep can reach the leaves."""
        moves = self.levels.moves.of_item(level)
        most_parents = tuning.TREE.most_children // (moves.stop - moves.start)
        children_each = max(self.nodes / self.expanded, 1)
        # The last levels are mostly narrow, so each may have twice its share of the nodes left.
        share = 2 * (most_nodes - self.nodes) / (self.levels.depth - level) / children_each
        width = int(min(width, most_parents, max(share, FEWEST_PARENTS)))
        width = self.frontier.affordable(level, width, children_each)
        target = max(self.referee.target, self.least_value)
        with self.frontier.best(level, width, target) as parents:
            if parents is None:
                return
            self.expanded += parents.size
            children = self._children(level, parents, target, width)
            if level + 1 < self.levels.depth:
                self.frontier.add(level + 1, children)
            elif not self._has_judged(children):
                self.frontier.add(level, parents)

    def _children(self, level: int, parents: Nodes, target: float, width: int) -> Nodes:
        """Return the children that fit and whose bounds reach the target, the cheap tests first."""
        levels = self.levels
        bound = np.minimum(self.prices.of_children(level, parents.state), parents.bound)
        hopeful = np.flatnonzero((bound >= target) & levels.fits(level, parents.state))
        move, parent = np.divmod(hopeful, max(parents.size, 1))
        bound = bound.take(hopeful)
        self.nodes += len(hopeful)
        state = parents.state.take(parent, axis=0)
        self._bend(state, levels, sign=1)
        state += levels.steps[levels.moves.of_item(level)].take(move, axis=0)
        self._bend(state, levels, sign=-1)
        if self.bends:
            bound[state[:, :-1].min(axis=1) < 0] = -np.inf

        for knapsacks in self.knapsacks:
            np.minimum(bound, knapsacks.bounds(level + 1, state), out=bound)
            hopeful = np.flatnonzero(bound >= target)
            state, bound, move, parent = (a.take(hopeful, 0) for a in (state, bound, move, parent))
        if len(bound):
            self.prices.lower(level + 1, state, bound, target, width)
        hopeful = np.flatnonzero(bound >= target)
        choices = parents.choices.take(parent[hopeful], axis=0)
        choices[:, level] = move[hopeful]
        return Nodes(state.take(hopeful, axis=0), choices, bound[hopeful])

    def _bend(self, state: Array, levels: Levels, sign: int) -> None:
        """Add the cones' bends to some states, or take them off."""
        for bend in self.bends:
            state[:, bend.rows] += sign * bend.at(state, levels.unit)

    def _has_judged(self, leaves: Nodes) -> bool:
        """Show the referee the leaves that it wants, and tell whether the clock let it see all."""
        values = leaves.state[:, -1] + self.levels.margins[-1]
        for leaf in np.argsort(-values, kind="stable").tolist():
            if values[leaf] < self.referee.target:
                break
            if self.clock.over:
                return False
            self.referee.examine(self.levels.point(leaves.choices[leaf], self.program.width))
        return True
