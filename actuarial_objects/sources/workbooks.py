"""Reads one sheet of a workbook as rows of cells.

Calamine reads the values. It gives an error cell as a blank, knows nothing of formats, and ends the process if a file
makes it ask for too much memory. So each format has a module that checks the file first, and finds those cells after.
"""

from __future__ import annotations

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any, Protocol
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ..core.errors import DataError, listing
from . import limits
from .ods import Ods
from .xls import Xls
from .xlsb import Xlsb
from .xlsx import Xlsx

#: How xlsx, xlsb and ods files begin, and how xls files do.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: What the parsers raise for a damaged file.
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    ElementTree.ParseError,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class _Format(Protocol):
    def shown(self, sheet: str) -> Iterable[tuple[int, int, str | int]]:
        """The row and column of each error with its text, and of each number padded with zeros with its width."""


def read_sheet(data: bytes, source: str, sheet: str | int | None) -> tuple[list[list[Any]], str]:
    """The rows from the sheet's first, and its name. A formula gives the value that was saved with it."""
    try:
        written = _checked(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [found.name for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
        name = _choose(book, names, source, sheet)
        cells = book.get_sheet_by_name(name)
        last_row, last_column = cells.end or (0, 0)
        limits.check_cells(source, last_row + 1, last_column + 1, limits.MAX_SHEET_CELLS)
        rows: list[list[Any]] = cells.to_python(skip_empty_area=False)
        for row, column, shown in written.shown(name):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = shown if isinstance(shown, str) else _padded(rows[row][column], shown)
        return rows, name
    except DataError:
        raise
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise DataError(f"{source}: cannot be read as a workbook ({error}); is it damaged or protected?") from None


def _checked(data: bytes, source: str) -> _Format:
    if not data.startswith(SIGNATURES[0]):
        return Xls(data, source)
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.check_bytes(source, "the workbook unpacks to", unpacked, limits.MAX_UNPACKED_BYTES)
    if damaged := archive.testzip():  # this also finds a part that is larger than it says
        raise ValueError(f"{damaged} fails its checksum")
    parts = archive.namelist()
    return (Xlsb if "xl/workbook.bin" in parts else Ods if "content.xml" in parts else Xlsx)(archive, source)


def _padded(value: Any, width: int) -> Any:
    """A whole number as a format such as 000000 shows it."""
    short = type(value) in (int, float) and 0 <= value < 10 ** (width - 1) and value == int(value)
    return str(int(value)).zfill(width) if short else value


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
