"""The size of a binary workbook's sheets, and their errors and padded numbers."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from struct import unpack_from

from . import limits
from .grid import Area, Survey
from .xls import ERRORS
from .xlsx import check_parts, linked_part

_ROW, _FORMAT, _STYLE, _SETTINGS, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
#: The records of cells that hold something, and of those the errors. Each begins with its column and style.
_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


class Xlsb:
    def __init__(self, archive: zipfile.ZipFile, data: bytes) -> None:
        self._archive, self.data, self.from_1904 = archive, data, False
        self._widths = _widths(archive.read("xl/styles.bin")) if "xl/styles.bin" in archive.namelist() else {}
        self._links = {}
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _SETTINGS:
                self.from_1904 = bool(body[0] & 1)
            elif kind == _SHEET and body[8:12] != b"\xff" * 4:  # a sheet of macros may have no part
                link, end = _text(body, 8)
                self._links[_text(body, end)[0]] = link

    def survey(self, sheet: str, source: str) -> Survey:
        part = linked_part(self._archive, "xl/_rels/workbook.bin.rels", self._links[sheet])
        check_parts(self._archive, [part], source)
        survey = Survey()
        row = last_row = last_column = count = 0
        for kind, body in _records(self._archive.read(part)):
            if kind in _CELLS:
                column, style = unpack_from("<II", body)
                last_row, last_column, count = max(last_row, row), max(last_column, column), count + 1
                if kind in _ERROR_CELLS:
                    survey.shown.append((row, column, ERRORS.get(body[8], "#VALUE!")))
                elif width := self._widths.get(style & 0xFFFFFF):
                    survey.shown.append((row, column, width))
            elif kind == _ROW:
                if (following := unpack_from("<I", body)[0]) < row or following >= 2**20:
                    raise ValueError("its rows are out of order")
                row = following
            elif kind == _MERGED:
                top, bottom, left, right = unpack_from("<4I", body)
                survey.merged.append(Area(top, left, bottom, right))
        limits.check_sheet(source, last_row + 1, last_column + 1, count)
        return survey


def _widths(styles: bytes) -> dict[int, int]:
    """For each style whose format is all zeros, how many there are."""
    zeros: dict[int, int] = {}
    widths: list[int] = []
    for kind, body in _records(styles):
        if kind == _FORMAT and re.fullmatch("00+", code := _text(body, 2)[0]):
            zeros[unpack_from("<H", body)[0]] = len(code)
        elif kind == _CELL_STYLES:  # those before it are the named styles
            widths = []
        elif kind == _STYLE:
            widths.append(zeros.get(unpack_from("<H", body, 2)[0], 0))
    return {style: width for style, width in enumerate(widths) if width}


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record. Its kind and length are written seven bits to a byte."""
    position = 0
    while position < len(part):
        kind, length = part[position], part[position + 1]
        position += 2
        if kind > 127:
            kind, length, position = kind - 128 + (length << 7), part[position], position + 1
        shift = 7
        while length >> shift and shift < 28:
            length, position, shift = length - (1 << shift) + (part[position] << shift), position + 1, shift + 7
        if position + length > len(part):
            raise ValueError("it was cut short")
        yield kind, part[position : (position := position + length)]


def _text(body: bytes, start: int) -> tuple[str, int]:
    """A text, and where it ends."""
    end = start + 4 + 2 * unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode("utf-16-le", "replace"), end
