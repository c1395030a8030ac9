"""The nodes that wait at each level of the tree, which several threads may take and add to."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cvxbudget.solving import tuning
from cvxbudget.solving.tree.levels import Levels, Nodes


class Frontier:
    """Batches of nodes by level. A node is open until the block that it was lent to has ended."""

    def __init__(self, root: Nodes, levels: Levels) -> None:
        self.levels = levels
        depth = levels.depth
        self.counts = [0] * (depth + 1)  # of the nodes that wait at each level
        self.open = 0
        self._batches: list[list[Nodes]] = [[] for _ in range(depth + 1)]
        self._lent_bounds: list[float] = []
        self._capacity = tuning.TREE.memory // sum(part.nbytes for part in root)
        self._lock = threading.Lock()
        self.add(0, root)

    @property
    def bound(self) -> float:
        """The best bound of an open node."""
        with self._lock:
            waiting = [nodes.bound.max() for level in self._batches for nodes in level]
            return float(max([*waiting, *self._lent_bounds], default=-math.inf))

    def affordable(self, level: int, width: int, children_each: float) -> int:
        """Return how many of a level's nodes to expand, up to a width, so that memory lasts.

        Once half of it is in use, a level waits until the next has been worked off.
        """
        spare = (self._capacity - self.open) / (len(self.counts) - level) / children_each
        width = max(int(min(width, spare)), 1)
        must_wait = 2 * self.open > self._capacity and self.counts[level + 1] > width
        return 0 if must_wait or not self.counts[level] else width

    def add(self, level: int, nodes: Nodes) -> None:
        """Let some nodes wait at a level."""
        if nodes.size:
            with self._lock:
                self._batches[level].append(nodes)
                self.counts[level] += nodes.size
                self.open += nodes.size

    @contextmanager
    def best(self, level: int, width: int, target: float) -> Iterator[Nodes | None]:
        """Lend the best of a level's newest nodes that reach a target, or None if none waits."""
        batches = []
        count = 0
        with self._lock:
            while self._batches[level] and count < 2 * width:
                batches.append(self._batches[level].pop())
                count += batches[-1].size
            self.counts[level] -= count
            bound = max((nodes.bound.max() for nodes in batches), default=-math.inf)
            self._lent_bounds.append(bound)
        yield self._chosen(level, batches, width, target) if batches else None
        with self._lock:
            self._lent_bounds.remove(bound)
            self.open -= count

    def _chosen(self, level: int, batches: list[Nodes], width: int, target: float) -> Nodes:
        """Return the best nodes of some batches, and let the other hopeful ones wait again."""
        nodes = batches[0] if len(batches) == 1 else Nodes(*map(np.concatenate, zip(*batches)))
        hopeful = np.flatnonzero(nodes.bound >= target)
        if len(hopeful) > width:
            promise = self.levels.promise(level, nodes)
            hopeful = hopeful[np.argpartition(-promise[hopeful], width)]
            self.add(level, nodes.at(hopeful[width:]))
            hopeful = hopeful[:width]
        return nodes if len(hopeful) == nodes.size else nodes.at(hopeful)
