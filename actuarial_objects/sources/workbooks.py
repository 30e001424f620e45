"""Reads the sheets of a workbook as grids of cells.

Calamine reads the values. It gives an error cell as a blank, knows nothing of formats, and ends the process if a file
makes it ask for too much memory. So each format has a module that checks a sheet first, and finds those cells.
"""

from __future__ import annotations

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ..core.errors import DataError, listing
from . import limits
from .grid import Area, Grid, Survey
from .ods import Ods
from .xls import Xls
from .xlsb import Xlsb
from .xlsx import Xlsx, check_parts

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
    #: The workbook as Calamine may safely open it.
    data: bytes
    from_1904: bool

    def survey(self, sheet: str, source: str) -> Survey:
        """Refuses a sheet that Calamine cannot safely read."""


class Workbook:
    """A sheet is looked at only when it is asked for, so that one which is not read stops nothing."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        with _refusing_damage(source):
            self._format = _opened(data, source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._format.data))
            self.names = [found.name for found in self._book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]

    def name(self, sheet: str | int) -> str:
        """The name of a sheet that is given by its position, or by its name in any case."""
        if isinstance(sheet, int) and 0 <= sheet < len(self.names):
            return self.names[sheet]
        alike = [name for name in self.names if name.strip().casefold() == str(sheet).strip().casefold()]
        if not alike:
            raise DataError(f"{self.source}: there is no sheet {sheet!r}; the sheets are {listing(self.names, 20)}.")
        return str(sheet) if sheet in alike else alike[0]

    def grid(self, name: str) -> Grid:
        """A formula gives the value that was saved with it."""
        source = f"{self.source}, sheet {name!r}"
        with _refusing_damage(source):
            survey = self._format.survey(name, source)
            book = CalamineWorkbook.from_filelike(io.BytesIO(survey.mended)) if survey.mended else self._book
            cells = book.get_sheet_by_name(name)
            last_row, last_column = cells.end or (0, 0)
            limits.check_cells(source, last_row + 1, last_column + 1, limits.MAX_SHEET_CELLS)
            rows: list[list[Any]] = cells.to_python(skip_empty_area=False)
            for row, column, shown in survey.shown:
                if isinstance(shown, str) and row <= last_row + 1000 and column <= last_column + 100:
                    rows += [[] for _ in range(row + 1 - len(rows))]
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                    rows[row][column] = shown
                elif isinstance(shown, int) and row < len(rows) and column < len(rows[row]):
                    rows[row][column] = _padded(rows[row][column], shown)
            merged = survey.merged or [Area(*first, *last) for first, last in cells.merged_cell_ranges or ()]
        return Grid(rows, source, name, None, merged, survey.notes, self._format.from_1904)


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise DataError(f"{source}: cannot be read as a workbook ({error}); is it damaged or protected?") from None


def _opened(data: bytes, source: str) -> _Format:
    if not data.startswith(SIGNATURES[0]):
        return Xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = archive.namelist()
    check_parts(archive, [part for part in parts if "worksheets/" not in part], source)
    if "content.xml" in parts:
        return Ods(archive)
    return (Xlsb if "xl/workbook.bin" in parts else Xlsx)(archive, data)


def _padded(value: Any, width: int) -> Any:
    """A whole number as a format such as 000000 shows it."""
    short = type(value) in (int, float) and 0 <= value < 10 ** (width - 1) and value == int(value)
    return str(int(value)).zfill(width) if short else value
