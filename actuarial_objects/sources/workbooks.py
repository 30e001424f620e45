"""Reads one sheet of a workbook as rows of cells."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ..model.errors import DataError, listing

#: How xlsx, xlsb and ods files begin, and how xls files do.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

#: A cell with a formula or a value, and its place, attributes and content.
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>(.*?)</c>', re.DOTALL)
_UNCOMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def read_sheet(data: bytes, source: str, sheet: str | int | None) -> tuple[list[list[Any]], str]:
    """The rows from the sheet's first, and its name. A formula gives the value that was saved with it."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [found.name for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
        name = _choose(book, names, source, sheet)
        rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, column, text in _failed_formulas(data, name):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows, name
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise DataError(f"{source}: cannot be read as a workbook ({error}); is it damaged or protected?") from None


def _choose(book: CalamineWorkbook, names: list[str], source: str, sheet: str | int | None) -> str:
    if sheet is None:
        sizes = {name: book.get_sheet_by_name(name) for name in names}
        tables = [name for name, cells in sizes.items() if cells.height > 1 and cells.width > 1]
        if len(tables) > 1:
            raise DataError(f"{source}: {len(tables)} sheets hold data ({listing(tables)}); pass sheet= to choose one.")
        if not tables:
            raise DataError(f"{source}: the workbook is empty, or holds no table.")
        return tables[0]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    raise DataError(f"{source}: there is no sheet {sheet!r}; the sheets are {listing(names, 20)}.")


def _failed_formulas(data: bytes, name: str) -> Iterator[tuple[int, int, str]]:
    """The cells of an xlsx sheet that hold an error or were never computed. Calamine gives both as blanks."""
    if not data.startswith(SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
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
    if b't="e"' not in xml and not _UNCOMPUTED.search(xml):
        return
    for letters, number, attributes, content in _CELL.findall(xml):
        value = re.search(rb"<v>([^<]+)</v>", content)
        if (b't="e"' in attributes and value) or (b"<f" in content and not value and b't="str"' not in attributes):
            column = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1])) - 1
            yield (
                int(number) - 1,
                column,
                value[1].decode(errors="replace") if value else "(a formula with no saved value)",
            )
