"""Projects whose cost or value is missing, or is no number. None is ever taken as free unasked."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

from cvxbudget.formats.patch import ABSENT
from cvxbudget.problem.basics.wording import counted, listing
from cvxbudget.tables.init import vocabulary
from cvxbudget.tables.init.columns import Column, headings_of
from cvxbudget.tables.init.draft import Draft
from cvxbudget.tables.init.questions import Evidence, likeliest_first, quoted
from cvxbudget.tables.init.roles.attributes import mandatory_rows
from cvxbudget.tables.init.rows.cells import faulty_cells, figures_in, read_as, stray_figures

is_placeholder = re.compile(vocabulary.PLACEHOLDER, re.I).fullmatch
FEW = 0.25  # of the rows; if more lack a figure, the column may be the wrong one
FEW_IF_CHOSEN = 0.5


def settle_gaps(draft: Draft) -> None:
    """Settle the cells that are no numbers, and then the projects without any figure."""
    values = [("value", [one]) for one in draft.values if one not in draft.cost_columns]
    for noun, columns in (("cost", draft.cost_columns), *values):
        if columns:
            _settle_texts(draft, noun, columns)
            _settle_empty(draft, noun, columns)
    rows = draft.columns.rows
    has_gaps = any((one.state[rows] == ABSENT).any() for one in draft.figures.values())
    if has_gaps or "time_periods" in draft.table["keys"]:
        draft.table["empty"] = 0
        draft.say("Empty cells", "read as 0", "in the projects that are read")


def _projects(draft: Draft) -> list[Hashable]:
    """Return what tells the project of each of the body's rows from the others."""
    if draft.table.get("duplicates") == "separate":
        return list(range(len(draft.body.rows)))
    return list(draft.row_names())


def with_other_lines(draft: Draft, rows: Iterable[int]) -> list[int]:
    """Return these rows and their projects' other lines, since part of a project is no project."""
    projects = _projects(draft)
    own = {projects[row] for row in rows}
    return [row for row in draft.columns.rows if projects[row] in own]


def _may_go_unasked(draft: Draft, noun: str, rows: list[int]) -> bool:
    """Tell whether rows without a figure are few, or lack it in a column that the user chose."""
    is_chosen = draft.answers.cost if noun == "cost" else draft.answers.value
    is_few = len(rows) <= max((FEW_IF_CHOSEN if is_chosen else FEW) * len(draft.columns.rows), 2)
    leaves_some = len(rows) < len(draft.columns.rows)
    return is_few and leaves_some and mandatory_rows(draft).isdisjoint(rows)


def _settle_texts(draft: Draft, noun: str, columns: list[Column]) -> None:
    """Leave out the projects whose figure is a word such as TBD, and ask about any other text."""
    faulty = {column: cells for column in columns if (cells := faulty_cells(draft, column))}
    if not faulty:
        return
    rows = sorted({row for cells in faulty.values() for row in cells})
    texts = [cell for cells in faulty.values() for cell in cells.values()]
    figures = {one: figures_in(draft, one, cells.values()) for one, cells in faulty.items()}
    lines = with_other_lines(draft, rows)
    is_unknown = all(map(is_placeholder, texts)) and not draft.has_figure(columns)[lines].any()
    is_evident = is_unknown and _may_go_unasked(draft, noun, lines)
    evidence = Evidence("skip", f"the {noun} is not known yet") if is_evident else None
    others = f" In all, {draft.places(rows)} hold {quoted(texts)}." if len(texts) > 1 else ""
    text = f"{_first_fault(draft, faulty)}{others} Mend that, or say how to read it."
    labels = _ways_to_read(noun, figures, may_skip=len(lines) < len(draft.columns.rows))
    fate = draft.inquiry.decide(f"{noun}-text", text, labels, evidence)
    for column, cells in faulty.items():
        if fate != "skip":
            zeros = dict.fromkeys(cells.values(), "0")
            read_as(draft, column, zeros if fate == "zero" else figures[column])
    draft.read_figures()
    for column, cells in faulty.items():
        _leave_out_faulty(draft, column, noun, cells)
    draft.say(
        f"{noun.title()}s in words",
        f"{quoted(texts)}. {labels[fate]}",
        draft.inquiry.why(f"{noun}-text"),
    )


def _first_fault(draft: Draft, faulty: dict[Column, dict[int, str]]) -> str:
    """Return the loader's words on the first faulty cell, without its remedy."""
    column, cells = next(iter(faulty.items()))
    row = min(cells)
    cause = draft.figures[column.at].faults[row].rpartition(". ")[0]
    return f"{column.heading} in {draft.places([row])}: {cause}."


def _ways_to_read(
    noun: str, figures: dict[Column, dict[str, str]], *, may_skip: bool
) -> dict[str, str]:
    labels = {
        "skip": "Leave those projects out",
        "zero": "Read them as 0" + (", so that they cost nothing" if noun == "cost" else ""),
    }
    if examples := [
        f'"{old[:30]}" is {new}' for own in figures.values() for old, new in own.items()
    ]:
        labels["number"] = (
            f"Take the figure in each, or else leave it out: {listing(examples, most=3)}"
        )
        labels = likeliest_first(labels, "number")
    if not may_skip and len(labels) > 2:
        del labels["skip"]
    return labels


def _leave_out_faulty(draft: Draft, column: Column, noun: str, asked: Iterable[int]) -> None:
    """Leave out the projects of those cells that were asked about, and are still no numbers."""
    cells = faulty_cells(draft, column).keys() & asked
    lines = with_other_lines(draft, cells)
    labels = sorted({column.labels[row] for row in cells})
    if lines and column.rows_with(labels) == lines:
        draft.leave_out_cells(column, labels)
    else:
        draft.leave_out(lines, f"its {noun} is no number")


def _settle_empty(draft: Draft, noun: str, columns: list[Column]) -> None:
    """Leave out a few projects that have no figure at all. Ask about many, or a mandatory one."""
    has_figure = draft.has_figure(columns)
    if has_figure[draft.columns.rows].all():
        return
    projects = _projects(draft)
    given = {projects[row] for row in draft.columns.rows if has_figure[row]}
    if not (rows := [row for row in draft.columns.rows if projects[row] not in given]):
        return
    names = draft.row_names()
    listed = quoted((names[row] for row in rows), most=3)
    headings = listing([column.heading for column in columns], most=3)
    text = (
        f"No {noun} is given under {headings} for {len(rows):,} of "
        f"{counted(len(draft.columns.rows), 'row')}: {listed}. Fill it in, or say what to do."
    )
    labels = {"skip": "Leave them out", "zero": f"Read them, with a {noun} of 0"}
    # One mark that is missing among several is mostly a 0, and never evidently no project.
    is_a_criterion = noun == "value" and len(draft.values) > 1
    if is_a_criterion and draft.less_is_better:
        labels["zero"] += f", which is the best in {listing(headings_of(draft.less_is_better))}"
    elif is_a_criterion or (noun == "value" and not mandatory_rows(draft).isdisjoint(rows)):
        labels = likeliest_first(labels, "zero")
    is_evident = _may_go_unasked(draft, noun, rows) and not is_a_criterion
    if noun == "cost" and (stray := stray_figures(draft, rows)):
        is_evident = False
        text += f" Their figures may be in another column, as under {stray[0].heading}."
    evidence = Evidence("skip", f"without a {noun} they cannot be weighed") if is_evident else None
    if draft.inquiry.decide(f"no-{noun}", text, labels, evidence) == "zero":
        return
    draft.say(
        "Left out",
        f"{counted(len(rows), 'row')} with no {noun}: {listed}",
        draft.inquiry.why(f"no-{noun}"),
    )
    if noun == "cost":
        draft.table["uncosted"] = "skip"
    if noun == "value" and columns[0].rows_with({""}) == rows:
        draft.leave_out_cells(columns[0], [""])
    else:
        draft.leave_out(rows, f"no {noun}")
