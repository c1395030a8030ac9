"""init. Imports are late, so that --help stays quick."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cvxbudget.cli.asking import is_at_a_terminal, questions_text, reply_to
from cvxbudget.errors import ConfigError, Mistake, unknown
from cvxbudget.report.document import Block, Document, Text, printable
from cvxbudget.service.exits import BAD_INPUT, OK, complain, warn
from cvxbudget.service.shell import shell_line

if TYPE_CHECKING:
    from cvxbudget.tables.init.answers import Answers
    from cvxbudget.tables.init.starter import Starter

FORMATS = ("table", "json")


def init(
    table: Annotated[
        Path | None,
        Argument(
            metavar="[TABLE]",
            help="A csv, tsv, xlsx, xlsb, xls or ods project list.",
            readable=False,
        ),
    ] = None,
    budget: Annotated[
        str | None,
        Option(
            "--budget",
            metavar="AMOUNT",
            help="For each period: 500k, 60% of what is asked, or unlimited.",
        ),
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="COLUMN", help="The projects' names.")
    ] = None,
    value: Annotated[
        list[str] | None,
        Option(
            "--value",
            metavar="COLUMN",
            help="What to maximise: a column, count or spend. Repeat for criteria.",
        ),
    ] = None,
    weight: Annotated[
        list[str] | None,
        Option("--weight", metavar="COLUMN=N", help="A criterion's. Below 0, less is better."),
    ] = None,
    cost: Annotated[
        list[str] | None,
        Option("--cost", metavar="COLUMN", help="A cost, or count. Repeat for more."),
    ] = None,
    sheet: Annotated[
        list[str] | None, Option("--sheet", metavar="NAME", help="A sheet. Repeat for more.")
    ] = None,
    best: Annotated[
        str | None,
        Option("--best", metavar="END", help="Of a priority in numbers: lowest or highest."),
    ] = None,
    discount_rate: Annotated[
        str | None,
        Option(
            "--discount-rate", metavar="RATE", help="For cash flows, or what waiting costs: 5%."
        ),
    ] = None,
    horizon: Annotated[
        str | None,
        Option("--horizon", metavar="YEARS", help="To schedule over: 2027-2032, or none."),
    ] = None,
    escalation: Annotated[
        str | None, Option("--escalation", metavar="RATE", help="The yearly rise of prices: 4%.")
    ] = None,
    confidence: Annotated[
        str | None,
        Option("--confidence", metavar="CHANCE", help="That each budget holds: 80%, or none."),
    ] = None,
    header: Annotated[
        str | None,
        Option("--header", metavar="PLACE", help="The headings: in row 6, rows 4-6 or column B."),
    ] = None,
    role: Annotated[
        list[str] | None,
        Option(
            "--role",
            metavar="COLUMN=ROLE",
            help="group, mandatory, option, requires, exclusive, start, earliest, latest, "
            "duration, end, deadline, under_way, low, high or unused. Repeatable.",
        ),
    ] = None,
    answer: Annotated[
        list[str] | None,
        Option("--answer", metavar="TOPIC=CHOICE", help="As a question gives it. Repeatable."),
    ] = None,
    format_name: Annotated[
        str, Option("--format", metavar="NAME", help="table (default) or json.", show_default=False)
    ] = "table",
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="OUT", help="Default: the table's name, or plan, with .yaml."
        ),
    ] = None,
) -> int:
    """Write a config for a project list, or a blank starter."""
    from cvxbudget.service.files import check_target, write_new_files
    from cvxbudget.tables.init.answers import Answers
    from cvxbudget.tables.init.starter import BLANK, Starter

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
    if format_name not in FORMATS:
        raise ConfigError(f"--format: {unknown('format', format_name, FORMATS)}")
    answers = Answers(
        sheet=tuple(sheet or ()),
        header=header,
        name=name,
        value=tuple(value or ()),
        weight=tuple(weight or ()),
        cost=tuple(cost or ()),
        role=tuple(role or ()),
        best=best,
        discount_rate=discount_rate,
        horizon=horizon,
        escalation=escalation,
        answer=tuple(answer or ()),
        budget=budget,
        confidence=confidence,
    )
    if table is None and answers != Answers():
        raise ConfigError("These flags speak of a table. Name one: cvxbudget init projects.xlsx")
    may_ask = format_name == "table" and is_at_a_terminal()
    starter = _settled(table, target, answers, may_ask) if table else Starter(BLANK)
    if not starter.questions:
        if isinstance(starter.loaded, ConfigError):
            complain(f"{starter.loaded}\nNothing was written. Mend that, and run it again.")
            return BAD_INPUT
        write_new_files({target: starter.text})
    if format_name == "json":
        return _report_as_json(starter, target)
    if starter.questions:
        complain(questions_text(str(table), starter.questions))
        return BAD_INPUT
    return _report(starter, target)


def _settled(table: Path, target: Path, answers: "Answers", may_ask: bool) -> "Starter":
    """Return the starter once all is settled, or with the questions that nobody is there for."""
    from cvxbudget.config.load import collector_paused, load_unsaved
    from cvxbudget.tables.header import open_list
    from cvxbudget.tables.init.starter import table_starter

    notes: list[Mistake] = []
    with collector_paused():
        file = open_list(table, notes)
        warn(map(str, notes))
        while True:
            starter = table_starter(file, target, answers, load_unsaved)
            flags = reply_to(starter.questions[0]) if starter.questions and may_ask else None
            if flags is None:
                return starter
            answers = answers.with_flags(flags)


def _report_as_json(starter: "Starter", target: Path) -> int:
    from cvxbudget.report.result_json import result_json
    from cvxbudget.service.files import write_stdout

    problem = None if starter.questions else starter.problem
    report = {
        "written": None if starter.questions else str(target),
        "questions": [question.to_dict() for question in starter.questions],
        "reasons": [] if starter.questions else starter.reasons,
        "needs_budget": starter.needs_budget,
        "tables": [account.to_dict() for account in problem.tables] if problem else [],
    }
    write_stdout(result_json(report) + "\n")
    if starter.questions:
        return BAD_INPUT
    warn(problem.warnings if problem else ())
    return OK


def _report(starter: "Starter", target: Path) -> int:
    from cvxbudget.report.views.data import data_blocks
    from cvxbudget.service.output import draw

    blocks: list[Block] = [Text(reason) for reason in starter.reasons]
    edit = "Put in your own projects, then run:"
    if starter.problem:
        warn(starter.problem.warnings)
        blocks += [*data_blocks(starter.problem), Text("")]
        edit = "Type the budget in place of BUDGET, then run:" if starter.needs_budget else "Next:"
    draw(Document("", blocks), everything=True)
    print(printable(f"Wrote {target}. {edit}"))
    print(printable("  " + shell_line(["cvxbudget", "solve", str(target)])))
    return OK
