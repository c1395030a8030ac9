"""The solvers. Each module has `run(job) -> Reply` and `TRUSTED_BITS`."""

from __future__ import annotations

import importlib
import importlib.util
import math
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from cvxbudget.errors import ConfigError

if TYPE_CHECKING:
    from cvxbudget.model.builder import Floats
    from cvxbudget.problem.exact import Array
    from cvxbudget.solving.clock import Clock


class Package(NamedTuple):
    title: str
    module: str
    install: str


PACKAGES = {
    "highs": Package("HiGHS", "highspy", "pip install highspy"),
    "scip": Package("SCIP", "pyscipopt", "pip install pyscipopt"),
    "glpk": Package("GLPK_MI", "cvxopt", 'pip install "cvxbudget[glpk]"'),
}


@dataclass
class Job:
    form: Floats
    clock: Clock
    cutoff: float  # points worth no more than this may be ignored
    nodes: int | None
    lean: bool
    found: Callable[[Array], object] | None = None
    bounded: Callable[[float], object] | None = None


class Reply(NamedTuple):
    """`finished`: the search is complete, so `x` is optimal or there is no point."""

    x: Array | None
    finished: bool
    bound: float = math.inf


def is_installed(name: str) -> bool:
    try:
        return importlib.util.find_spec(PACKAGES[name].module) is not None
    except ImportError:
        return False


def backend(name: str) -> ModuleType:
    if not is_installed(name):
        raise ConfigError(f"{PACKAGES[name].title} is not installed. Run: {PACKAGES[name].install}")
    return importlib.import_module(f"{__name__}.{name}")
