"""From arguments to problems."""

from __future__ import annotations

import glob
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from cvxbudget.config.layers.references import CONFIG_SUFFIXES, files_reached_from
from cvxbudget.config.load import Config, Loaded, load_with_files
from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.errors import ConfigError, Mistake, unknown
from cvxbudget.formats.numbers import parse_number
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.basics.wording import decimal_text
from cvxbudget.problem.changes import barred, forced, scaled_budgets
from cvxbudget.problem.problem import Problem
from cvxbudget.service.exits import warn

NOT_CONFIGS = (".lock.json", ".schema.json")
# What a search keeps of the time limit, however long reading and writing take.
KEPT_SHARE = 0.4
KEPT_SECONDS_WITH_A_PLAN = 2


@dataclass(frozen=True)
class Case:
    """A problem with its what-ifs applied, what to call it, and the time that it has used."""

    problem: Problem
    name: str
    title: str
    spent: float = 0.0  # the seconds of its time limit that reading and writing take

    @staticmethod
    def of(problem: Problem) -> Case:
        """Return the case of a problem that no file gave."""
        return Case(problem, "the problem", problem.name or "Plan")

    @property
    def named(self) -> list[tuple[str, Problem]]:
        """The problem under its file's name, as a Report takes it."""
        return [(self.name, self.problem)]

    @property
    def seconds(self) -> float:
        """The time that the search may take."""
        limit = self.problem.time_limit
        return max(limit - self.spent, KEPT_SHARE * limit)

    @property
    def seconds_with_a_plan(self) -> float:
        """The time after which the search ends if it has a plan, so that the limit is still met."""
        kept = min(self.seconds, KEPT_SECONDS_WITH_A_PLAN)
        return max(self.problem.time_limit - self.spent, kept)

    def less(self, seconds: float) -> Case:
        """Return the case with this much more time spent."""
        return replace(self, spent=self.spent + seconds)


@dataclass
class Inputs:
    """The flags that change a config, and every file that was read."""

    solver: str | None = None
    time_limit: str | float | None = None
    gap: str | float | None = None
    assignments: Sequence[str] | None = None
    forced: Sequence[str] | None = None
    excluded: Sequence[str] | None = None
    scale: str | float | None = None
    files: list[Path] = field(default_factory=list)
    quiet: bool = False  # no warnings or progress on stderr

    def case(self, config: Config | Problem) -> Case:
        """Return a config's case. Reading it counts against the time limit."""
        started = time.monotonic()
        problem = self.load(config)
        spent = time.monotonic() - started
        name = Path(config).name if isinstance(config, str | os.PathLike) else "the problem"
        what_ifs = " ".join(self._what_ifs())
        title = (problem.name or name) + (f" (what if: {what_ifs})" if what_ifs else "")
        return Case(problem, name, title, spent)

    def load(self, config: Config | Problem) -> Problem:
        """Return a config's problem, with the flags applied."""
        if not isinstance(config, Problem):
            return self.load_fully(config).problem
        if self.assignments:
            raise ConfigError(
                "set: it changes a config, so give the path or the dict in place of the Problem."
            )
        return self._changed(config)

    def load_fully(self, config: Config) -> Loaded:
        """Even if it fails, `files` gains all that the config names, to protect them."""
        paths = [] if isinstance(config, Mapping) else [Path(config)]
        self.files += paths
        try:
            loaded = load_with_files(config, self.assignments or ())
        except ConfigError:
            self.files += [file for path in paths for file in files_reached_from(path)]
            self.files += [Path(one.partition("=")[2].strip()) for one in self.assignments or ()]
            raise
        self.files += loaded.files
        warn(() if self.quiet else loaded.problem.warnings)
        return replace(loaded, problem=self._changed(loaded.problem))

    def load_with(self, config: Config | Problem, key: str, value: Fraction) -> Problem:
        """Return a config's problem with the flags applied, and then with one key at a value."""
        assignment = f"{key}={decimal_text(value)}"
        varied = replace(self, assignments=[*(self.assignments or ()), assignment], quiet=True)
        try:
            return varied.load(config)
        except ConfigError as error:
            own = f"--set {assignment}"
            mistakes = [
                one._replace(file=f"--vary {assignment}") if one.file == own else one
                for one in error.mistakes
            ]
            if mistakes == error.mistakes:  # the value has upset something in the file
                mistakes.append(Mistake("", None, "", f"That is with --vary {assignment}."))
            raise ConfigError(mistakes) from None

    def _changed(self, problem: Problem) -> Problem:
        problem = with_run_settings(
            problem, solver=self.solver, time_limit=self.time_limit, gap=self.gap
        )
        if self.forced:
            problem = forced(
                problem, [position_of(problem, name, "--force") for name in self.forced]
            )
        if self.excluded:
            problem = barred(
                problem, [position_of(problem, name, "--exclude") for name in self.excluded]
            )
        return (
            problem
            if self.scale is None
            else scaled_budgets(problem, budget_scale(str(self.scale)))
        )

    def _what_ifs(self) -> list[str]:
        flags = {"--set": self.assignments, "--force": self.forced, "--exclude": self.excluded}
        flags["--budget-scale"] = None if self.scale is None else [str(self.scale)]
        return [f"{flag} {value}" for flag, values in flags.items() for value in values or ()]


def position_of(problem: Problem, label: str, flag: str) -> int:
    """Return the position of the investment that a flag names, or raise ConfigError."""
    label = as_declared(label, problem.sets.position)
    if label not in problem.sets.position:
        raise ConfigError(f"{flag}: {unknown('investment', label, problem.sets.investments)}")
    return problem.sets.position[label]


def flag_number(text: object, flag: str) -> Fraction:
    """Return the number that a flag gives, or raise ConfigError."""
    try:
        return parse_number(text)
    except ValueError as error:
        raise ConfigError(f"{flag}: {error}") from None


def budget_scale(text: str) -> Fraction:
    """Return one number of `--budget-scale`."""
    scale = flag_number(text, "--budget-scale")
    if scale < 0:
        raise ConfigError("--budget-scale: give 0 or more. 0.9 cuts the budgets by 10%.")
    return scale


def config_files(paths: list[Path]) -> list[Path]:
    """Return the files named, and the configs in the folders named, each once."""
    found: dict[str, Path] = {}
    for path in expanded(paths):
        files = [path]
        if os.path.isdir(path):
            files = [
                file
                for file in sorted(path.rglob("*"))
                if file.suffix.lower() in CONFIG_SUFFIXES and not file.name.endswith(NOT_CONFIGS)
                if not any(part.startswith(".") for part in file.relative_to(path).parts)
                if not file.is_dir()
            ]
            if not files:
                raise ConfigError(f"{path}: no YAML, JSON or XML configs in this folder.")
        for file in files:
            found.setdefault(os.path.abspath(file), file)
    return list(found.values())


def expanded(paths: list[Path]) -> list[Path]:
    """Return the paths with wildcards filled in, which Windows' shells leave to the program."""
    matches = ([] if os.path.lexists(path) else sorted(glob.glob(str(path))) for path in paths)
    return [Path(name) for path, own in zip(paths, matches) for name in own or [str(path)]]
