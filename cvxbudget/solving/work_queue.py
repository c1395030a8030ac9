"""Work that several threads share, and to which each piece of work may add more."""

from __future__ import annotations

import heapq
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from cvxbudget.solving.clock import Clock
from cvxbudget.solving.threads import in_parallel

Item = TypeVar("Item")


@dataclass(order=True)
class _Entry(Generic[Item]):
    priority: float
    item: Item = field(compare=False)


class WorkQueue(Generic[Item]):
    """A priority queue, the lowest number first.

    It is worked until it is empty with no item in hand, the clock ends, or `has_enough` says so.
    """

    def __init__(self, clock: Clock, has_enough: Callable[[], bool]) -> None:
        self._clock = clock
        self._has_enough = has_enough
        self._waiting: list[_Entry[Item]] = []
        self._in_hand = 0
        self._change = threading.Condition()

    def put(self, item: Item, priority: float) -> None:
        """Add an item, from any thread."""
        with self._change:
            heapq.heappush(self._waiting, _Entry(priority, item))
            self._change.notify()

    @property
    def is_empty(self) -> bool:
        """Whether no item waits."""
        return not self._waiting

    @property
    def is_over(self) -> bool:
        """Whether no further item will be handed out."""
        is_drained = not self._waiting and not self._in_hand
        return is_drained or self._has_enough() or self._clock.over

    def run(self, work: Callable[[Item], None], workers: int) -> None:
        """Call `work` with each item, on so many threads, until the queue is over."""
        in_parallel(self._serve, [work] * workers, workers, self._clock)

    def _serve(self, work: Callable[[Item], None]) -> None:
        while entry := self._take():
            try:
                work(entry.item)
            finally:
                with self._change:
                    self._in_hand -= 1
                    self._change.notify_all()

    def _take(self) -> _Entry[Item] | None:
        """Wait for the next item. Return None once the queue is over."""
        with self._change:
            self._change.wait_for(lambda: self._waiting or self.is_over)
            if self.is_over:
                return None
            self._in_hand += 1
            return heapq.heappop(self._waiting)
