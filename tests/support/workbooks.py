"""Workbooks as various libraries write them."""

import io
import re
import struct
import zipfile

import xlsxwriter
import xlwt
from msoffcrypto.format.ooxml import OOXMLFile
from odf import opendocument, table, text


def xlsx(rows, more=lambda book, sheet: None):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet("Plan")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        more(book, sheet)
    return data.getvalue()


def xls(rows, error_at=None, more=lambda sheet: None):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Plan", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    if error_at:
        sheet.row(error_at[0]).set_cell_error(error_at[1], "#REF!")
    more(sheet)
    book.save(data)
    return data.getvalue()


def ods(rows):
    book, sheet, data = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="Plan"),
        io.BytesIO(),
    )
    for row in rows:
        line = table.TableRow()
        for value in row:
            kind = (
                {"valuetype": "string"}
                if isinstance(value, str)
                else {"valuetype": "float", "value": value}
            )
            cell = table.TableCell(
                **({"formula": value} if str(value).startswith("of:=") else kind)
            )
            cell.addElement(text.P(text="" if str(value).startswith("of:=") else str(value)))
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.write(data)
    return data.getvalue()


def rewritten(archive, part, change):
    """A zipped workbook with one part's text changed."""
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return data.getvalue()


def xlsb(rows, hidden=(), struck=(), merged=()):
    """The few records that a reader needs. None stands for an error cell."""

    def record(kind, content=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(content)]) + content

    def wide(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = (
        record(129)
        + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
        + record(145)
    )
    for number, row in enumerate(rows):
        sheet += record(
            0, struct.pack("<IIHBBBI", number, 0, 300, 0, 16 * (number in hidden), 0, 0)
        )
        for column, cell in enumerate(row):
            kind, value = (
                (3, b"\x07")
                if cell is None
                else (6, wide(cell))
                if isinstance(cell, str)
                else (5, struct.pack("<d", cell))
            )
            sheet += record(kind, struct.pack("<II", column, number in struck) + value)
    sheet += record(146)
    if merged:  # the first and last row, and then the first and last column
        sheet += record(177, struct.pack("<I", 1)) + record(176, struct.pack("<4I", *merged))
        sheet += record(178)
    link = '<Relationship Id="rId1" Type="{}" Target="{}"/>'
    links = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(
            "xl/workbook.bin",
            record(131)
            + record(143)
            + record(156, bytes(8) + wide("rId1") + wide("Plan"))
            + record(144)
            + record(157, bytes(26))
            + record(132),
        )
        archive.writestr(
            "_rels/.rels", links.format(link.format(kinds + "officeDocument", "xl/workbook.bin"))
        )
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            links.format(link.format(kinds + "worksheet", "worksheets/sheet1.bin")),
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(130))
        if struck:  # a plain font and a struck one, and a cell style for each
            fonts = [record(43, struct.pack("<HH", 220, flags) + bytes(24)) for flags in (0, 8)]
            styles = [record(47, struct.pack("<3H", 0, 0, font) + bytes(10)) for font in (0, 1)]
            count = record(617, struct.pack("<I", 2))
            archive.writestr("xl/styles.bin", b"".join([*fonts, count, *styles]))
    return data.getvalue()


def with_strings_miscounted(book, miscount):
    """An xls whose table of strings (record 0xFC) starts with a wrong number of them."""
    at = re.search(rb"\xfc\x00..(?=.\0\0\0.\0\0\0)", book, re.DOTALL).end()
    counts = [count + miscount for count in struct.unpack_from("<II", book, at)]
    return book[:at] + struct.pack("<II", *counts) + book[at + 8 :]


def with_password(kind, rows):
    """An encrypted xlsx; or an xls or ods with the mark that their encryption leaves."""
    if kind == "xlsx":
        data = io.BytesIO()
        OOXMLFile(io.BytesIO(xlsx(rows))).encrypt("secret", data)
        return data.getvalue()
    if kind == "xls":  # the record that follows the first becomes FILEPASS
        return xls(rows).replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00", 1)
    mark = "<manifest:encryption-data/></manifest:manifest>"
    return rewritten(
        ods(rows), "META-INF/manifest.xml", lambda xml: xml.replace("</manifest:manifest>", mark)
    )


def renamed(archive, names):
    """A zipped workbook with some parts under other names."""
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            new.writestr(names.get(name, name), old.read(name))
    return data.getvalue()
