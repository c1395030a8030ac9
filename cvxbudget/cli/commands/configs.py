"""The commands that solve nothing. Imports are late, so that --help stays quick."""

import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cvxbudget.cli import options
from cvxbudget.cli.exits import BAD_INPUT, OK, complain, warn
from cvxbudget.errors import ConfigError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.report.document import Block, Cell, Document, Table, Text, printable


def init(
    table: Annotated[
        Path | None,
        Argument(
            metavar="[TABLE]", help="A csv, tsv, xlsx, xls or ods project list.", readable=False
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="OUT", help="Default: the table's name, or plan, with .yaml."
        ),
    ] = None,
) -> int:
    """Write a starter config, mapped to a table if given one."""
    from cvxbudget.cli.files import check_target, write_file
    from cvxbudget.config.init.starter import blank_starter, table_starter

    target = output or (
        table.with_name(f"{table.stem}.yaml") if table and table.name else Path("plan.yaml")
    )
    check_target(target, [table] if table else [])
    if os.path.lexists(target):
        raise ConfigError(
            f"{target}: it exists already. Choose another name with -o, or delete it."
        )
    if target.suffix.lower() not in (".yaml", ".yml"):
        raise ConfigError(f"{target}: init writes YAML. End the name in .yaml.")
    starter = table_starter(table, target.parent) if table else blank_starter()
    write_file(target, starter.text)
    edit = "Type the budget in place of BUDGET" if table else "Put in your own projects"
    for line in (
        *starter.choices,
        f"Wrote {target}. {edit}, then run:",
        f"  cvxbudget solve {shell_quoted(str(target))}",
    ):
        print(printable(line))
    return OK


def shell_quoted(argument: str) -> str:
    """As the user's shell takes it. cmd.exe keeps single quotes as part of a name."""
    return subprocess.list2cmdline([argument]) if sys.platform == "win32" else shlex.quote(argument)


def validate(paths: options.Paths, format: options.Format = None) -> int:
    """Report every mistake in each file, without solving."""
    from cvxbudget.cli.inputs import Inputs, config_files
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.problem.basics.wording import counted

    output, entries = Output(format, None, formats=("table", "json", "yaml")), []
    for file in config_files(paths):
        entry: Json = {"file": str(file), "valid": True, "errors": [], "warnings": []}
        try:
            problem = Inputs().load(file)
            entry["warnings"] = list(problem.warnings)
            sizes = {
                "investment": problem.sets.investments,
                "budget": problem.budget_cells,
                "rule": problem.rules,
                "future": problem.scenarios,
            }
            summary = ", ".join(counted(len(own), noun) for noun, own in sizes.items() if own)
            if output.name == "table":
                print(printable(f"{file}: valid. {summary}."))
        except ConfigError as error:
            complain(str(error))
            entry |= {"valid": False, "errors": [mistake._asdict() for mistake in error.mistakes]}
        entries.append(entry)
    if output.name != "table":
        output.deliver(Report(lambda: {"version": 1, "files": entries}, lambda: Document("", [])))
    return OK if all(entry["valid"] for entry in entries) else BAD_INPUT


def convert(
    file: options.File,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="OUT", help="A .yaml or .json file. Default: stdout."),
    ] = None,
    format: Annotated[
        str | None, Option("--format", metavar="NAME", help="yaml (default) or json, for stdout.")
    ] = None,
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Write LOGOS XML or a scenario as one resolved config."""
    from cvxbudget.cli.files import check_target, write_file, write_stdout
    from cvxbudget.cli.inputs import Inputs
    from cvxbudget.config.formats.layout import json_text, yaml_text
    from cvxbudget.config.writer import config_tree

    kind = (output.suffix.lstrip(".") if output else format or "yaml").lower()
    if kind not in ("yaml", "yml", "json"):
        raise ConfigError(
            f"{output or '--format'}: convert writes yaml or json. Name one of those."
        )
    inputs = Inputs(None, None, None, assignments, force, exclude, scale)
    loaded = inputs.load_fully(file)
    tree = config_tree(loaded.problem)
    text = json_text(tree) + "\n" if kind == "json" else yaml_text(tree, loaded.comments)
    if output is None:
        write_stdout(text)
    else:
        check_target(output, inputs.files)
        write_file(output, text)
        complain(f"Wrote {output}")
    return OK


def export(
    file: options.File,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="A .mps or .lp file.")],
    assignments: options.Assignments = None,
    force: options.Forced = None,
    exclude: options.Excluded = None,
    scale: options.Scale = None,
) -> int:
    """Write the model as MPS or LP, for any other solver."""
    from cvxbudget.cli.files import check_target, write_file
    from cvxbudget.cli.inputs import Inputs
    from cvxbudget.model.export import Export

    if output.suffix.lower() not in (".mps", ".lp"):
        raise ConfigError(f"{output}: export writes .mps or .lp. End the name in one of those.")
    inputs = Inputs(None, None, None, assignments, force, exclude, scale)
    problem = inputs.load(file)
    check_target(output, inputs.files)
    model, is_lp = Export(problem), output.suffix.lower() == ".lp"
    write_file(output, model.lp() if is_lp else model.mps())
    warn(model.notes)
    negated = ". It minimises the negated objective." * (model.maximises and not is_lp)
    complain(f"Wrote {output}{negated}")
    return OK


def schema() -> int:
    """Print the config's JSON Schema."""
    from cvxbudget.cli.files import write_stdout
    from cvxbudget.config.schema import schema_text

    write_stdout(schema_text())
    return OK


def solvers(format: options.Format = None) -> int:
    """List the backends, their versions and how to get the others."""
    from cvxbudget.cli.output import Output, Report
    from cvxbudget.solving.backends.catalogue import inventory

    output, found = Output(format, None), inventory()
    rows: list[list[Cell]] = [
        [
            one.name,
            one.title,
            f"{one.package} {one.version}" if one.installed else "no",
            "" if one.installed else one.install,
        ]
        for one in found
    ]
    blocks: list[Block] = [
        Table(["--solver", "Backend", "Installed", "To install"], rows),
        Text("auto, the default, chooses between HiGHS and SCIP by the model's structure."),
        Text("Any other integer solver that CVXPY finds is listed here once it is installed."),
    ]
    data = {"version": 1, "solvers": [one._asdict() for one in found]}
    output.deliver(Report(lambda: data, lambda: Document("Solvers", blocks)))
    return OK
