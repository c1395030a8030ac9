"""Work on other threads. The solvers release the interpreter's lock, so threads use all cores.

No error on a thread is lost. It is raised to whoever waits for the work, or logged as a warning if
nobody waits any more.
"""

from __future__ import annotations

import atexit
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from cvxbudget.problem.basics.status import Stop
from cvxbudget.solving.clock import Clock

log = logging.getLogger(__name__)

T = TypeVar("T")
R = TypeVar("R")
POLL_SECONDS = 0.05
GRACE_SECONDS = 0.25
EXIT_SECONDS = 2  # the longest that a program's exit waits for solvers to wind down
THREAD_NAME = "cvxbudget"

_watched_clocks: list[Clock] = []
_limiting_blas = threading.Lock()
_thread_pools = cache(ThreadpoolController)  # finding the libraries takes milliseconds


def core_count() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_background(work: Callable[[], R]) -> Future[R]:
    """Start the work on a daemon thread, so that a solver which will not stop holds nobody up.

    The caller either takes the future's result or hands the future to `leave_behind`.
    """
    future: Future[R] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:  # the future raises it
            future.set_exception(error)

    threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()
    return future


def leave_behind(future: Future[R]) -> None:
    """Stop waiting for some work. If it has failed, or fails later, that is logged as a warning."""

    def warn_of_failure(ended: Future[R]) -> None:
        if error := ended.exception():
            message = "a search failed in the background. Please report this bug: %r"
            log.warning(message, error, exc_info=error)

    future.add_done_callback(warn_of_failure)


@contextmanager
def _ending_on_error(clock: Clock) -> Iterator[None]:
    """Let an error stop all other work on the clock, which could else run on without end."""
    try:
        yield
    except BaseException as error:
        clock.fail(error)
        raise


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Hold NumPy's products to one thread, since idle ones would spin on the searches' cores.

    The limit is the whole process's, so only the first of several searches sets and lifts it.
    """
    with ExitStack() as undoing:
        if _limiting_blas.acquire(blocking=False):
            undoing.callback(_limiting_blas.release)
            undoing.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
        yield


def watched(
    work: Callable[[], R],
    clock: Clock,
    tick: Callable[[], None] | None = None,
    grace: float = GRACE_SECONDS,
) -> R | None:
    """Return the work's result, or None if it outstays the clock by more than `grace` seconds.

    No solver can be stopped at every moment, so the caller waits here and can walk away. Ctrl-C
    stops the clock. `tick` is called many times a second.
    """
    _watched_clocks.append(clock)
    try:
        with _one_blas_thread(), _ending_on_error(clock):
            future = in_background(work)
            if _ends_in_time(future, clock, tick, grace):
                return future.result()
    finally:
        _watched_clocks.remove(clock)
    clock.raise_failure()
    leave_behind(future)
    return None


def _ends_in_time(
    future: Future[R], clock: Clock, tick: Callable[[], None] | None, grace: float
) -> bool:
    give_up = None
    while give_up is None or time.monotonic() <= give_up:
        try:
            if wait([future], POLL_SECONDS).done:
                return True
            if tick:
                tick()
            if give_up is None and clock.over:
                give_up = time.monotonic() + grace
        except KeyboardInterrupt:
            clock.interrupt()
    return False


def in_parallel(work: Callable[[T], R], items: Iterable[T], threads: int, clock: Clock) -> list[R]:
    """Return the work's result for each item, in the items' order.

    An error stops the clock, and is raised once the other threads have let go of their items.
    """
    listed = list(items)
    queue = iter(range(len(listed)))
    results = {}

    def drain() -> None:
        with _ending_on_error(clock):
            for number in queue:
                results[number] = work(listed[number])

    helpers = [in_background(drain) for _ in range(min(threads, len(listed)) - 1)]
    try:
        drain()
    finally:
        wait(helpers)
    for helper in helpers:
        helper.result()
    return [results[number] for number in range(len(listed))]


@contextmanager
def alongside(works: Iterable[Callable[[], object]], clock: Clock) -> Iterator[None]:
    """Run each work on a thread of its own while the block runs, and then stop their clock.

    An error in one of them stops the clock at once, and is raised at the end of the block.
    """

    def start(work: Callable[[], object]) -> Future[object]:
        return in_background(_ending_on_error(clock)(work))

    helpers = list(map(start, works))
    try:
        yield
    finally:
        clock.stop(Stop.DONE)
    clock.raise_failure()
    for helper in helpers:
        leave_behind(helper)


@atexit.register
def _wind_down() -> None:
    """Stop every search, and give it a moment: a solver's callback would crash a dying interpreter.

    A solver that has not answered by then makes no callbacks, as CVXPY's stock interfaces do not,
    and may run for hours. It ends with the process.
    """
    for clock in list(_watched_clocks):
        clock.interrupt()
    deadline = Clock(EXIT_SECONDS)
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join(deadline.remaining)
