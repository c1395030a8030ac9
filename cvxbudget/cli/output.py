"""Chooses the formats of a command's result and delivers it."""

from __future__ import annotations

import io
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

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
            self._draw(report.document)
        else:
            write_stdout(str(self._rendered(report, self.name)))
        if failures:
            raise WriteError(failures)

    def _draw(self, document: Document, file: Any = None) -> None:
        from rich.console import Console

        from cvxbudget.report.terminal import print_document

        console = Console(file=file, width=100) if file else Console()
        print_document(document, console, self.everything or bool(file))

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

            hashes = [
                (f"Inputs of {file}", input_hash(problem)) for file, problem in report.problems
            ]
            return html_page(
                replace(report.document, provenance=hashes + report.document.provenance)
            )
        text = io.StringIO()
        self._draw(report.document, text)
        return text.getvalue()
