"""Reads one sheet of a workbook as rows of cells."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ..model.errors import DataError, listing
from . import limits

#: How xlsx, xlsb and ods files begin, and how xls files do.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

#: A cell with a formula or a value, and its place, attributes and content.
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>(.*?)</c>', re.DOTALL)
#: The place of a cell that holds something, beyond column Z or row 999,999. Only such cells can make a sheet too large.
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{2,}|[A-Z](?=\d{7}))(\d+)["'][^>]*(?<!/)>""")
_ROW = re.compile(rb""" r=["'][A-Z]+(\d+)["'][^>]*(?<!/)>""")
_UNCOMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def read_sheet(data: bytes, source: str, sheet: str | int | None) -> tuple[list[list[Any]], str]:
    """The rows from the sheet's first, and its name. A formula gives the value that was saved with it."""
    try:
        _check_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [found.name for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
        name = _choose(book, names, source, sheet)
        cells = book.get_sheet_by_name(name)
        last_row, last_column = cells.end or (0, 0)
        limits.check_cells(source, last_row + 1, last_column + 1, limits.MAX_SHEET_CELLS)
        rows: list[list[Any]] = cells.to_python(skip_empty_area=False)
        xml, styles = _sheet_xml(data, name)
        for row, column, text in (*_padded_numbers(xml, styles), *_failed_formulas(xml)):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows, name
    except (
        CalamineError,
        zipfile.BadZipFile,
        ElementTree.ParseError,
        zlib.error,
        EOFError,
        KeyError,
        RuntimeError,
    ) as error:
        raise DataError(f"{source}: cannot be read as a workbook ({error}); is it damaged or protected?") from None


def _check_size(data: bytes, source: str) -> None:
    """Calamine sets aside memory for the whole rectangle that a sheet spans, so that is measured first."""
    if not data.startswith(SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        limits.check_bytes(source, "the workbook unpacks to", unpacked, limits.MAX_UNPACKED_BYTES)
        for part in parts:
            # Every part is read through, because zipfile then refuses one that is larger than it says.
            rows, columns = 2**20, 26
            for text in _pieces(archive, part):
                if "worksheets/" in part.filename and (far := _FAR_CELL.findall(text)):
                    rows = max(rows, *(int(number[:12]) for _, number in far))
                    columns = max(columns, *map(_column_number, {letters[:8] for letters, _ in far}))
            if rows * columns > limits.MAX_SHEET_CELLS and "worksheets/" in part.filename:
                rows = max((int(n[:12]) for text in _pieces(archive, part) for n in _ROW.findall(text)), default=0)
                limits.check_cells(source, rows, columns, limits.MAX_SHEET_CELLS)


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part in pieces that overlap, so that each tag is whole in one of them."""
    with archive.open(part) as stream:
        tail = b""
        while piece := stream.read(1 << 22):
            yield tail + piece
            tail = piece[-1000:]


def _column_number(letters: bytes) -> int:
    """Counted from 1."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _choose(book: CalamineWorkbook, names: list[str], source: str, sheet: str | int | None) -> str:
    if sheet is None:
        sizes = {name: book.get_sheet_by_name(name) for name in names}
        tables = [name for name, cells in sizes.items() if cells.height > 1 and cells.width > 1]
        if len(tables) > 1:
            raise DataError(f"{source}: {len(tables)} sheets hold data ({listing(tables)}); pass sheet= to choose one.")
        if not tables:
            raise DataError(f"{source}: the workbook is empty, or holds no table with rows of data.")
        return tables[0]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    raise DataError(f"{source}: there is no sheet {sheet!r}; the sheets are {listing(names, 20)}.")


def _sheet_xml(data: bytes, name: str) -> tuple[bytes, bytes]:
    """An xlsx sheet and the workbook's styles, as they are written. Other formats give nothing."""
    if not data.startswith(SIGNATURES[0]):
        return b"", b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b"", b""
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ids = [
            value
            for sheet in sheets
            if sheet.get("name") == name
            for key, value in sheet.items()
            if key.endswith("}id")
        ]
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = [link.attrib["Target"] for link in links if link.get("Id") in ids]
        paths = {target[1:] if target.startswith("/") else f"xl/{target}" for target in targets}
        xml = b"".join(map(archive.read, paths.intersection(archive.namelist())))
        return xml, archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""


def _padded_numbers(xml: bytes, styles: bytes) -> Iterator[tuple[int, int, str]]:
    """The numbers that a format such as 000000 shows with leading zeros, as they are shown."""
    if not re.search(rb'formatCode="00+"', styles):
        return
    root = ElementTree.fromstring(styles)
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind("{*}numFmts/{*}numFmt")}
    shown = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    widths = {b"%d" % number: len(code) for number, code in enumerate(shown) if re.fullmatch("00+", code)}
    for letters, number, attributes, content in _CELL.findall(xml):
        style, value = re.search(rb' s="(\d+)"', attributes), re.search(rb"<v>(\d+)</v>", content)
        if style and value and len(value[1]) < widths.get(style[1], 0) and not re.search(rb' t="[^n]', attributes):
            yield int(number) - 1, _column_number(letters) - 1, value[1].decode().zfill(widths[style[1]])


def _failed_formulas(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """The cells that hold an error or were never computed. Calamine gives both as blanks."""
    if b't="e"' not in xml and not _UNCOMPUTED.search(xml):
        return
    for letters, number, attributes, content in _CELL.findall(xml):
        value = re.search(rb"<v>([^<]+)</v>", content)
        if (b't="e"' in attributes and value) or (b"<f" in content and not value and b't="str"' not in attributes):
            column = _column_number(letters) - 1
            yield (
                int(number) - 1,
                column,
                value[1].decode(errors="replace") if value else "(a formula with no saved value)",
            )
