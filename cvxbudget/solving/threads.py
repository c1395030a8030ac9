"""Work on other threads. The solvers release the interpreter's lock, so threads use all cores."""

from __future__ import annotations

import atexit
import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import TypeVar

from cvxbudget.solving.clock import Clock

T = TypeVar("T")
R = TypeVar("R")
POLL_SECONDS = 0.05
GRACE_SECONDS = 0.25
THREAD_NAME = "cvxbudget"


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_background(work: Callable[[], R]) -> Future[R]:
    """On a daemon thread, so that a solver which will not stop cannot hold the process."""
    future: Future[R] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()
    return future


def watched(
    work: Callable[[], R],
    clock: Clock,
    tick: Callable[[], None] | None = None,
    grace: float = GRACE_SECONDS,
) -> R | None:
    """The work's result, or None if it outstays the clock.

    No solver can be stopped at every moment, so the caller waits here and can walk away.
    """
    future, give_up = in_background(work), None
    while True:
        try:
            if wait([future], POLL_SECONDS).done:
                return future.result()
            if tick:
                tick()
            if clock.over:
                give_up = give_up or time.monotonic() + grace
                if time.monotonic() > give_up:
                    return None
        except KeyboardInterrupt:
            clock.interrupt()


def in_parallel(work: Callable[[T], R], items: Iterable[T], threads: int) -> list[R]:
    """The results in the order of the items, whichever thread took each."""
    listed = list(items)
    queue, results = iter(range(len(listed))), {}

    def drain() -> None:
        for number in queue:
            results[number] = work(listed[number])

    helpers = [in_background(drain) for _ in range(min(threads, len(listed)) - 1)]
    drain()
    for helper in helpers:
        helper.result()
    return [results[number] for number in range(len(listed))]


@atexit.register
def _wait_for_stragglers() -> None:
    """A solver that is still winding down would crash in an interpreter being torn down."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join()
