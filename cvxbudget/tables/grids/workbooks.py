"""xlsx, xlsb, xls and ods workbooks."""

from __future__ import annotations

import datetime
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from cvxbudget.errors import unknown
from cvxbudget.formats import limits
from cvxbudget.formats.files import folded, refusal
from cvxbudget.tables.grids.binary_markup import (
    is_encrypted,
    xls_markup,
    xlsb_markup,
)
from cvxbudget.tables.grids.ods_markup import ods_markup
from cvxbudget.tables.grids.sheet import HEAD_ROWS, Row, Sheet
from cvxbudget.tables.grids.xlsx_markup import xlsx_markup

UNPACKED_BYTES = 4 * limits.FILE_BYTES
# What the libraries raise for a damaged file. zipfile has RuntimeError for a method that it lacks.
DAMAGE = (
    CalamineError,
    OSError,
    OverflowError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    expat.ExpatError,
    struct.error,
    LookupError,
    ValueError,
)
ODS_MANIFEST = "META-INF/manifest.xml"
EXTENT = re.compile(rb"<(?:\w+:)?dimension [^>]*/>")


def workbook_sheets(data: bytes, path: Path, wanted: Collection[str]) -> list[Sheet]:
    """Return the sheets of these names, or with none given, all the visible ones."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(part.file_size for part in archive.infolist()) > UNPACKED_BYTES:
            raise refusal(path, f"it unpacks to over {UNPACKED_BYTES >> 30} GiB. Trim it.")
        if _has_password(data, archive):
            raise refusal(path, "the workbook has a password. Save a copy without one.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = _sheet_names(book, path, wanted)
        return [_sheet(book, name, data, archive, path) for name in names]
    except BaseException as error:
        # The cell reader is in Rust, and the type of its panics cannot be imported.
        if not (isinstance(error, DAMAGE) or type(error).__name__ == "PanicException"):
            raise
        message = f"the workbook cannot be read ({error}). Open it and save it again as xlsx."
        raise refusal(path, message) from None


def _sheet_names(book: CalamineWorkbook, path: Path, wanted: Collection[str]) -> list[str]:
    """Return the wanted sheets as the workbook spells them, or else all its visible sheets."""
    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if not wanted:
        return [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
    by_name = {folded(one.name): one.name for one in sheets}
    for name in wanted:
        if folded(name) not in by_name:
            raise refusal(path, unknown("sheet", name, book.sheet_names))
    return [by_name[folded(name)] for name in wanted]


def _has_password(data: bytes, archive: zipfile.ZipFile | None) -> bool:
    """Tell whether it is encrypted. The cell reader would only say that it knows no such format."""
    if archive is None:
        return is_encrypted(data)
    return ODS_MANIFEST in archive.namelist() and b"encryption-data" in archive.read(ODS_MANIFEST)


def _sheet(
    book: CalamineWorkbook, name: str, data: bytes, archive: zipfile.ZipFile | None, path: Path
) -> Sheet:
    with_merges = True
    if archive is None:
        markup = xls_markup(data, book.sheet_names.index(name))
    elif "content.xml" in archive.namelist():
        markup = ods_markup(archive, name)
        with_merges = False  # the cell reader has none for this format
    elif "xl/workbook.bin" in archive.namelist():
        markup = xlsb_markup(archive, name)
        with_merges = False  # they would change the joined headings that stored configs name
    else:
        markup = xlsx_markup(archive, name)
    _check_size(path, name, markup.height, markup.width)
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=with_merges)
    except CalamineError:
        if archive is None:
            raise
        sheet = _without_extents(archive).get_sheet_by_name(name, load_merged_cells=with_merges)
    _check_size(path, name, sheet.total_height, sheet.total_width)
    rows = _cells(sheet, data, archive)
    for (row, column), text in markup.faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return Sheet(
        str(path),
        rows[:HEAD_ROWS],
        lambda: rows,
        name,
        merged=sheet.merged_cell_ranges if with_merges else [],
        hidden_rows=markup.hidden_rows,
        hidden_columns=markup.hidden_columns,
        styles=markup.styles,
        formulas=markup.formulas,
        defined_names=markup.defined_names,
    )


def _without_extents(archive: zipfile.ZipFile) -> CalamineWorkbook:
    """Return the workbook without its sheets' stated extents, which Excel ignores if wrong."""
    parts = {part: EXTENT.sub(b"", archive.read(part), count=1) for part in archive.namelist()}
    return _workbook_of(parts)


def _workbook_of(parts: dict[str, bytes]) -> CalamineWorkbook:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return CalamineWorkbook.from_filelike(io.BytesIO(packed.getvalue()))


def _check_size(path: Path, name: str, height: int, width: int) -> None:
    if height * width > limits.CELLS:
        cause = f'sheet "{name}" spans over {limits.CELLS:,} cells, which is the limit'
        raise refusal(path, f"{cause}. Delete stray cells far from the table.")


def _cells(sheet: CalamineSheet, data: bytes, archive: zipfile.ZipFile | None) -> list[Row]:
    with suppress(OverflowError, ValueError):
        return list(sheet.to_python(skip_empty_area=False))
    # Some cell is formatted as a duration or date that Python cannot hold. Its row comes from a
    # reading without formats, and keeps the dates of the columns that are dates elsewhere.
    plain = _unformatted(sheet.name, data, archive)
    readable: dict[int, Row] = {}
    typed = sheet.iter_rows()
    left = (sheet.start or (0, 0))[1]
    for number in range(len(plain)):
        with suppress(OverflowError, ValueError, StopIteration):
            readable[number] = [*[""] * left, *next(typed)]
    day_zero = {
        at: _moment(cell) - datetime.timedelta(serial)
        for number, row in readable.items()
        for at, (cell, serial) in enumerate(zip(row, plain[number]))
        if isinstance(cell, datetime.date) and isinstance(serial, float)
    }
    for number in set(range(len(plain))) - readable.keys():
        for at, start in day_zero.items():
            if isinstance(serial := plain[number][at], int | float):
                with suppress(OverflowError):
                    plain[number][at] = start + datetime.timedelta(serial)
    return [readable.get(number, row) for number, row in enumerate(plain)]


def _moment(day: datetime.date) -> datetime.datetime:
    if isinstance(day, datetime.datetime):
        return day
    return datetime.datetime.combine(day, datetime.time())


def _unformatted(name: str, data: bytes, archive: zipfile.ZipFile | None) -> list[Row]:
    if archive is None:
        return _unformatted_xls(name, data)
    kept = [part for part in archive.namelist() if not part.startswith("xl/styles.")]
    book = _workbook_of({part: archive.read(part) for part in kept})
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    return list(sheet.to_python(skip_empty_area=False))


def _unformatted_xls(name: str, data: bytes) -> list[Row]:
    import xlrd

    try:
        sheet = xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheet_by_name(name)
    except Exception as error:  # xlrd has no one type for damage, and some of its checks assert
        raise ValueError(str(error) or "it is damaged") from None
    return [sheet.row_values(row) for row in range(sheet.nrows)]
