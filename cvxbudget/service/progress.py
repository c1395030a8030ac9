"""Live progress on stderr, if that is a terminal."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from cvxbudget.problem.basics.wording import amount, counted, percent
from cvxbudget.problem.result import relative_gap
from cvxbudget.solving.run import SearchState

QUIET_SECONDS = 0.5  # a quick command shows nothing


class Meter:
    """A context manager. It stays hidden while a command is quick, and always if `quiet`."""

    def __init__(self, quiet: bool = False) -> None:
        self._display: Any = None
        self._started = time.monotonic()
        self._total = 0
        self._done = 0
        self._verb = ""
        self._lock = threading.Lock()
        self._closed = quiet or not sys.stderr.isatty()

    def search(self, state: SearchState) -> None:
        """Show how one solve stands."""
        words = "no plan yet" if state.value is None else f"best {amount(state.value)}"
        if state.value is not None and state.bound is not None:
            words += f", gap {percent(relative_gap(state.value, state.bound))}"
        self._show(f"Solving for {state.seconds:.0f} s: {words}. Ctrl-C stops.")

    def counter(self, total: int, verb: str = "Solved") -> Callable[[], None]:
        """Start counting solves, or other steps. Returns what to call after each."""
        self._verb = verb
        self._total = total
        self._done = 0
        self._show(f"{verb} 0 of {total:,}", now=total > 1)
        return self._advance

    def front(self, points: int) -> None:
        """Show how many points of a trade-off are known."""
        self._show(f"{counted(points, 'efficient plan')} so far. Ctrl-C stops.")

    def _advance(self) -> None:
        self._done += 1
        self._show(f"{self._verb} {self._done:,} of {self._total:,}")

    def _show(self, words: str, now: bool = False) -> None:
        with self._lock:
            if self._closed or not (
                now or self._display or time.monotonic() - self._started > QUIET_SECONDS
            ):
                return
            if self._display is None:
                from rich.console import Console
                from rich.progress import BarColumn, Progress, TextColumn

                columns = (BarColumn(16), TextColumn("{task.description}"))
                self._display = Progress(
                    *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                self._task = self._display.add_task(words, total=None)
                self._display.start()
            self._display.update(
                self._task, description=words, completed=self._done, total=self._total or None
            )

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            if self._display:
                self._display.stop()
