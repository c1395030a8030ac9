"""`markup` for the two workbook formats that are not XML: xls and xlsb."""

from __future__ import annotations

import io
import struct
import zipfile
from collections.abc import Iterator

from cvxbudget.config.tables.grids.markup import ERROR, NOT_CALCULATED, Markup, linked_part

# Record types of xls (BIFF8) and of xlsb, from Microsoft's specifications [MS-XLS] and [MS-XLSB].
XLS_FORMULA, XLS_SHEET_START, XLS_SHEET_END, XLS_SHEET, XLS_CALCULATED_BY = (
    6,
    0x809,
    10,
    0x85,
    0x1C1,
)
XLS_EMPTY_RESULT = (3, b"\xff\xff")  # the first and the last two bytes of a formula's result
XLSB_ROW, XLSB_ERROR, XLSB_FORMULA_ERROR, XLSB_COLUMNS, XLSB_SHEET = 0, 3, 11, 60, 156


def xls_markup(data: bytes, name: str) -> Markup:
    """xlrd shows errors and what is hidden. Formulas need the records themselves."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True
    )
    sheet, markup = book.sheet_by_name(name), Markup()
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                markup.faults[row, column] = xlrd.error_text_from_code.get(cell.value, ERROR)
    markup.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
    markup.hidden_columns = {at for at, info in sheet.colinfo_map.items() if info.hidden}
    document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
    if stream := document.get_named_stream("Workbook"):
        markup.faults |= dict.fromkeys(_uncalculated(stream, sheet.number), NOT_CALCULATED)
    return markup


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record, up to the end of the part that starts at `at`."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == XLS_SHEET_START) - (kind == XLS_SHEET_END)
        if not depth:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _uncalculated(stream: bytes, sheet: int) -> Iterator[tuple[int, int]]:
    """Formulas with an empty result, in a workbook that no spreadsheet program has signed."""
    book = list(_xls_records(stream, 0))
    if any(kind == XLS_CALCULATED_BY for kind, _ in book):
        return
    starts = [int.from_bytes(r[:4], "little") for kind, r in book if kind == XLS_SHEET and not r[5]]
    for kind, record in _xls_records(stream, starts[sheet]):
        if kind == XLS_FORMULA and (record[6], record[12:14]) == XLS_EMPTY_RESULT:
            yield struct.unpack_from("<HH", record)


def xlsb_markup(archive: zipfile.ZipFile, name: str) -> Markup:
    """Only Excel writes xlsb, so its formulas have all been calculated."""
    markup, row = Markup(), 0
    for kind, record in _xlsb_records(archive.read(_xlsb_part(archive, name))):
        if kind == XLSB_ROW:
            row = int.from_bytes(record[:4], "little")
            markup.hidden_rows.update([row] if record[11] & 0x10 else ())
        elif kind in (XLSB_ERROR, XLSB_FORMULA_ERROR):
            markup.faults[row, int.from_bytes(record[:4], "little")] = ERROR
        elif kind == XLSB_COLUMNS and record[16] & 1:
            first, last = struct.unpack_from("<II", record)
            markup.hidden_columns.update(range(first, min(last, 2**14) + 1))
    return markup


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number() -> int:
        """Seven bits a byte, the lowest first; the eighth says that more follow."""
        nonlocal at
        value = 0
        for shift in range(0, 28, 7):
            value, at = value | (stream[at] & 0x7F) << shift, at + 1
            if stream[at - 1] < 0x80:
                break
        return value

    while at < len(stream):
        kind, size = number(), number()
        yield kind, stream[at : at + size]
        at += size


def _xlsb_part(archive: zipfile.ZipFile, name: str) -> str:
    links = {}
    for kind, record in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == XLSB_SHEET:  # two numbers, then the link and the name with their lengths
            end = 12 + 2 * int.from_bytes(record[8:12], "little")
            links[record[end + 4 :].decode("utf-16-le")] = record[12:end].decode("utf-16-le")
    return linked_part(archive, "xl/_rels/workbook.bin.rels", links[name])
