"""The commands on one config. Imports are late, so that --help stays quick."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cvxbudget.cli import options
from cvxbudget.errors import ConfigError
from cvxbudget.service.exits import OK

if TYPE_CHECKING:
    from cvxbudget.service.analyses import Worker
    from cvxbudget.service.output import Output
    from cvxbudget.service.writing_time import Rows

Text = str | None
Texts = list[str] | None
Flags = tuple[Text, Text, Text, Texts, Texts, Texts, Text]  # the first fields of Inputs


def solve(
    file: Annotated[
        Path | None,
        Argument(metavar="FILE", help="A YAML, JSON or LOGOS XML config.", readable=False),
    ] = None,
    input_file: Annotated[
        Path | None,
        Option(
            "--input", "-i", metavar="FILE", help="The config, as LOGOS takes it.", readable=False
        ),
    ] = None,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = None,
    format: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="table (default), json, yaml, markdown, csv (LOGOS's) or plan-csv.",
        ),
    ] = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
    baseline: Annotated[
        Path | None,
        Option(
            "--baseline",
            metavar="PLAN",
            help="A lock, result or table to stay near.",
            readable=False,
        ),
    ] = None,
    max_changes: Annotated[
        int | None,
        Option("--max-changes", metavar="N", help="The most investments that may differ from it."),
    ] = None,
) -> int:
    """Find the best plan."""
    from cvxbudget.service.output import COMMON, PLAN_ONLY, Output

    path = file or input_file
    if path is None or (file and input_file):
        raise ConfigError("Name one config: cvxbudget solve plan.yaml")
    output = Output(format, outputs, everything, COMMON + PLAN_ONLY)
    flags = solver, time_limit, gap, assignments, force, exclude, scale
    worker = _worker(path, flags, threads, output, baseline)
    return output.deliver(worker.solve(path, baseline, max_changes))


def _worker(
    file: Path,
    flags: "Flags",
    threads: int | None,
    output: "Output",
    plan: Path | None = None,
    *,
    rows: "Rows" = "decisions",
) -> "Worker":
    """Read the config, and only then import the solvers, so that a mistake shows at once."""
    from cvxbudget.service.inputs import Inputs

    inputs = Inputs(*flags)
    case = inputs.case(file)
    output.protect(inputs.files + ([plan] if plan else []))
    started = time.monotonic()
    from cvxbudget.service.analyses import Worker

    to_write = output.seconds_for(case.problem, rows)
    return Worker(case.less(time.monotonic() - started + to_write), threads)


def explain(
    file: options.File,
    label: Annotated[
        str | None, Option("--why", metavar="LABEL", help="Explain this investment alone.")
    ] = None,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Price each decision, tight budget, rule and mandate."""
    from cvxbudget.service.output import Output

    output = Output(format, outputs, everything)
    flags = solver, time_limit, gap, assignments, force, exclude, scale
    worker = _worker(file, flags, threads, output, rows="prices" if label is None else "none")
    return output.deliver(worker.explain(label))


def alternatives(
    file: options.File,
    count: Annotated[int, Option("-n", "--number", min=1, metavar="N", help="How many plans.")] = 5,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """List the N best distinct plans."""
    from cvxbudget.service.output import Output

    output = Output(format, outputs)
    flags = solver, time_limit, None, assignments, force, exclude, scale
    return output.deliver(_worker(file, flags, threads, output).alternatives(count))


def tradeoff(
    file: options.File,
    between: Annotated[
        tuple[str, str] | None,
        Option(
            "--between", metavar="A B", help="Two objectives. Not needed if there are only two."
        ),
    ] = None,
    points: Annotated[
        int | None, Option("--points", metavar="N", help="This many well spread plans, not all.")
    ] = None,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Find the efficient plans between two objectives."""
    from cvxbudget.service.output import Output

    output = Output(format, outputs, everything)
    flags = solver, time_limit, None, assignments, force, exclude, scale
    return output.deliver(_worker(file, flags, threads, output).tradeoff(between or (), points))


def evaluate(
    file: options.File,
    plan: Annotated[
        Path,
        Argument(
            metavar="PLAN", help="A table of names, a lock or a result's JSON.", readable=False
        ),
    ],
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Judge a plan that a person made."""
    from cvxbudget.service.output import Output

    output = Output(format, outputs, everything)
    flags = solver, time_limit, gap, assignments, force, exclude, scale
    return output.deliver(_worker(file, flags, threads, output, plan).evaluate(plan))


def simulate(
    file: options.File,
    plan: Annotated[
        Path | None,
        Argument(
            metavar="[PLAN]",
            help="A table of names, a lock or a result's JSON. Default: the best plan.",
            readable=False,
        ),
    ] = None,
    samples: Annotated[
        int, Option("--samples", metavar="N", help="How many times the costs are drawn.")
    ] = 100_000,
    seed: Annotated[int, Option("--seed", metavar="N", help="Of the random numbers.")] = 0,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Find how likely a plan is to stay within its budgets."""
    from cvxbudget.service.output import Output

    output = Output(format, outputs, everything)
    flags = solver, time_limit, gap, assignments, force, exclude, scale
    worker = _worker(file, flags, threads, output, plan, rows="none")
    return output.deliver(worker.simulate(plan, samples, seed))


def serve(
    file: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help="A config, or a list to review. Or drop one on the page.",
            readable=False,
        ),
    ] = None,
    port: Annotated[
        int,
        Option(
            "--port",
            metavar="N",
            min=0,
            max=65535,
            help="Default: any free one.",
            show_default=False,
        ),
    ] = 0,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Open the page.")] = True,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
) -> int:
    """Review a list, or try what-ifs live, on a local page."""
    from cvxbudget.service.inputs import Inputs

    try:
        from cvxbudget.web.pages import Pages
        from cvxbudget.web.server import serve_pages
    except ModuleNotFoundError as error:
        raise ConfigError(
            f"serve needs {error.name}. Install it with: pip install 'cvxbudget[web]'"
        ) from None
    serve_pages(Pages(file, Inputs(solver, time_limit), threads), port, browser)
    return OK
