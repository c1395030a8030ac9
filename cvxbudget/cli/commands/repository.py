"""sweep, compare, batch and check. Imports are late, so that --help stays quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cvxbudget.cli import options
from cvxbudget.errors import ConfigError, Mistake

Labels = list[str] | None


def sweep(
    file: options.File,
    steps: Annotated[
        str,
        Option(
            "--budget-scale", metavar="FROM:TO:STEP", help="Scales of the budget, ends included."
        ),
    ] = "0.5:1.5:0.1",
    resource: Annotated[
        Labels, Option("--resource", metavar="LABEL", help="Scale only this resource.")
    ] = None,
    period: Annotated[
        Labels, Option("--period", "--time-period", metavar="LABEL", help="Scale only this period.")
    ] = None,
    capital: Annotated[
        Labels, Option("--capital", metavar="LABEL", help="Scale only this capital.")
    ] = None,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
) -> int:
    """Trace the best NPV against the size of the budget."""
    from cvxbudget.analysis import sweep as analysis
    from cvxbudget.cli.dispatch import Dispatch
    from cvxbudget.cli.inputs import Inputs, budget_scale
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.report.views.frontier import frontier_document

    if steps.count(":") != 2:
        raise ConfigError("--budget-scale: expected FROM:TO:STEP, such as 0.5:1.5:0.1.")
    scales = analysis.scale_steps(*map(budget_scale, steps.split(":")))
    output, dispatch = Output(format, outputs, everything), Dispatch(jobs, scheduler)
    inputs = Inputs(solver, time_limit, gap, assignments, force, exclude)
    problem = inputs.load(file)
    cells = analysis.swept_cells(problem, capital or [], resource or [], period or [])
    output.protect(inputs.files)
    with dispatch.workers(len(scales)) as solve_all:
        frontier = analysis.sweep(problem, scales, cells, solve_all)
    title = inputs.title(problem, file)
    output.deliver(
        Report(frontier.to_dict, lambda: frontier_document(frontier, title), [(file.name, problem)])
    )
    return dispatch.lenient([answer for _, answer in frontier.points])


def compare(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE FILE...", help="Configs. The first is the base.", readable=False),
    ],
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    jobs: options.Jobs = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    everything: options.Everything = False,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Show scenarios side by side."""
    from cvxbudget.analysis.compare import Comparison
    from cvxbudget.analysis.workers import Task
    from cvxbudget.cli.dispatch import Dispatch
    from cvxbudget.cli.inputs import Inputs, config_files
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.report.views.scenarios import compare_document

    output, dispatch = Output(format, outputs, everything), Dispatch(jobs, None)
    inputs = Inputs(solver, time_limit, gap, assignments, force, exclude, scale)
    problems = []
    mistakes: list[Mistake] = []
    for file in (file for path in files for file in config_files([path])):
        try:
            problems.append((str(file), inputs.load(file)))
        except ConfigError as error:
            mistakes += error.mistakes
    if mistakes or len(problems) < 2:
        raise ConfigError(list(dict.fromkeys(mistakes)) or "Name at least two configs to compare.")
    output.protect(inputs.files)
    with dispatch.workers(len(problems)) as solve_all:
        answers = solve_all([Task(problem) for _, problem in problems])
    comparison = Comparison([(file, answer) for (file, _), answer in zip(problems, answers)])
    output.deliver(Report(comparison.to_dict, lambda: compare_document(comparison), problems))
    return dispatch.lenient(answers)


def batch(
    paths: options.Paths,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    format: options.Format = None,
    outputs: options.Outputs = None,
    assignments: options.Assignments = None,
    scale: options.Scale = None,
) -> int:
    """Solve many files and folders in parallel."""
    from cvxbudget.analysis.compare import batch_dict
    from cvxbudget.analysis.workers import Answer, Failure, Task
    from cvxbudget.cli.dispatch import Dispatch, answer_code
    from cvxbudget.cli.exits import complain
    from cvxbudget.cli.inputs import Inputs, config_files
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.report.views.scenarios import batch_document

    output, dispatch = Output(format, outputs), Dispatch(jobs, scheduler)
    inputs = Inputs(solver, time_limit, gap, assignments, scale=scale)
    files, problems = config_files(paths), {}
    answers: dict[Path, Answer] = {}
    for file in files:
        try:
            problems[file] = inputs.load(file)
        except ConfigError as error:
            complain(str(error))
            answers[file] = Failure(str(error), bad_input=True)
    output.protect(inputs.files)
    with dispatch.workers(len(problems), isolated=True) as solve_all:
        answers |= dict(zip(problems, solve_all(list(map(Task, problems.values())))))
    scenarios = [(str(file), answers[file]) for file in files]
    named = [(str(file), problem) for file, problem in problems.items()]
    output.deliver(Report(lambda: batch_dict(scenarios), lambda: batch_document(scenarios), named))
    return dispatch.worst([answer_code(answer) for answer in answers.values()])


def check(
    paths: options.Paths,
    update: Annotated[bool, Option("--update", help="Write the locks.")] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    solver: options.Solver = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    format: options.Format = None,
) -> int:
    """Hold each X.yaml against its recorded X.lock.json."""
    from cvxbudget.cli.dispatch import Dispatch
    from cvxbudget.cli.inputs import Inputs, config_files
    from cvxbudget.cli.locks import LockChecker
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.report.views.scenarios import check_document

    output, dispatch = Output(format, None), Dispatch(jobs, scheduler)
    checker = LockChecker(config_files(paths), Inputs(solver, time_limit, gap), update)
    findings = checker.run(dispatch)
    data = {"version": 1, "checks": [finding.to_dict() for finding in findings]}
    output.deliver(Report(lambda: data, lambda: check_document(findings, update)))
    return dispatch.worst(checker.codes)
