"""A list under review: what the page shows of one reading, and the config that it writes."""

from __future__ import annotations

import os
import threading
from dataclasses import replace
from pathlib import Path

from cvxbudget.config.load import collector_paused, load_unsaved
from cvxbudget.errors import ConfigError, Mistake
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.wording import amount
from cvxbudget.service.files import write_new_files
from cvxbudget.service.shell import shell_line
from cvxbudget.tables.header import open_list
from cvxbudget.tables.init.answers import Answers
from cvxbudget.tables.init.draft import Draft
from cvxbudget.tables.init.questions import Question
from cvxbudget.tables.init.rows.tie_out import tie_out
from cvxbudget.tables.init.starter import Starter, table_starter
from cvxbudget.tables.kept import OpenFile
from cvxbudget.web.grid import columns_of, rows_of, with_role
from cvxbudget.web.names import free_config_name, holds, yaml_beside

MOST_WARNINGS = 5


class Review:
    """One list, read as the page's flags say. Its methods may be called from any thread.

    An `upload` is a list that is not on disk yet, and is saved at `path` with its config.
    """

    def __init__(self, path: Path, upload: Path | None = None) -> None:
        self.path = path
        self.upload = upload
        self._lock = threading.Lock()
        self._stamp: tuple[int, int] | None = None
        self._notes: list[Mistake] = []
        self._latest: tuple[Answers, Starter] | None = None
        self._file = self._opened()

    def _opened(self) -> OpenFile:
        source = self.upload or self.path
        self._stamp = _stamp_of(source)
        self._notes = []
        self._latest = None
        with collector_paused():
            return open_list(source, self._notes)

    def _reading(self, answers: Answers) -> Starter:
        """Return the reading by these answers, of the file as it is now."""
        with self._lock, collector_paused():
            if _stamp_of(self._file.path) != self._stamp:
                self._file = self._opened()
            if self._latest is None or self._latest[0] != answers:
                target = self._file.path.with_suffix(".yaml")
                self._latest = answers, table_starter(self._file, target, answers, load_unsaved)
            return self._latest[1]

    def view(self, request: Json) -> Json:
        """Return all that the page shows, after the change that it asks for."""
        answers = self._changed(_answers_of(request), request)
        starter = self._reading(answers)
        draft = starter.draft
        assert draft  # only the blank starter has none
        warnings = starter.problem.warnings if starter.problem else ()
        fault = starter.loaded if isinstance(starter.loaded, ConfigError) else ""
        return {
            "title": self.path.name,
            "flags": answers.flags(),
            "command": shell_line(["cvxbudget", "init", str(self.path), *answers.flags()]),
            "name": free_config_name(self.path),
            "sheets": [sheet.name for sheet in self._file.sheets if sheet.name],
            "sheet": [sheet.name for sheet in draft.body.sheets],
            "header": answers.header or "",
            "budget": answers.budget or "",
            "needs_budget": starter.needs_budget,
            "fault": "" if starter.questions else self.in_own_words(str(fault)),
            "questions": list(map(_shown, _open_questions(draft))),
            "decisions": [
                one.question.to_dict()
                | {"chosen": one.question.choices.index(one.chosen), "why": one.why}
                for one in draft.inquiry.decisions
            ],
            "reasons": draft.reasons,
            "warnings": [self.in_own_words(str(one)) for one in (*self._notes, *warnings)][
                :MOST_WARNINGS
            ],
            "totals": _totals(draft),
            "read": len(draft.columns.rows),
            "left_out": len(draft.left_out),
            "columns": columns_of(draft),
            **rows_of(draft, request),
        }

    def in_own_words(self, text: str) -> str:
        """Return a message with the list's own name in place of that of its uploaded copy."""
        return text.replace(str(self.upload), self.path.name) if self.upload else text

    def _changed(self, answers: Answers, request: Json) -> Answers:
        """Return the answers with another sheet or header, or a column's new role."""
        if "sheet" in request:  # what was said of another sheet's columns no longer holds
            return Answers(sheet=(str(request["sheet"]),), budget=answers.budget)
        if "header" in request:
            return Answers(answers.sheet, str(request["header"]) or None, budget=answers.budget)
        if "budget" in request:
            # An answer on the unit of one budget says nothing of the next.
            others = tuple(one for one in answers.answer if not one.startswith("budget="))
            return replace(answers, budget=str(request["budget"]).strip() or None, answer=others)
        if "role" in request and (draft := self._reading(answers).draft):
            return with_role(draft, str(request.get("column")), str(request["role"]))
        return answers

    def write(self, request: Json) -> Path:
        """Write the config beside the list, never over a file, and return its path."""
        answers = _answers_of(request)
        stamp = self._stamp
        starter = self._reading(answers)
        if stamp != self._stamp:
            raise ConfigError(f"{self.path.name} has changed. Look at it again, and then write.")
        if starter.questions:
            raise ConfigError("A question is still open. Answer it first.")
        if isinstance(starter.loaded, ConfigError):
            raise starter.loaded
        if starter.needs_budget:
            raise ConfigError("There is no budget yet. Type one, such as 500k or 60%.")
        target = yaml_beside(self.path, str(request.get("name", "")), "config")
        if os.path.lexists(target):
            raise ConfigError(f"{target.name} exists already. Choose another name.")
        files: dict[Path, str | bytes] = {target: starter.text}
        if self.upload and not holds(self.path, content := self.upload.read_bytes()):
            files[self.path] = content
        write_new_files(files)
        return target


def _stamp_of(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if os.path.exists(path) else None


def _answers_of(request: Json) -> Answers:
    flags = request.get("flags", [])
    if not (isinstance(flags, list) and all(isinstance(word, str) for word in flags)):
        raise ConfigError("The request's flags are not a list of texts. Reload the page.")
    return Answers().with_flags(flags)


def _open_questions(draft: Draft) -> list[Question]:
    return sorted(draft.inquiry.open, key=lambda question: question.stage)


def _shown(question: Question) -> Json:
    """Return a question as scripts get it, with the flag that takes any typed answer."""
    typed = {"flag": question.open_flag, "example": question.example}
    return question.to_dict() | {"typed": typed if question.example else None}


def _totals(draft: Draft) -> list[Json]:
    """Return the sum of each column that is read as numbers, beside the sheet's own total."""
    checks = [tie_out(draft, draft.columns.all[at]) for at in draft.figures]
    return [
        {
            "column": check.column,
            "read": amount(check.read),
            "own": "" if check.own is None else amount(check.own),
            "verdict": check.verdict,
        }
        for check in checks
    ]
