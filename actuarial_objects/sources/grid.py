"""A sheet or a text file as a grid of cells, and ranges of it such as A8:D11."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from ..core.errors import DataError

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})?:([A-Z]{1,3})([1-9]\d{0,8})?")


def letters(column: int) -> str:
    """A column's name in a spreadsheet. Columns are counted from 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(name: str) -> int:
    """The inverse of ``letters``."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(name[::-1])) - 1


def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def is_filled(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def filled(cells: Iterable[Any]) -> list[Any]:
    return [cell for cell in cells if not isinstance(cell, str) or cell.strip()]


class Area(NamedTuple):
    """A rectangle of cells. Rows and columns are counted from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{address(self.top, self.left)}:{address(self.bottom, self.right)}"

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    def shared_with(self, other: Area) -> Area | None:
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Area(top, left, bottom, right) if top <= bottom and left <= right else None


@dataclass
class Survey:
    """What a sheet holds beyond the values that Calamine gives."""

    #: The row and column of each error with its text, and of each number padded with zeros with its width.
    shown: list[tuple[int, int, str | int]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: A copy of the workbook to read the sheet from, if the sheet had to be changed.
    mended: bytes | None = None


@dataclass
class Grid:
    """The rows from the first of a sheet or a file. They may differ in length, and an empty cell is ``""``."""

    rows: list[list[Any]]
    #: The file's name, and the sheet's, as errors give them.
    source: str
    #: None for a text file, which has a separator instead.
    sheet: str | None = None
    separator: str | None = None
    merged: list[Area] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: Whether the workbook counts its days from 1904, as Excel for the Mac once did.
    from_1904: bool = False

    def __post_init__(self) -> None:
        self.width = max(map(len, self.rows), default=0)

    def at(self, row: int, column: int) -> Any:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if 0 <= column < len(cells) else ""

    def across(self, row: int, columns: Iterable[int]) -> list[Any]:
        return [self.at(row, column) for column in columns]

    def down(self, rows: Iterable[int], column: int) -> list[Any]:
        return [self.at(row, column) for row in rows]

    def holds(self, row: int, left: int, right: int) -> bool:
        """Whether a row has anything between two columns."""
        cells = self.rows[row][left : right + 1]
        return cells.count("") < len(cells) and any(map(is_filled, cells))

    def has_room_for_table(self) -> bool:
        """Whether more than one row holds something, and more than one column."""
        rows = list(islice((row for row in self.rows if filled(row)), 200))
        return len(rows) > 1 and len({place for row in rows for place, cell in enumerate(row) if is_filled(cell)}) > 1

    def only(self, rows: Iterable[int], columns: Sequence[int]) -> Grid:
        """The grid with everything else blank, so that each cell keeps its address."""
        kept: list[list[Any]] = []
        gaps = set(range(columns[-1])).difference(columns)
        for row in rows:
            kept += [[] for _ in range(row - len(kept))]
            kept.append(cells := self.rows[row][: columns[-1] + 1])
            for column in gaps:
                if column < len(cells):
                    cells[column] = ""
        return replace(self, rows=kept)

    def area(self, cells: object) -> Area:
        """The part of a range that has cells in it. A range such as A8:D runs to the last row."""
        match = _RANGE.fullmatch(re.sub(r"[\s$]", "", cells).upper()) if isinstance(cells, str) else None
        if not match:
            hint = "; name the sheet with sheet=" if "!" in str(cells) else ""
            raise DataError(f"cells= takes a range such as 'A8:D11', not {cells!r}{hint}.")
        left, right = sorted((column_number(match[1]), column_number(match[3])))
        top, bottom = sorted((int(match[2] or 1) - 1, int(match[4] or 10**9) - 1))
        rows = [row for row in range(top, min(bottom + 1, len(self.rows))) if self.holds(row, left, right)]
        if not rows:
            raise DataError(f"{self.source}: the cells {match[0]} are empty.")
        columns = range(left, min(right + 1, self.width))
        used = [column for column in columns if any(is_filled(self.at(row, column)) for row in rows)]
        return Area(rows[0], used[0], rows[-1], used[-1])
