"""The commands that solve one config many times over: sweep and sensitivity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from cvxbudget.analysis import sensitivity as sampling
from cvxbudget.analysis import sweep as sweeps
from cvxbudget.analysis.variations import Variation
from cvxbudget.analysis.workers import Failure, Task
from cvxbudget.config.load import Config
from cvxbudget.errors import ConfigError
from cvxbudget.problem.problem import Problem
from cvxbudget.report.views.frontier import frontier_document
from cvxbudget.report.views.sensitivity import sensitivity_document
from cvxbudget.service.dispatch import Dispatch, answer_code
from cvxbudget.service.exits import NO_PLAN, OK, warn
from cvxbudget.service.inputs import Case, Inputs, budget_scale, flag_number
from cvxbudget.service.output import Report
from cvxbudget.solving.run import Run

USUAL_SCALES = "0.5:1.5:0.1"


class Sweep(NamedTuple):
    """What a sweep goes over: the scales of some budgets or, with `vary`, a key's values."""

    scales: str | None = None
    labels: tuple[Sequence[str], Sequence[str], Sequence[str]] = ((), (), ())  # none is all
    vary: str | None = None
    values: Sequence[object] | None = None  # those very points, in place of FROM:TO:STEP

    def listed_points(self, read: Callable[[str], Fraction]) -> list[Fraction]:
        """Return the `values` in rising order, each once."""
        points = sorted({read(str(value)) for value in self.values or ()})
        if not 0 < len(points) <= sweeps.MOST_POINTS:
            raise ConfigError(f"values: give a list of 1 to {sweeps.MOST_POINTS:,} numbers.")
        return points


def sweep(
    config: Config | Problem, case: Case, inputs: Inputs, over: Sweep, dispatch: Dispatch
) -> Report:
    """Return the report of a sweep. The `case` is the config as the `inputs` have loaded it."""
    if over.vary is None:
        frontier = _over_budgets(case, over, dispatch)
    else:
        frontier = _over_a_key(config, case, inputs, over, dispatch)
    code = dispatch.lenient([answer for _, answer in frontier.points])
    return Report(
        frontier.to_dict,
        lambda: frontier_document(frontier, case.title),
        case.named,
        exit_code=code,
        records=("points",),
    )


def _over_budgets(case: Case, over: Sweep, dispatch: Dispatch) -> sweeps.Frontier:
    steps = USUAL_SCALES if over.scales is None else over.scales
    if over.values is not None:
        if over.scales is not None:
            raise ConfigError("values: these are the budgets' scales, so leave budget_scale out.")
        points = over.listed_points(budget_scale)
    elif steps.count(":") == 2:
        start, stop, step = map(budget_scale, steps.split(":"))
        points = sweeps.steps_between(start, stop, step, "--budget-scale")
    else:
        raise ConfigError(f"--budget-scale: expected FROM:TO:STEP, such as {USUAL_SCALES}.")
    cells = sweeps.swept_cells(case.problem, *map(list, over.labels))
    with dispatch.workers(len(points)) as solve_all:
        return sweeps.sweep(case.problem, points, cells, solve_all)


def _over_a_key(
    config: Config | Problem, case: Case, inputs: Inputs, over: Sweep, dispatch: Dispatch
) -> sweeps.Frontier:
    key, points = _key_and_points(over)
    if any(over.labels) or ":" in (over.scales or ""):
        cause = "a sweep goes over one thing, and the budgets are named too"
        raise ConfigError(f"--vary: {cause}. Give --budget-scale one number, for all budgets.")
    if isinstance(config, Problem):
        raise ConfigError("vary: it changes a config, so give the path or the dict, not a Problem.")
    inputs = replace(inputs, scale=over.scales)
    problems = {value: inputs.load_with(config, key, value) for value in points}
    _warn_of_news(problems, case, key, inputs.quiet)
    scale = budget_scale(over.scales or "1")
    with dispatch.workers(len(problems)) as solve_all:
        return sweeps.sweep_key(key.strip(), problems, solve_all, scale)


def _key_and_points(over: Sweep) -> tuple[str, list[Fraction]]:
    """Return the key that `vary` names, and the values that it takes."""
    key, _, steps = str(over.vary).rpartition("=")
    has_steps = bool(key.strip()) and steps.count(":") == 2
    if over.values is not None:
        if has_steps:
            raise ConfigError("vary: with `values`, give just the key.")
        return str(over.vary), over.listed_points(partial(flag_number, flag="values"))
    if not has_steps:
        example = "parameters.carbon_price=0:200:50"
        raise ConfigError(f"--vary: expected KEY=FROM:TO:STEP, such as {example}.")
    start, stop, step = (flag_number(part, "--vary") for part in steps.split(":"))
    return key, sweeps.steps_between(start, stop, step, "--vary")


def _warn_of_news(problems: dict[Fraction, Problem], case: Case, key: str, quiet: bool) -> None:
    """Print the warnings that the config alone does not have, each at its first value only."""
    news: dict[str, str] = {}
    for warning in (one for problem in problems.values() for one in problem.warnings):
        if warning not in case.problem.warnings:
            said = warning.removeprefix(f"--set {key}=")
            is_of_the_flag = said != warning
            text = f"--vary {key}={said}" if is_of_the_flag else warning
            news.setdefault(said.partition(": ")[2] if is_of_the_flag else warning, text)
    warn(() if quiet else news.values())


def sensitivity(
    case: Case, names: list[str], spread: object, samples: int, seed: int, dispatch: Dispatch
) -> Report:
    """Return the report of how far the best plan rests on the numbers that are varied."""
    problem = case.problem
    share = flag_number(spread, "--spread")
    if not 0 <= share <= 1:
        raise ConfigError("--spread: give a share from 0 to 1. 0.25 is 25% up or down.")
    if not 1 <= samples <= sampling.MOST_SAMPLES:
        raise ConfigError(f"--samples: give from 1 to {sampling.MOST_SAMPLES:,}.")
    if seed < 0:
        raise ConfigError("--seed: give a whole number from 0 up.")
    plan = sampling.Sampling(Variation.of(problem, names), share, samples, seed)
    with dispatch.workers(samples, are_quick=True) as run_all:
        # The solvers are imported only now, so that the workers do that at the same time.
        base = Task(problem).perform(Run(dispatch.clock, dispatch.jobs)).checked()
        if base.verdict is None:
            from cvxbudget.service.reports import plan_report  # late, as it imports CVXPY

            report = plan_report(base, case)
            return replace(report, exit_code=dispatch.worst([report.exit_code]))
        found = sampling.sensitivity(base, base.verdict, plan, run_all)
    codes = [answer_code(one) for one in found.answers if isinstance(one, Failure)]
    return Report(
        found.to_dict,
        lambda: sensitivity_document(found, case.title),
        case.named,
        exit_code=dispatch.worst([OK if found.outcomes else NO_PLAN, *codes]),
        records=("investments",),
    )
