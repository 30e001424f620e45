"""Finds the row of headings among a file's titles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from statistics import median_low
from typing import Any

import numpy as np

from ..core.errors import DataError
from ..intake.amounts import read_amount
from ..intake.wide import time_headings


@dataclass
class Top:
    """What lies above a table's data. ``expected`` says whether a cell is a heading that the caller is looking for."""

    source: str
    expected: Callable[[Any], bool] | None = None
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)

    def below_titles(self, rows: list[list[Any]], first: int) -> tuple[list[list[Any]], list[int]]:
        """The rows that are not blank, from the headings on, and their numbers."""
        numbers = [number for number, row in enumerate(rows, first) if (row and str(row[0]).strip()) or filled(row)]
        rows = [rows[number - first] for number in numbers]
        if not rows:
            raise DataError(f"{self.source}: the file is empty.")
        counts = [sum(map(self.expected, filled(row))) for row in rows[:60]] if self.expected else [0]
        start = header = counts.index(max(counts)) if max(counts) > 1 else _header_position(rows[:60])
        for upper in (header - 1, header):
            if 0 <= upper < len(rows) - 1 and (joined := _joined(rows[upper], rows[upper + 1])):
                start, header, rows[upper + 1] = upper, upper + 1, joined
                self.notes.append(f"The headings in rows {numbers[upper]} and {numbers[header]} were joined.")
                break
        if start:
            self.notes.append(f"The headings were taken from row {numbers[start]}; the rows above were left out.")
        self.titles = [" ".join(map(str, filled(row))) for row in rows[:start]]
        return rows[header:], numbers[header:]


def _joined(upper: list[Any], lower: list[Any]) -> list[Any] | None:
    """One row from groups such as Paid and Reserve, over headings that repeat under each; or else None."""
    names = filled(lower)
    if len(filled(upper)) < 2 or len(set(names)) == len(names) or not all(map(_is_word, (*filled(upper), *names))):
        return None
    joined, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above.strip() or (group if names.count(below) > 1 else "")
        joined.append(f"{group} {below}".strip())
    return (
        joined if len(set(filled(joined))) == len(filled(joined)) and len(filled(upper)) < len(filled(joined)) else None
    )


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and not any(map(str.isdigit, cell)) and read_amount(cell, ".") is None


def filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def _is_heading_row(row: list[Any]) -> bool:
    """Whether a row is all words, or is a label and then ages or dates in even steps."""
    cells = filled(row)
    words = [cell for cell in cells if isinstance(cell, str) and read_amount(cell, ".") is None]
    times, dated = time_headings(cells)
    if len(words) == len(cells) and not times:
        return True
    numbers = [read_amount(str(cell), ".") for cell in times]
    steps = set() if None in numbers else set(np.diff(np.array(numbers)).tolist())
    even = len(steps) <= 1 or (dated and max(steps) - min(steps) <= 3)  # serial dates are a few days off even
    return len(times) >= max(2, len(cells) - 2) and even


def _header_position(rows: list[list[Any]]) -> int:
    """The first row that is about as wide as the table, unless a wider row of headings follows it."""
    widths = [len(filled(row)) for row in rows]
    typical = max(2, median_low([width for width in widths if width > 1] or [2]))
    position = next((p for p, width in enumerate(widths) if width >= max(2, typical - 1)), 0)
    for later in range(position + 1, min(position + 8, len(rows))):
        if widths[later] > widths[position] and _is_heading_row(rows[later]):
            position = later
        elif widths[later] >= max(2, typical - 1) and not _is_heading_row(rows[later]) and widths[later] > 2:
            break
    return position
