"""Solves many problems at once: on threads, on local processes or on a Dask cluster."""

from __future__ import annotations

import gc
import importlib
import logging
import multiprocessing
import os
import pickle
import queue
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from multiprocessing.connection import Connection
from typing import Generic, NamedTuple, Protocol, TypeVar

from cvxbudget.errors import ConfigError
from cvxbudget.problem.plan import Plan
from cvxbudget.problem.problem import Problem
from cvxbudget.problem.result import Result
from cvxbudget.solving.clock import Clock
from cvxbudget.solving.run import Run
from cvxbudget.solving.threads import in_parallel, watched

log = logging.getLogger(__name__)

_WORKER_CLOCK = Clock()


Done = TypeVar("Done", covariant=True)
T = TypeVar("T")


class Work(Protocol[Done]):
    """Something to be solved here or elsewhere. It can be pickled, and so can what it gives."""

    def perform(self, run: Run) -> Done:
        """Do it, and return what came of it."""


class Shared(Generic[T]):
    """What many tasks have in common. It is pickled once, and each worker unpickles it once."""

    def __init__(self, content: T) -> None:
        self.content = content

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self.content)

    def __reduce__(self) -> tuple[Callable[[bytes], object], tuple[bytes]]:
        return _unpickled, (self._pickled,)


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Shared[object]:
    return Shared(pickle.loads(pickled))


class Task(NamedTuple):
    """One solve, with plans that it may start from."""

    problem: Problem
    starts: Sequence[Plan] = ()

    def perform(self, run: Run) -> Result:
        """Return the problem's result."""
        from cvxbudget.solving.solve import solve_problem  # late, as it imports CVXPY

        return solve_problem(self.problem, run, self.starts)


@dataclass(frozen=True)
class Failure:
    """Why a task has no Result. `bad_input` tells the user's mistake from a crash."""

    message: str
    bad_input: bool = False


Answer = Result | Failure
INTERRUPTED = Failure("Interrupted before it was solved.")


class Mapper(Protocol):
    """Performs many tasks at once."""

    def __call__(self, tasks: Sequence[Work[T]], /) -> list[T | Failure]:
        """Return what each gives, in their order."""


def solve_task(task: Work[T], clock: Clock | None = None, threads: int = 1) -> T | Failure:
    """Whatever goes wrong becomes a Failure, so that other tasks are not lost."""
    try:
        return task.perform(Run(clock or Clock(), threads))
    except ConfigError as error:
        return Failure(str(error), bad_input=True)
    except Exception as error:  # one scenario must not lose the others
        log.debug("%s", traceback.format_exc())
        return Failure(f"The solve failed: {type(error).__name__}: {error}")


def on_threads(jobs: int, clock: Clock, done: Callable[[], None]) -> Mapper:
    """Return a mapper that solves on threads of this process. `done` is called after each task."""

    def solve_all(tasks: Sequence[Work[T]]) -> list[T | Failure]:
        def solve(task: Work[T]) -> T | Failure:
            return (
                INTERRUPTED if clock.over else solve_task(task, clock, max(jobs // len(tasks), 1))
            )

        return _collected(solve, tasks, jobs, clock, done)

    return solve_all


def _collected(
    solve: Callable[[Work[T]], T | Failure],
    tasks: Sequence[Work[T]],
    jobs: int,
    clock: Clock,
    done: Callable[[], None],
) -> list[T | Failure]:
    answers: list[T | Failure] = [INTERRUPTED] * len(tasks)

    def record(number: int) -> None:
        answers[number] = solve(tasks[number])
        if answers[number] is not INTERRUPTED:
            done()

    watched(lambda: in_parallel(record, range(len(tasks)), jobs, clock), clock, grace=0.7)
    return list(answers)


@contextmanager
def on_processes(
    jobs: int, clock: Clock, done: Callable[[], None], *, isolated: bool = True
) -> Iterator[Mapper]:
    """Give a mapper that solves in other processes.

    Each has an executor to itself, so a crash costs exactly one scenario. Unless they are
    `isolated`, this process is one of the workers, and the others join in once they have started.
    """
    idle: queue.SimpleQueue[ProcessPoolExecutor | None] = queue.SimpleQueue()  # None is this one
    executors: list[ProcessPoolExecutor] = []
    earlier_children = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    lifeline, own_end = context.Pipe(duplex=False)

    def fresh() -> ProcessPoolExecutor:
        executors.append(ProcessPoolExecutor(1, context, _start_worker, (lifeline,)))
        return executors[-1]

    def enlist(executor: ProcessPoolExecutor) -> None:
        """Let a worker take tasks once it has started: two at a time, so that it never waits."""
        started = executor.submit(_import_solvers)

        def on_start(_: object) -> None:
            for _ in range(0 if started.exception() else 2):
                idle.put(executor)

        started.add_done_callback(on_start)

    def solve(task: Work[T]) -> T | Failure:
        executor = idle.get()
        try:
            if clock.over:
                return INTERRUPTED
            if executor is None:
                return solve_task(task, clock)
            return executor.submit(_solve_in_worker, task).result()
        except BrokenExecutor:
            executor = fresh()
            return INTERRUPTED if clock.over else Failure("Its process crashed or was killed.")
        finally:
            idle.put(executor)

    idle.put(fresh() if isolated else None)
    for _ in range(jobs - 1):
        (idle.put if isolated else enlist)(fresh())
    try:
        with own_end, clock.calling_on_stop(own_end.close):
            at_once = jobs if isolated else 2 * jobs - 1
            yield lambda tasks: _collected(solve, tasks, at_once, clock, done)
    finally:
        if clock.over or not isolated:  # one that is still starting is not waited for
            for child in set(multiprocessing.active_children()) - earlier_children:
                child.kill()
        for executor in executors:
            executor.shutdown()
        lifeline.close()


def _start_worker(lifeline: Connection) -> None:
    """When the command closes the lifeline, the worker hands over the best plan that it has."""

    def wait_for_the_end() -> None:
        with suppress(OSError):
            lifeline.poll(None)
        _WORKER_CLOCK.interrupt()
        if command := multiprocessing.parent_process():
            command.join()  # returns only if the command died before it could end this worker
            os._exit(1)

    # A terminal and `timeout` signal the whole process group, and the command is to decide.
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.SIG_IGN)
    threading.Thread(target=wait_for_the_end, daemon=True).start()


def _import_solvers() -> None:
    # The modules live as long as the worker, so no collection need scan them, now or later.
    gc.disable()
    importlib.import_module("cvxbudget.solving.solve")
    gc.freeze()
    gc.enable()


def _solve_in_worker(task: Work[T]) -> T | Failure:
    return solve_task(task, _WORKER_CLOCK)
