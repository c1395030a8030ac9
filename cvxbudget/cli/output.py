"""Chooses the formats of a command's result and delivers it."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO

from cvxbudget.cli.exits import complain
from cvxbudget.cli.files import check_target, write_file, write_stdout
from cvxbudget.errors import ConfigError, CvxbudgetError, Mistake, WriteError, unknown
from cvxbudget.problem.problem import Problem
from cvxbudget.report.document import Document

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

BYTE_ORDER_MARK = "\ufeff"  # without it Excel reads a CSV in the local code page


@dataclass
class Report:
    """Each form is made only if it is asked for."""

    data: Callable[[], Any]
    view: Callable[[], Document]
    problems: list[tuple[str, Problem]] = field(default_factory=list)
    other: dict[str, Callable[[], str | bytes]] = field(default_factory=dict)

    @cached_property
    def document(self) -> Document:
        return self.view()


class Output:
    def __init__(
        self,
        name: str | None,
        paths: list[Path] | None,
        everything: bool = False,
        formats: tuple[str, ...] = COMMON,
    ) -> None:
        self.name, self.everything = (name or "table").lower(), everything
        if self.name not in formats or self.name == "xlsx":
            raise ConfigError(
                f"--format: {unknown('format', self.name, [f for f in formats if f != 'xlsx'])}"
            )
        self.files = {path: self._format_of(path, formats) for path in paths or ()}

    def _format_of(self, path: Path, formats: tuple[str, ...]) -> str:
        known = {suffix: name for suffix, name in BY_EXTENSION.items() if name in formats}
        if path.suffix.lower() not in known:
            raise ConfigError(
                f"{path}: the extension names no format here. Use one of: {', '.join(known)}."
            )
        name = known[path.suffix.lower()]
        return "plan-csv" if name == "csv" and self.name == "plan-csv" else name

    def protect(self, inputs: list[Path]) -> None:
        for path in self.files:
            check_target(path, inputs)

    def deliver(self, report: Report) -> None:
        failures: list[Mistake] = []
        for path, name in self.files.items():
            try:
                content = self._rendered(report, name)
                if name.endswith("csv") and isinstance(content, str) and not content.isascii():
                    content = BYTE_ORDER_MARK + content
                write_file(path, content)
                complain(f"Wrote {path}")
            except CvxbudgetError as error:
                failures += error.mistakes
        if self.name == "table":
            draw(report.document, self.everything)
        else:
            write_stdout(str(self._rendered(report, self.name)))
        if failures:
            raise WriteError(failures)

    def _rendered(self, report: Report, name: str) -> str | bytes:
        if name in report.other:
            return report.other[name]()
        if name == "json":
            return json.dumps(report.data(), indent=2, ensure_ascii=False) + "\n"
        if name == "yaml":
            from cvxbudget.report.yaml_text import yaml_text

            return yaml_text(report.data())
        if name == "markdown":
            from cvxbudget.report.markdown import markdown

            return markdown(report.document, self.everything)
        if name == "html":
            from cvxbudget.problem.fingerprint import input_hash
            from cvxbudget.report.html import html_page
            from cvxbudget.report.views.data import data_blocks

            hashes = [
                (f"Inputs of {file}", input_hash(problem)) for file, problem in report.problems
            ]
            document = report.document
            data = data_blocks(report.problems[0][1]) if len(report.problems) == 1 else []
            return html_page(
                Document(document.title, document.blocks + data, hashes + document.provenance)
            )
        text = io.StringIO()
        draw(report.document, True, text)
        return text.getvalue()


def draw(document: Document, everything: bool = False, file: TextIO | None = None) -> None:
    """On the terminal, or as 100 columns of text in a file."""
    from rich.console import Console

    from cvxbudget.report.terminal import print_document

    print_document(document, Console(file=file, width=100) if file else Console(), everything)
