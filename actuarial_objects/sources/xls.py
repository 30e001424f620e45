"""The soundness of an Excel 97 workbook, and its errors and padded numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from struct import unpack_from

from . import limits
from .grid import Survey

#: The codes of errors, in xlsb too.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

_FORMULA, _END, _SHEET, _NUMBERS, _STYLE, _STRINGS = 0x06, 0x0A, 0x85, 0xBD, 0xE0, 0xFC
_FROM_1904, _DIMENSIONS, _FLAG_OR_ERROR, _FORMAT = 0x22, 0x200, 0x205, 0x41E
#: The records that begin with a cell's row, column and style.
_CELLS = {_FORMULA, _NUMBERS, 0xD6, 0xFD, 0x203, 0x204, _FLAG_OR_ERROR, 0x27E}
_LAST_SECTOR, _FIRST_MARK = 0xFFFFFFFE, 0xFFFFFFFA


class Xls:
    """Calamine reads every sheet on opening, so it is given copies in which all sheets but one are empty."""

    def __init__(self, data: bytes) -> None:
        self._whole, self.from_1904 = data, False
        stream, self._sectors, self._size = _workbook_stream(data)
        self._stream = stream
        is_unicode = unpack_from("<H", stream, 4)[0] == 0x600  # from Excel 97 on
        #: Where the stream says at which byte each sheet begins; and the record that ends the workbook's own part.
        self._pointers: list[tuple[str, int]] = []
        self._end = 0
        zeros: dict[int, int] = {}
        widths: list[int] = []
        for kind, body in _records(stream, 0):
            if kind == 0x2F:
                raise ValueError("it has a password")
            if kind == _SHEET:
                self._pointers.append((_text(body[7:], body[6], is_unicode), self._end + 4))
            elif kind == _FORMAT and re.fullmatch("00+", code := _text(body[3 + is_unicode :], body[2], is_unicode)):
                zeros[unpack_from("<H", body)[0]] = len(code)
            elif kind == _FROM_1904:
                self.from_1904 = bool(body[0])
            elif kind == _STYLE:
                widths.append(zeros.get(unpack_from("<H", body, 2)[0], 0))
            elif kind == _STRINGS and unpack_from("<I", body, 4)[0] > len(stream):
                raise ValueError("it counts more texts than it holds")
            self._end += 4 + len(body)
        self._padded = {style: width for style, width in enumerate(widths) if width}
        self.data = self._only(None)

    def _only(self, kept: int | None) -> bytes:
        """The file with every other sheet beginning at a record that ends it."""
        data = bytearray(self._whole)
        for pointer in (pointer for _, pointer in self._pointers if pointer != kept):
            for place, byte in enumerate(self._end.to_bytes(4, "little"), pointer):
                data[self._sectors[place // self._size] + place % self._size] = byte
        return bytes(data)

    def survey(self, sheet: str, source: str) -> Survey:
        # Before Excel 97, a name is in the file's own code page.
        alike = [pointer for name, pointer in self._pointers if _letters(name) == _letters(sheet)]
        pointer = dict(self._pointers).get(sheet) or alike[0]
        start = unpack_from("<I", self._stream, pointer)[0]
        return Survey([*_survey(self._stream, start, self._padded, source)], mended=self._only(pointer))


def _letters(name: str) -> bytes:
    return name.encode("ascii", "ignore")


def _survey(stream: bytes, start: int, widths: dict[int, int], source: str) -> Iterator[tuple[int, int, str | int]]:
    first = row = None
    for kind, body in _records(stream, start):
        if kind == _DIMENSIONS:
            top, bottom, left, right = unpack_from("<IIHH" if len(body) > 10 else "<HHHH", body)
            if top > bottom > 0 or left > right > 0:
                raise ValueError("a sheet ends before it begins")
            limits.check_cells(source, bottom, right, limits.MAX_SHEET_CELLS)
        elif kind in _CELLS:
            row, column, style = unpack_from("<HHH", body)
            first = row if first is None else first
            if column > 255:
                raise ValueError("a cell lies beyond the last column")
            if kind == _FLAG_OR_ERROR and body[7]:
                yield row, column, ERRORS.get(body[6], "#VALUE!")
            elif kind == _FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
                yield row, column, ERRORS.get(body[8], "#VALUE!")
            elif widths:
                styles = unpack_from("<" + "H4x" * (len(body) // 6 - 1), body, 4) if kind == _NUMBERS else (style,)
                yield from ((row, place, widths[own]) for place, own in enumerate(styles, column) if own in widths)
    if (row or 0) < (first or 0):
        raise ValueError("its rows are out of order")


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record, to the end of a sheet. One that has no end was cut short."""
    while (head := unpack_from("<HH", stream, position))[0] != _END:
        yield head[0], stream[position + 4 : (position := position + 4 + head[1])]


def _text(body: bytes, length: int, is_unicode: bool) -> str:
    if is_unicode and length and body[0] & 1:
        return body[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return body[is_unicode : is_unicode + length].decode("latin-1")


def _workbook_stream(data: bytes) -> tuple[bytes, list[int], int]:
    """The workbook, from the small file system that holds it; where each of its sectors begins; and their size.

    Calamine follows a chain that loops without end.
    """
    shift, tables, directory, small_table, small_tables, more = unpack_from("<H12xII8xIII", data, 30)
    if shift not in (9, 12):
        raise ValueError("its sectors have no usual size")
    size = 1 << shift
    if max(tables, small_tables, *unpack_from("<I", data, 40), *unpack_from("<I", data, 72)) * size > len(data):
        raise ValueError("it counts more sectors than it holds")
    sectors = [data[start : start + size] for start in range(size, len(data), size)]
    listed, seen = list(unpack_from("<109I", data, 76)), set()
    while more < _FIRST_MARK:
        if more in seen:
            raise ValueError("its sectors form a loop")
        seen.add(more)
        *further, more = _numbers(sectors[more])
        listed += further
    following = _numbers(b"".join(sectors[number] for number in listed if number < _FIRST_MARK))
    starts = list(range(size, len(data), size))
    entries = _joined(data, _chain(starts, following, directory), size)
    store = _chain(starts, following, unpack_from("<I", entries, 116)[0]) if small_tables else []
    small_following = _numbers(_joined(data, _chain(starts, following, small_table), size)) if small_tables else ()
    places = {
        entries[start : start + 64].decode("utf-16-le", "replace").split("\0")[0].lower(): start
        for start in reversed(range(0, len(entries), 128))
    }
    if "workbook" not in places and "book" not in places:
        raise ValueError("it has a password" if "encryptedpackage" in places else "it holds no sheets")
    first, length = unpack_from("<II", entries, places.get("workbook", places.get("book", 0)) + 116)
    if max(length, unpack_from("<I", entries, 120)[0]) > len(data):
        raise ValueError("it was cut short")
    if length < 4096:
        starts = [start + part for start in store for part in range(0, size, 64)]
        following, size = small_following, 64
    own = _chain(starts, following, first)
    return _joined(data, own, size)[:length], own, size


def _joined(data: bytes, starts: list[int], size: int) -> bytes:
    return b"".join(data[start : start + size] for start in starts)


def _numbers(data: bytes) -> tuple[int, ...]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: list[int], following: tuple[int, ...], number: int) -> list[int]:
    parts: list[int] = []
    while number != _LAST_SECTOR:
        if len(parts) > len(sectors):
            raise ValueError("its sectors form a loop")
        parts.append(sectors[number])
        number = following[number]
    return parts
