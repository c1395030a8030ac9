"""Choose which capital projects to fund, how and when."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from cvxbudget.errors import ConfigError
from cvxbudget.version import __version__

if TYPE_CHECKING:
    from cvxbudget.api import (
        alternatives,
        build,
        check,
        compare,
        evaluate,
        explain,
        sensitivity,
        simulate,
        solve,
        sweep,
        tradeoff,
    )
    from cvxbudget.config.load import load
    from cvxbudget.model.model import Model
    from cvxbudget.problem.problem import Problem
    from cvxbudget.service.output import Report
    from cvxbudget.service.results import Result

__all__ = [
    "ConfigError",
    "Model",
    "Problem",
    "Report",
    "Result",
    "__version__",
    "alternatives",
    "build",
    "check",
    "compare",
    "evaluate",
    "explain",
    "load",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "tradeoff",
]

# Imported on first use: `--help` needs none of them, and only solving needs CVXPY.
# Names that are not listed are in `api`.
_HOMES = {
    "load": "config.load",
    "Report": "service.output",
    "Model": "model.model",
    "Problem": "problem.problem",
    "Result": "service.results",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cvxbudget' has no attribute {name!r}")
    return getattr(importlib.import_module(f"cvxbudget.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
