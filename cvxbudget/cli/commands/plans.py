"""solve, explain and alternatives. Imports are late, so that --help stays quick."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cvxbudget.cli import options
from cvxbudget.cli.exits import INTERRUPTED, status_code
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.status import Stop

if TYPE_CHECKING:
    from cvxbudget.cli.output import Report
    from cvxbudget.problem.result import Result
    from cvxbudget.solving.run import Run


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
) -> int:
    """Find the best plan."""
    from cvxbudget.cli.inputs import Inputs
    from cvxbudget.cli.output import COMMON, PLAN_ONLY, Output
    from cvxbudget.cli.progress import Meter

    path = file or input_file
    if path is None or (file and input_file):
        raise ConfigError("Name one config: cvxbudget solve plan.yaml")
    output = Output(format, outputs, everything, COMMON + PLAN_ONLY)
    inputs = Inputs(solver, time_limit, gap, assignments, force, exclude, scale)
    problem = inputs.load(path)
    output.protect(inputs.files)
    from cvxbudget.solving.run import Run
    from cvxbudget.solving.solve import solve_problem

    with Meter() as meter:
        run = Run.on(threads, meter.search).within(inputs.seconds_left(problem))
        result = solve_problem(problem, run).checked()
    output.deliver(_plan_report(result, inputs.title(problem, path), path))
    return _exit_code(result, run)


def _plan_report(result: "Result", title: str, path: Path) -> "Report":
    from cvxbudget.cli.output import Report
    from cvxbudget.report.csv_files import logos_csv, plan_csv
    from cvxbudget.report.views.plan import plan_document

    def xlsx() -> bytes:
        from cvxbudget.report.workbook import workbook

        return workbook(result)

    other: dict[str, Callable[[], str | bytes]] = {
        "csv": lambda: logos_csv(result),
        "plan-csv": lambda: plan_csv(result),
        "xlsx": xlsx,
    }
    return Report(
        result.to_dict, lambda: plan_document(result, title), [(path.name, result.problem)], other
    )


def _exit_code(result: "Result", run: "Run") -> int:
    return INTERRUPTED if run.clock.reason == Stop.INTERRUPT else status_code(result.status)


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
    from cvxbudget.cli.inputs import Inputs, position_of
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.cli.progress import Meter

    output = Output(format, outputs, everything)
    inputs = Inputs(solver, time_limit, gap, assignments, force, exclude, scale)
    problem = inputs.load(file)
    position = None if label is None else position_of(problem, label, "--why")
    output.protect(inputs.files)
    from cvxbudget.analysis import explain as analysis
    from cvxbudget.report.views.reasons import explanation_document, why_document
    from cvxbudget.solving.run import Run
    from cvxbudget.solving.solve import solve_problem

    title, problems = inputs.title(problem, file), [(file.name, problem)]
    with Meter() as meter:
        run = Run.on(threads, meter.search).within(inputs.seconds_left(problem))
        base = solve_problem(problem, run.within(run.clock.remaining / 2)).checked()
        if base.verdict is None:
            report = _plan_report(base, title, file)
        elif position is None:
            whole = analysis.explain(base, base.verdict, run, meter.counter)
            report = Report(whole.to_dict, lambda: explanation_document(whole, title), problems)
        else:
            flip = analysis.why(base, base.verdict, position, run)
            report = Report(flip.why_dict, lambda: why_document(flip, title), problems)
    output.deliver(report)
    return _exit_code(base, run)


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
    from cvxbudget.analysis import alternatives as analysis
    from cvxbudget.cli.inputs import Inputs
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.cli.progress import Meter
    from cvxbudget.report.views.reasons import alternatives_document
    from cvxbudget.solving.run import Run

    output = Output(format, outputs)
    inputs = Inputs(solver, time_limit, None, assignments, force, exclude, scale)
    problem = inputs.load(file)
    output.protect(inputs.files)
    with Meter() as meter:
        run = Run.on(threads).within(inputs.seconds_left(problem))
        found = analysis.alternatives(problem, count, run, meter.counter(count))
    title = inputs.title(problem, file)
    output.deliver(
        Report(found.to_dict, lambda: alternatives_document(found, title), [(file.name, problem)])
    )
    return _exit_code(found.first, run)
