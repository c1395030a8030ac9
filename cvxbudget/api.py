"""The functions of `cvxbudget`. docs/python.md is their reference."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from cvxbudget.analysis.plans.reading import PlanSource
from cvxbudget.config.layers.extends import plain_tree
from cvxbudget.config.load import Config
from cvxbudget.errors import ConfigError, unknown
from cvxbudget.model.model import Model
from cvxbudget.problem.problem import Problem
from cvxbudget.service import analyses, repeated
from cvxbudget.service.analyses import Worker
from cvxbudget.service.dispatch import Dispatch
from cvxbudget.service.inputs import Inputs, config_files
from cvxbudget.service.output import Report
from cvxbudget.service.results import Result
from cvxbudget.solving.solve import solve_model

Labels = str | Iterable[str] | None
Scenario = Config | Problem | Result


class _RunOptions(TypedDict, total=False):
    solver: str | None
    time_limit: float | str | None
    gap: float | None
    threads: int | None
    jobs: int | None


class _Changes(TypedDict, total=False):
    set: Labels | Mapping[str, object]
    force: Labels
    exclude: Labels


class _WhatIfs(_Changes, total=False):
    budget_scale: float | str | None


class _SharedOptions(_RunOptions, _Changes, total=False):
    pass


class Options(_RunOptions, _WhatIfs, total=False):
    """The flags that the analyses share, under the flags' own names."""


def build(problem: Problem) -> Model:
    """Return the CVXPY model.

    Append linear constraints to `model.constraints`, then `solve(model)`.
    """
    return Model(_checked(problem))


def solve(
    problem: Config | Problem | Model,
    solver: str | None = None,
    *,
    time_limit: float | str | None = None,
    gap: float | None = None,
    threads: int | None = None,
    baseline: PlanSource | None = None,
    max_changes: int | None = None,
    **what_ifs: Unpack[_WhatIfs],
) -> Result:
    """Return the best verified plan of a path, a dict, a Problem or a Model.

    An argument that is None leaves the config's setting in force.
    """
    run: Options = {"solver": solver, "time_limit": time_limit, "gap": gap, "threads": threads}
    if not isinstance(problem, Model):
        return Result.around(_worker(problem, {**run, **what_ifs}).result(baseline, max_changes))
    given = {"baseline": baseline, "max_changes": max_changes, **what_ifs}
    worker = _worker(problem.problem, run)
    if unwanted := [name for name, value in given.items() if value is not None]:
        remedy = "On a Model, add a constraint of your own."
        raise ConfigError(f"{unwanted[0]}: it goes with a Problem. {remedy}")
    return Result.around(solve_model(problem, worker.problem, worker.run).checked())


def explain(config: Config | Problem, why: str | None = None, **options: Unpack[Options]) -> Report:
    """Price each decision, tight budget, rule and mandate or, with `why`, one investment."""
    return _worker(config, options).explain(why)


def alternatives(
    config: Config | Problem, number: int = 5, *, n: int | None = None, **options: Unpack[Options]
) -> Report:
    """Return the best distinct plans. `n` is short for `number`, as on the command line."""
    return _worker(config, options).alternatives(number if n is None else n)


def tradeoff(
    config: Config | Problem,
    between: Sequence[str] = (),
    points: int | None = None,
    **options: Unpack[Options],
) -> Report:
    """Return the efficient plans between two named objectives, or `points` well spread ones."""
    return _worker(config, options).tradeoff(between, points)


def evaluate(config: Config | Problem, plan: PlanSource, **options: Unpack[Options]) -> Report:
    """Judge a plan, which is a file, a Result, a DataFrame or a list of names."""
    return _worker(config, options).evaluate(plan)


def simulate(
    config: Config | Problem,
    plan: PlanSource | None = None,
    *,
    samples: int = 100_000,
    seed: int = 0,
    **options: Unpack[Options],
) -> Report:
    """Draw the costs at random, for a plan as `evaluate` takes it or else for the best."""
    return _worker(config, options).simulate(plan, samples, seed)


def sweep(
    config: Config | Problem,
    budget_scale: str | float | Sequence[float] | None = None,
    *,
    vary: str | None = None,
    values: Iterable[float | str] | None = None,
    capital: Labels = None,
    resource: Labels = None,
    period: Labels = None,
    scheduler: str | None = None,
    **options: Unpack[_SharedOptions],
) -> Report:
    """Solve at each scale of the budgets, given as `"FROM:TO:STEP"` or as those three numbers.

    The default is `"0.5:1.5:0.1"`. With `vary="KEY=FROM:TO:STEP"`, solve at each value of a key.
    `values` are those very points: scales or, with `vary="KEY"`, values of that key.
    """
    steps = None if budget_scale is None else str(budget_scale)
    if isinstance(budget_scale, Iterable) and not isinstance(budget_scale, str):
        steps = ":".join(map(str, budget_scale))
    if isinstance(values, str) or not isinstance(values, Iterable | None):
        raise ConfigError("values: give a list of numbers, such as [0.8, 1, 1.25].")
    labels = _listed(capital), _listed(resource), _listed(period)
    over = repeated.Sweep(steps, labels, vary, None if values is None else list(values))
    inputs = _inputs(options)
    return repeated.sweep(config, inputs.case(config), inputs, over, _dispatch(options, scheduler))


def sensitivity(
    config: Config | Problem,
    vary: Labels = None,
    *,
    spread: float | str = 0.25,
    samples: int = 200,
    seed: int = 0,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Report:
    """Solve many times, with the weights or the parameters in `vary` each a little off."""
    case = _inputs(options).case(config)
    dispatch = _dispatch(options, scheduler)
    return repeated.sensitivity(case, _listed(vary), spread, samples, seed, dispatch)


def compare(*configs: Scenario | Sequence[Scenario], **options: Unpack[Options]) -> Report:
    """Set scenarios side by side, given one by one or as a list. The first is the base.

    A Result is shown as it stands, and any other is solved.
    """
    named: list[tuple[str, Scenario]] = []
    for config in _flat(configs):
        if isinstance(config, str | os.PathLike):
            named += [(str(file), file) for file in config_files([Path(config)])]
        else:
            named.append((_scenario_name(config, [name for name, _ in named]), config))
    what_ifs = [key for key in _WhatIfs.__annotations__ if options.get(key) is not None]
    if what_ifs and any(isinstance(config, Result) for _, config in named):
        raise ConfigError(f"{what_ifs[0]}: a Result is not solved again. Give this to `solve`.")
    return analyses.compare(analyses.load_all(named, _inputs(options)), _dispatch(options, None))


def _scenario_name(config: Mapping[str, Any] | Problem | Result, taken: list[str]) -> str:
    """Return a scenario's own name, with its number if it has none or shares it."""
    source = config.problem if isinstance(config, Result) else config
    name = str((source.name if isinstance(source, Problem) else source.get("name")) or "")
    number = len(taken) + 1
    return f"scenario {number}" if not name else f"{name} ({number})" if name in taken else name


def check(
    *paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    update: bool = False,
    scheduler: str | None = None,
    **options: Unpack[_RunOptions],
) -> Report:
    """Hold configs, and folders of them, against their locks. `update` writes the locks."""
    if unwanted := sorted(options.keys() - _RunOptions.__annotations__.keys()):
        raise TypeError(f"check takes no {unwanted[0]!r}")
    files = [Path(path) for path in _flat(paths)]
    return analyses.check(files, _inputs(options), update, _dispatch(options, scheduler))


def _checked(problem: Problem) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"expected what cvxbudget.load returns, not a {type(problem).__name__}")
    return problem


def _flat(items: Iterable[Any]) -> list[Any]:
    return [one for item in items for one in (item if isinstance(item, list | tuple) else [item])]


def _listed(labels: object) -> list[str]:
    if isinstance(labels, Iterable) and not isinstance(labels, str):
        return list(map(str, labels))
    return [] if labels is None else [str(labels)]


def _inputs(options: Mapping[str, Any]) -> Inputs:
    for key in options.keys() - Options.__annotations__.keys():
        raise TypeError(unknown("keyword", key, Options.__annotations__))
    given = options.get("set")
    if isinstance(given, Mapping):
        trees = ((key, plain_tree(value)) for key, value in given.items())
        given = [f"{key}={json.dumps(tree, ensure_ascii=False)}" for key, tree in trees]
    return Inputs(
        options.get("solver"),
        options.get("time_limit"),
        options.get("gap"),
        _listed(given),
        _listed(options.get("force")),
        _listed(options.get("exclude")),
        options.get("budget_scale"),
        quiet=True,
    )


def _worker(config: Config | Problem, options: Options) -> Worker:
    if not isinstance(config, str | os.PathLike | Mapping | Problem):
        raise TypeError(f"expected a path, a dict or a Problem, not a {type(config).__name__}")
    threads = options.get("jobs") if options.get("threads") is None else options["threads"]
    return Worker(_inputs(options).case(config), threads, quiet=True)


def _dispatch(options: _RunOptions, scheduler: str | None) -> Dispatch:
    return Dispatch(options.get("jobs") or options.get("threads"), scheduler, quiet=True)
