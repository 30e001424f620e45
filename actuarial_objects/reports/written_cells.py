"""A workbook that is laid out and not saved, so that one which comes back can be compared with it."""

from __future__ import annotations

import datetime as dt
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .sheets import Book, Formula, Input, Sheet, address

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
        if (held := _as_held(value)) is not None and style not in ("title", "remark"):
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


def _as_held(value: Any) -> Written | None:
    """By the rules of ``Sheet.put``."""
    shown = value.value if isinstance(value, Formula) else value
    if isinstance(shown, float) and not math.isfinite(shown):
        return "?"
    if isinstance(value, Formula):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, dt.date) and value.year >= 1900:
        days = value.toordinal() - dt.date(1899, 12, 31).toordinal()
        return float(days + (days > 59))  # Excel's 1900 is a leap year.
    return None if value is None or not str(value).strip() else str(value)[:32_000]
