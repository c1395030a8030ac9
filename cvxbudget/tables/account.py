"""Sums up what was read of a table, and what was not."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from cvxbudget.formats.files import folded
from cvxbudget.formats.patch import ABSENT
from cvxbudget.problem.portfolio import COSTS, VALUES
from cvxbudget.problem.sources import ColumnTotal, LeftOut, OtherColumn, TableAccount
from cvxbudget.tables.amounts import Amounts, read_cell
from cvxbudget.tables.body import Body, first_text
from cvxbudget.tables.grids.sheet import CellValue, cell_text
from cvxbudget.tables.spec import TableSpec

SAMPLE_ROWS = 200
EXAMPLES = 3


def account_of(
    spec: TableSpec,
    body: Body,
    rows: list[int],
    left_out: dict[int, str],
    names: list[str],
    columns: dict[int, Amounts],
    keys: dict[str, list[str]],
) -> TableAccount:
    """Return the account of a table.

    `rows` were read, and `columns` and `keys` are of those alone.
    `names` are of all the body's rows.
    """
    by_reason: dict[str, list[int]] = {}
    for row in sorted(left_out):
        by_reason.setdefault(left_out[row], []).append(row)
    reasons = [
        LeftOut(
            reason, len(own), tuple(names[n] or first_text(body.rows[n]) for n in own[:EXAMPLES])
        )
        for reason, own in by_reason.items()
    ]
    if body.rows_after:
        reasons.append(LeftOut(f'from "{spec.layout.ends_at}" on', body.rows_after, ()))
    totals = [
        ColumnTotal(name, parameter, _total(spec, parameter, columns[body.position(name)], keys))
        for name, parameter in spec.number_columns.items()
    ]
    used = set(map(folded, spec.used_columns))
    sample = rows[:: len(rows) // SAMPLE_ROWS + 1]
    unused = [
        heading
        for at, heading in enumerate(body.header[: body.own_width])
        if folded(heading) not in used and holds_numbers([body.rows[row][at] for row in sample])
    ]
    sheets = tuple(sheet.name for sheet in body.sheets if sheet.name)
    file = str(spec.text("file"))
    others = tuple(_other_columns(spec, body, rows, columns, keys.get("investments", [])))
    return TableAccount(
        spec.name, file, sheets, len(rows), tuple(reasons), tuple(totals), tuple(unused), others
    )


def _other_columns(
    spec: TableSpec,
    body: Body,
    rows: list[int],
    columns: dict[int, Amounts],
    investments: list[str],
) -> Iterator[OtherColumn]:
    """Yield the columns that the workbook does not have in another form."""
    shown = [name for name, read_as in spec.number_columns.items() if read_as in (COSTS, VALUES)]
    shown += [name for names in spec.key_names.values() if len(names) == 1 for name in names]
    for at, heading in enumerate(body.header if investments else ()):
        if folded(heading) not in map(folded, shown):
            column = body.labels(at) if at in body.filled_down else body.label_cells(at)
            cells = column if len(rows) == len(column) else [column[row] for row in rows]
            numbers = columns[at].numbers if at in columns else None
            yield OtherColumn(heading, investments, cells, numbers)


def _total(
    spec: TableSpec, parameter: str, column: Amounts, keys: dict[str, list[str]]
) -> Fraction:
    """Return a column's sum, in which a figure that each line of a project repeats counts once."""
    # An NPV is one number for all periods and resources, however many rows those have.
    own = [
        axis for axis in keys if parameter != VALUES or axis not in ("time_periods", "resources")
    ]
    is_added = spec.text("duplicates") == "sum" and parameter not in spec.texts("once")
    if is_added or (len(own) == len(keys) and parameter not in spec.texts("once")) or not own:
        return column.numbers.total()
    each = list(zip(*(keys[axis] for axis in own)))
    given = np.flatnonzero(column.state != ABSENT).tolist()
    last = {each[entry]: entry for entry in given}
    return column.numbers[np.array([*last.values()], dtype=np.int64)].total()


def holds_numbers(cells: list[CellValue]) -> bool:
    """Tell whether most of the filled cells are numbers."""
    filled = [cell for cell in cells if cell_text(cell)]
    return 2 * sum(bool(read_cell(cell).meanings) for cell in filled) > len(filled)
