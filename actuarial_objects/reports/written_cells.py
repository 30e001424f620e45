"""A workbook that is laid out and not saved, so that one which comes back can be compared with it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .sheets import Book, Formula, Input, Sheet, address, as_held

#: A cell as a workbook holds it.
Written = Formula | float | str


class _Unformatted:
    """In place of a worksheet, for widths, page breaks and the like."""

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *arguments: None


class WrittenSheet(Sheet):
    def __init__(self, book: Book, name: str) -> None:
        super().__init__(book, name, _Unformatted())
        self.cells: dict[int, dict[int, Written]] = {}
        self.inputs: dict[tuple[int, int], Input] = {}
        #: The rows of headings, each of which gives the width of the table beneath it.
        self.heading_rows: set[int] = set()

    def put(self, row: int, column: int, value: Any, style: str = "") -> str:
        if style.startswith("heading"):
            self.heading_rows.add(row)
        if (held := as_held(value)) is not None and style not in ("title", "remark"):
            self.cells.setdefault(row, {})[column] = held
        return address(row, column)

    def offer(self, row: int, column: int, meaning: Input) -> None:
        self.inputs[row, column] = meaning

    def paragraph(self, row: int, lines: Iterable[str], columns: int, width: int, style: str) -> None:
        """Prose holds no figure, and is not compared."""


class WrittenBook(Book):
    sheets: dict[str, WrittenSheet]  # type: ignore[assignment]

    def __init__(self) -> None:
        super().__init__(None)

    def style(self, names: str) -> None:
        return None

    def _add(self, name: str) -> WrittenSheet:
        return WrittenSheet(self, name)
