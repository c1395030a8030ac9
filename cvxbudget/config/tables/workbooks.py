"""xlsx, xls and ods workbooks."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.parsers import expat

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from cvxbudget.config import limits
from cvxbudget.config.files import folded, refusal
from cvxbudget.config.tables.sheet import HEAD_ROWS, Row, Sheet
from cvxbudget.errors import unknown

NO_CACHED_VALUE = "=formula without a saved value"
UNPACKED_BYTES = 4 * limits.FILE_BYTES
Fault = tuple[int, int, str]


def workbook_sheets(data: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    """The sheet of that name, or else all the visible ones."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(part.file_size for part in archive.infolist()) > UNPACKED_BYTES:
            raise refusal(path, f"it unpacks to over {UNPACKED_BYTES >> 30} GiB. Trim it.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            if wanted is not None or sheet.visible == SheetVisibleEnum.Visible
        ]
        names = [name for name in names if wanted is None or folded(name) == folded(wanted)]
        if wanted is not None and not names:
            raise refusal(path, unknown("sheet", wanted, book.sheet_names))
        return [_sheet(book, name, data, archive, path) for name in names]
    except PasswordError:
        raise refusal(path, "the workbook has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError, KeyError) as error:
        message = f"the workbook cannot be read ({error}). Open it and save it again as xlsx."
        raise refusal(path, message) from None


def _sheet(book: Any, name: str, data: bytes, archive: zipfile.ZipFile | None, path: Path) -> Sheet:
    faults: Iterator[Fault]
    if archive is None:
        faults = _xls_faults(data, name)
    elif "content.xml" in archive.namelist():
        faults = _ods_faults(archive.read("content.xml"), name)
    else:
        xml = archive.read(_xlsx_part(archive, name))
        _check_size(path, name, *_xlsx_extent(xml))
        faults = _xlsx_faults(xml)
    sheet = book.get_sheet_by_name(name)
    _check_size(path, name, sheet.total_height, sheet.total_width)
    head = sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
    merged = sheet.merged_cell_ranges or []
    return Sheet(str(path), head, partial(_rows, sheet, faults), name, None, merged)


def _check_size(path: Path, name: str, height: int, width: int) -> None:
    if height * width > limits.CELLS:
        cause = f'sheet "{name}" spans over {limits.CELLS:,} cells, which is the limit'
        raise refusal(path, f"{cause}. Delete stray cells far from the table.")


def _rows(sheet: Any, faults: Iterator[Fault]) -> list[Row]:
    """The reader gives error cells as empty ones, which `empty: 0` would hide. Put them back."""
    rows: list[Row] = sheet.to_python(skip_empty_area=False)
    for row, column, text in faults:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return rows


def _elements(xml: bytes) -> list[tuple[str, dict[str, str]]]:
    """Each element's name and attributes, without namespace prefixes."""
    found: list[tuple[str, dict[str, str]]] = []

    def refuse(*_: object) -> None:
        raise expat.ExpatError("it has a DOCTYPE")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: found.append(
        (tag.rpartition(":")[2], {key.rpartition(":")[2]: v for key, v in attributes.items()})
    )
    parser.Parse(xml, True)
    return found


def _xlsx_part(archive: zipfile.ZipFile, name: str) -> str:
    sheets = _elements(archive.read("xl/workbook.xml"))
    links = _elements(archive.read("xl/_rels/workbook.xml.rels"))
    link = {one.get("name"): one.get("id") for tag, one in sheets if tag == "sheet"}[name]
    target = {one.get("Id"): one.get("Target", "") for _, one in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    cells = re.findall(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
    return (int(cells[-1][1]) if cells else 0), width


def _xlsx_faults(xml: bytes) -> Iterator[Fault]:
    for cell in re.finditer(
        rb"<(?:\w+:)?c (?P<head>[^>]*)(?<!/)>(?P<body>.*?)</(?:\w+:)?c>", xml, re.S
    ):
        is_error = b't="e"' in cell["head"]
        if not is_error and not re.match(rb"\s*<(\w+:)?f[ >/]", cell["body"]):
            continue
        value = re.search(rb"<(?:\w+:)?v>([^<]+)", cell["body"])
        place = re.search(rb'\br="([A-Z]+)(\d+)"', cell["head"])
        if place and (is_error or not (value or b't="str"' in cell["head"])):
            text = value[1].decode() if value else NO_CACHED_VALUE
            yield int(place[2]) - 1, _column_number(place[1]) - 1, text


def _ods_faults(xml: bytes, name: str) -> Iterator[Fault]:
    inside, row, next_row, column = False, 0, 0, 0
    for tag, attributes in _elements(xml) if b":formula=" in xml else ():
        if tag == "table":
            inside, next_row = attributes.get("name") == name, 0
        elif tag == "table-row":
            row, column = next_row, 0
            next_row += int(attributes.get("number-rows-repeated", 1))
        elif tag in ("table-cell", "covered-table-cell"):
            kind = attributes.get("value-type")
            if inside and "formula" in attributes and kind in (None, "error"):
                yield row, column, "#ERROR!" if kind else NO_CACHED_VALUE
            column += int(attributes.get("number-columns-repeated", 1))


def _xls_faults(data: bytes, name: str) -> Iterator[Fault]:
    import xlrd

    sheet = xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheet_by_name(name)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code.get(cell.value, "#ERROR!")
