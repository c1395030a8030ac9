"""Choose which capital projects to fund, how and when."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from cvxbudget.errors import ConfigError
from cvxbudget.version import __version__

if TYPE_CHECKING:
    from cvxbudget.api import build, solve
    from cvxbudget.config.load import load
    from cvxbudget.model.model import Model
    from cvxbudget.problem.problem import Problem
    from cvxbudget.problem.result import Result

__all__ = ["ConfigError", "Model", "Problem", "Result", "__version__", "build", "load", "solve"]

# Imported on first use: `--help` needs none of them, and only solving needs CVXPY.
_HOMES = {
    "load": "config.load",
    "build": "api",
    "solve": "api",
    "Model": "model.model",
    "Problem": "problem.problem",
    "Result": "problem.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cvxbudget' has no attribute {name!r}")
    return getattr(importlib.import_module(f"cvxbudget.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
