"""A report in every format, and its delivery to the terminal and to files."""

from __future__ import annotations

import html
import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from cvxbudget.errors import ConfigError, CvxbudgetError, Mistake, WriteError, unknown
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.problem import Problem
from cvxbudget.report.document import Block, Document
from cvxbudget.report.frames import flat_rows, frame_of
from cvxbudget.report.result_json import result_json
from cvxbudget.service.exits import OK, complain
from cvxbudget.service.files import check_target, write_file, write_stdout
from cvxbudget.service.writing_time import Rows, seconds_to_write

if TYPE_CHECKING:
    import pandas

BY_EXTENSION = {
    ".json": "json",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".md": "markdown",
    ".txt": "table",
    ".html": "html",
    ".htm": "html",
    ".csv": "csv",
    ".xlsx": "xlsx",
}
COMMON = ("table", "json", "yaml", "markdown", "html")
PLAN_ONLY = ("csv", "plan-csv", "xlsx")
FRAME_STYLE = "width:100%; height:42rem; border:0; background:#fff"
BYTE_ORDER_MARK = "\ufeff"  # without it Excel reads a CSV in the local code page


@dataclass(repr=False)
class Report:
    """What an analysis returns. Each form is made only if it is asked for."""

    to_dict: Callable[[], Json]  # the command's JSON
    view: Callable[[], Document]
    problems: list[tuple[str, Problem]] = field(default_factory=list)
    other: dict[str, Callable[[], str | bytes]] = field(default_factory=dict)
    exit_code: int = OK
    everything: bool = False  # whether Markdown shows every row of a long table
    records: tuple[
        str, ...
    ] = ()  # the lists of the JSON that may be its table, the likeliest first
    cover: Callable[[], list[Block]] = list  # the first page of its HTML

    @cached_property
    def document(self) -> Document:
        """The content of the forms that people read."""
        return self.view()

    def to_frame(self) -> pandas.DataFrame:
        """Return the report's main list as a DataFrame, with a row for each entry."""
        data = self.to_dict()
        entries = next(filter(None, map(data.get, self.records)), []) if self.records else [data]
        return frame_of(flat_rows(entries))

    def save(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        """Write a file, in the format that its extension names unless `name` does."""
        name = name or format_of(Path(path), (*COMMON, *self.other))
        content = self.rendered(name)
        if name.endswith("csv") and isinstance(content, str) and not content.isascii():
            content = BYTE_ORDER_MARK + content
        write_file(Path(path), content)

    def rendered(self, name: str) -> str | bytes:
        """Return the report in one format. Imports are late, so a format costs only its users."""
        if name in self.other:
            return self.other[name]()
        if name == "json":
            return result_json(self.to_dict()) + "\n"
        if name == "yaml":
            from cvxbudget.report.yaml_text import yaml_text

            return yaml_text(self.to_dict())
        if name == "markdown":
            from cvxbudget.report.markdown import markdown

            return markdown(self.document, self.everything)
        if name == "html":
            return self._page()
        text = io.StringIO()
        draw(self.document, True, text)
        return text.getvalue()

    def _page(self) -> str:
        from cvxbudget.problem.fingerprint import input_hash
        from cvxbudget.report.html import html_page
        from cvxbudget.report.views.data import data_blocks

        document = self.document
        hashes = [(f"Inputs of {file}", input_hash(problem)) for file, problem in self.problems]
        data = data_blocks(self.problems[0][1]) if len(self.problems) == 1 else []
        whole = Document(document.title, document.blocks + data, hashes + document.provenance)
        return html_page(whole, self.cover())

    def _repr_html_(self) -> str:
        # In a frame, the report's style and the notebook's cannot disturb each other.
        page = html.escape(self._page())
        return f'<iframe sandbox="allow-scripts" srcdoc="{page}" style="{FRAME_STYLE}"></iframe>'

    def __str__(self) -> str:
        return str(self.rendered("table"))

    def __repr__(self) -> str:
        return f"<Report {self.document.title!r}>"


def format_of(path: Path, formats: tuple[str, ...]) -> str:
    """Return the one of these that a file's extension names."""
    known = {suffix: name for suffix, name in BY_EXTENSION.items() if name in formats}
    if path.suffix.lower() not in known:
        raise ConfigError(
            f"{path}: the extension names no format here. Use one of: {', '.join(known)}."
        )
    return known[path.suffix.lower()]


class Output:
    """Where a command's report goes: `name` is the format of stdout."""

    def __init__(
        self,
        name: str | None,
        paths: list[Path] | None,
        everything: bool = False,
        formats: tuple[str, ...] = COMMON,
    ) -> None:
        self.name = (name or "table").lower()
        self.everything = everything
        if self.name not in formats or self.name == "xlsx":
            raise ConfigError(
                f"--format: {unknown('format', self.name, [f for f in formats if f != 'xlsx'])}"
            )
        self.files = {path: format_of(path, formats) for path in paths or ()}
        if self.name == "plan-csv":
            self.files |= {path: self.name for path, own in self.files.items() if own == "csv"}

    def protect(self, inputs: list[Path]) -> None:
        """Refuse, before the work, a file that cannot be written or is one of the inputs."""
        for path in self.files:
            check_target(path, inputs)

    def seconds_for(self, problem: Problem, rows: Rows = "decisions") -> float:
        """Return about how long the report of a problem's plan will take to deliver."""
        is_cut_short = self.name == "table" and not self.everything
        formats = [*self.files.values(), *([] if is_cut_short else [self.name])]
        return seconds_to_write(len(problem.sets.investments), formats, rows)

    def deliver(self, report: Report) -> int:
        """Write the files and stdout, and return the exit code.

        One failure does not stop the rest.
        """
        failures: list[Mistake] = []
        report.everything = self.everything
        for path, name in self.files.items():
            try:
                report.save(path, name)
                complain(f"Wrote {path}")
            except CvxbudgetError as error:
                failures += error.mistakes
        try:
            if self.name == "table":
                draw(report.document, self.everything)
            else:
                write_stdout(str(report.rendered(self.name)))
        except WriteError as error:
            failures += error.mistakes
        if failures:
            raise WriteError(failures)
        return report.exit_code


def draw(document: Document, everything: bool = False, file: TextIO | None = None) -> None:
    """Draw a document on the terminal, or as 100 columns of text in a file."""
    from rich.console import Console

    from cvxbudget.report.terminal import print_document

    print_document(document, Console(file=file, width=100) if file else Console(), everything)
