"""The size of a binary workbook's sheets, and their errors and padded numbers."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from struct import unpack_from

from . import limits
from .xls import ERRORS
from .xlsx import linked_part

_ROW, _FORMAT, _STYLE, _SHEET, _CELL_STYLES = 0, 44, 47, 156, 617
#: The records of cells that hold something, and of those the errors. Each begins with its column and style.
_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


class Xlsb:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        widths = _widths(archive.read("xl/styles.bin")) if "xl/styles.bin" in archive.namelist() else {}
        self._sheets = {}
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _SHEET and body[8:12] != b"\xff" * 4:  # a sheet of macros may have no part
                link, end = _text(body, 8)
                part = linked_part(archive, "xl/_rels/workbook.bin.rels", link)
                self._sheets[_text(body, end)[0]] = list(_survey(part, widths, source))

    def shown(self, sheet: str) -> list[tuple[int, int, str | int]]:
        return self._sheets[sheet]


def _survey(part: bytes, widths: dict[int, int], source: str) -> Iterator[tuple[int, int, str | int]]:
    row = last_row = last_column = 0
    for kind, body in _records(part):
        if kind in _CELLS:
            column, style = unpack_from("<II", body)
            last_row, last_column = max(last_row, row), max(last_column, column)
            if kind in _ERROR_CELLS:
                yield row, column, ERRORS.get(body[8], "#VALUE!")
            elif width := widths.get(style & 0xFFFFFF):
                yield row, column, width
        elif kind == _ROW:
            if (following := unpack_from("<I", body)[0]) < row or following >= 2**20:
                raise ValueError("its rows are out of order")
            row = following
    limits.check_cells(source, last_row + 1, last_column + 1, limits.MAX_SHEET_CELLS)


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
