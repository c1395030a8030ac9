"""From arguments to problems."""

from __future__ import annotations

import glob
import os
import time
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from cvxbudget.cli.exits import warn
from cvxbudget.config.layers.references import CONFIG_SUFFIXES, files_reached_from
from cvxbudget.config.load import Loaded, load_with_files
from cvxbudget.config.numbers import parse_number
from cvxbudget.config.sections.settings import with_run_settings
from cvxbudget.errors import ConfigError, unknown
from cvxbudget.problem.basics.labels import as_declared
from cvxbudget.problem.changes import barred, forced, scaled_budgets
from cvxbudget.problem.problem import Problem

NOT_CONFIGS = (".lock.json", ".schema.json")


@dataclass
class Inputs:
    """The flags that change a config, and every file that was read."""

    solver: str | None = None
    time_limit: str | None = None
    gap: str | None = None
    assignments: list[str] | None = None
    forced: list[str] | None = None
    excluded: list[str] | None = None
    scale: str | None = None
    files: list[Path] = field(default_factory=list)
    seconds_reading: float = 0.0

    def load(self, path: Path) -> Problem:
        started = time.monotonic()
        problem = self.load_fully(path).problem
        self.seconds_reading = time.monotonic() - started
        return problem

    def seconds_left(self, problem: Problem) -> float:
        """Reading counts against the time limit, but the search keeps at least half of it."""
        return max(problem.time_limit - self.seconds_reading, problem.time_limit / 2)

    def load_fully(self, path: Path) -> Loaded:
        self.files.append(path)
        try:
            loaded = load_with_files(path, self.assignments or ())
        except ConfigError:
            self.files += files_reached_from(path)
            self.files += [Path(one.partition("=")[2].strip()) for one in self.assignments or ()]
            raise
        self.files += loaded.files
        warn(loaded.problem.warnings)
        problem = with_run_settings(
            loaded.problem, solver=self.solver, time_limit=self.time_limit, gap=self.gap
        )
        if self.forced:
            problem = forced(
                problem, [position_of(problem, name, "--force") for name in self.forced]
            )
        if self.excluded:
            problem = barred(
                problem, [position_of(problem, name, "--exclude") for name in self.excluded]
            )
        if self.scale is not None:
            problem = scaled_budgets(problem, budget_scale(self.scale))
        return replace(loaded, problem=problem)

    def what_ifs(self) -> list[str]:
        flags = {"--set": self.assignments, "--force": self.forced, "--exclude": self.excluded}
        flags["--budget-scale"] = None if self.scale is None else [self.scale]
        return [f"{flag} {value}" for flag, values in flags.items() for value in values or ()]

    def title(self, problem: Problem, path: Path) -> str:
        what_ifs = " ".join(self.what_ifs())
        return (problem.name or path.name) + (f" (what if: {what_ifs})" if what_ifs else "")


def position_of(problem: Problem, label: str, flag: str) -> int:
    label = as_declared(label, problem.sets.position)
    if label not in problem.sets.position:
        raise ConfigError(f"{flag}: {unknown('investment', label, problem.sets.investments)}")
    return problem.sets.position[label]


def budget_scale(text: str) -> Fraction:
    try:
        scale = parse_number(text)
    except ValueError as error:
        raise ConfigError(f"--budget-scale: {error}") from None
    if scale < 0:
        raise ConfigError("--budget-scale: give 0 or more. 0.9 cuts the budgets by 10%.")
    return scale


def config_files(paths: list[Path]) -> list[Path]:
    """The files named, and the configs in the folders named, each once."""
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
    """With wildcards filled in, which Windows' shells leave to the program."""
    matches = ([] if os.path.lexists(path) else sorted(glob.glob(str(path))) for path in paths)
    return [Path(name) for path, own in zip(paths, matches) for name in own or [str(path)]]
