"""Has the loader read the very rows that the draft does, by listing those that no key covers."""

from __future__ import annotations

from contextlib import suppress
from typing import cast

from cvxbudget.errors import ConfigError
from cvxbudget.formats.patch import ABSENT
from cvxbudget.tables.body import first_text
from cvxbudget.tables.init.answers import RISK_ROLES, TIME_ROLES, UNUSED
from cvxbudget.tables.init.draft import Draft
from cvxbudget.tables.init.questions import Choice, Question, Stage, quoted
from cvxbudget.tables.init.rows.cells import read_as
from cvxbudget.tables.init.rows.totals import ask_if_totals
from cvxbudget.tables.reader import TableReader
from cvxbudget.tables.rows.selection import RowSelection

OPTIONAL_ROLES = ("mandatory", "requires", "exclusive", "group", "under_way")


def _headings(draft: Draft) -> list[int]:
    return [row for row, reason in draft.left_out.items() if reason == "a heading"]


def list_rows(draft: Draft) -> None:
    """Select the rows as the loader will, and add to `skip` and `keep` until both agree."""
    gone = dict.fromkeys(_headings(draft), "")
    if "budget_row" in draft.table and draft.budget_row is not None:
        gone[draft.budget_row] = ""
    settled: set[int] = set()
    while draft.columns.rows:
        selection = RowSelection(draft.spec(), draft.body, draft.figures, gone)
        if selection.rows == draft.columns.rows and not selection.doubtful:
            return
        live = set(draft.columns.rows)
        unwanted = sorted({*selection.rows, *selection.doubtful} - live - settled)
        # The loader has tests of its own for totals, which may take or doubt a project.
        doubted = sorted(
            ((live - {*selection.rows}) | (live & selection.doubtful.keys())) - settled
        )
        if unwanted:
            _skip(draft, unwanted)
            settled.update(unwanted)
        elif not doubted:
            return
        elif unasked := sorted(set(doubted) - draft.no_totals):
            sum_nothing = all(
                "is not the sum" in selection.doubtful.get(row, "") for row in unasked
            )
            ask_if_totals(draft, "more-totals", unasked, "read" if sum_nothing else "skip")
        else:
            names = draft.row_names()
            draft.table.setdefault("keep", []).extend(dict.fromkeys(names[row] for row in doubted))
            settled.update(doubted)


def _skip(draft: Draft, rows: list[int]) -> None:
    """List rows by their names where those are theirs alone, and else by their places."""
    table = draft.table
    names = draft.row_names()
    live_names = {names[row] for row in draft.columns.rows}
    for row in rows:
        name = names[row]
        has_figures = any(column.state[row] != ABSENT for column in draft.figures.values())
        if name and name not in live_names and name != draft.body.place(row):
            if name not in table.setdefault("skip", []):
                table["skip"].append(name)
        elif not name and has_figures:
            table["unnamed_rows"] = "skip"
        else:
            start = first_text(draft.body.rows[row])
            table.setdefault("skip_rows", {})[draft.body.place(row)] = start


def settle_faults(draft: Draft) -> bool:
    """Ask about the cells at which the loader stops, and tell whether anything has changed.

    This is the last resort, which keeps any such cell from being a dead end.
    """
    body = draft.body
    body.reported = []
    with suppress(ConfigError):  # its mistakes are among those reported
        TableReader(draft.spec(), body, _headings(draft)).read()
    faults = [(row, at, cause) for row, at, cause in body.reported if row not in draft.left_out]
    if not faults:
        return False
    _, at, cause = faults[0]
    rows = sorted({row for row, own, _ in faults if own == at})
    column = None if at is None else draft.columns.all[at]
    text = f"In {draft.places(rows)}: {cause} Mend that, or say what to do."
    labels = {"skip": "Leave those rows out", "empty": "Read those cells as empty"}
    if column and column.role in OPTIONAL_ROLES:
        labels = {"empty": labels["empty"], "unused": f"Do not use {column.heading}"} | labels
        if len(rows) == len(draft.columns.rows):
            del labels["skip"]
    fate = draft.inquiry.decide("faults", text, labels)
    cells = [column.text_at(row) for row in rows] if column else []
    if column and fate == "unused":
        _stop_using(draft, column.role or "", column.take("unused"))
    elif column and fate == "empty" and any(cells):
        read_as(draft, column, dict.fromkeys(filter(None, cells), ""))
        draft.table["empty"] = 0
        draft.read_figures()
        draft.say("Read as empty", f"{quoted(cells)} under {column.heading}")
    else:
        draft.leave_out(rows, "a cell cannot be read")
        draft.say("Left out", draft.places(rows), "a cell cannot be read")
    return True


def _stop_using(draft: Draft, role: str, heading: str) -> None:
    if role == "group":
        draft.table["groups"].remove(heading)
    else:
        cast(dict[str, object], draft.table).pop(role)
    draft.reasons = [one for one in draft.reasons if not one.split(": ", 1)[1].startswith(heading)]
    draft.say("Not used", heading, "some of its cells cannot be read")


def ask_about_refusal(draft: Draft, error: ConfigError) -> None:
    """Ask which column or answer to give up, where the config fails and no one cell is at fault."""
    mistake = error.mistakes[0]
    cell = mistake.key.removeprefix("cell ") if mistake.key.startswith("cell ") else mistake.place
    place = f" (cell {cell})" if isinstance(cell, str) else ""
    cause = f"The config would not load{place}: {mistake.message}"
    suspects = [
        one
        for one in draft.columns.all
        if one.role in (*OPTIONAL_ROLES, *TIME_ROLES, *RISK_ROLES, "option")
        and one.heading != draft.table.get("sheet_column")  # no flag takes its role away
    ]
    named = [
        one
        for one in suspects
        if f"{one.role} (" in mistake.message or one.heading in mistake.message
    ]
    columns = [one.heading for one in named or suspects]
    choices = [Choice(f"Do not use {one}", ("--role", f"{one}={UNUSED}")) for one in columns]
    if len(choices) == 1:
        choices.append(Choice(f"Only group by {columns[0]}", ("--role", f"{columns[0]}=group")))
    if choices:
        draft.inquiry.ask(Question(f"{cause} Mend that, or say what to do.", choices, Stage.ROWS))
    else:
        draft.inquiry.reopen(cause)
