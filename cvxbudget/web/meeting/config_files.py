"""A meeting's config, which is read again whenever one of its files changes."""

from __future__ import annotations

import hashlib
import threading
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from cvxbudget.config.load import Loaded, load_unsaved
from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.problem.problem import Problem
from cvxbudget.service.inputs import Inputs
from cvxbudget.web.meeting.wishes import Wishes, scenario_text

KEPT_PROBLEMS = 16


class Reading(NamedTuple):
    """The config as it was read, and the state of its files just before that."""

    stamp: str
    loaded: Loaded


class ConfigFiles:
    """Any thread may call its methods. Each raises ConfigError if the config does not load."""

    def __init__(self, file: Path, inputs: Inputs) -> None:
        self._file = file
        self._inputs = inputs
        loaded = inputs.load_fully(file)
        inputs.quiet = True
        self._reading = Reading(self.stamp(), loaded)
        self._scenario = lru_cache(KEPT_PROBLEMS)(self._load_scenario)
        self._lock = threading.Lock()

    def stamp(self) -> str:
        """Return a text that changes whenever the config, a base or a table does."""
        return " ".join(map(_digest, sorted(set(self._inputs.files))))

    def current(self) -> Reading:
        """Return the config, read again if its files have changed."""
        with self._lock:
            # Reading may name further files, which changes the stamp once more.
            while (stamp := self.stamp()) != self._reading.stamp:
                self._reading = Reading(stamp, self._inputs.load_fully(self._file))
            return self._reading

    def text_of(self, wishes: Wishes) -> str:
        """Return the scenario that says what some wishes do."""
        return scenario_text(self._file, self.current().loaded, wishes)

    def problem_of(self, wishes: Wishes) -> Problem:
        """Return the problem under some wishes."""
        reading = self.current()
        if not any(wishes.values()):
            return reading.loaded.problem
        return self._scenario(self.text_of(wishes), reading.stamp)

    def _load_scenario(self, text: str, _stamp: str) -> Problem:
        problem = load_unsaved(text, self._file.with_name(f"what-if on {self._file.stem}.yaml"))
        settings = {"solver": self._inputs.solver, "time_limit": self._inputs.time_limit}
        return with_run_settings(problem, **settings)


def _digest(file: Path) -> str:
    """Return a hash of a file's content, so that saving it unchanged reads nothing again."""
    try:
        status = file.stat()
        return _digest_at(file.absolute(), status.st_mtime_ns, status.st_size)
    except OSError:  # reading the config says what is wrong with it
        return "unreadable"


@lru_cache(maxsize=256)
def _digest_at(file: Path, _changed_at: int, _size: int) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()[:16]
