"""Finds the row of headings among a file's titles, and sets the rows under them in a frame."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import DataError
from ..intake.amounts import read_amount
from ..intake.headings import USUAL, means
from ..intake.wide_tables import time_headings
from . import limits
from .blocks import Block
from .grid import Area, filled, is_filled, letters
from .labels import content, is_rule, is_unit
from .text import as_prose


@dataclass
class Top:
    """What lies above a table's data. ``expected`` says whether a cell is a heading that the caller is looking for."""

    source: str
    expected: Callable[[Any], bool] | None = None
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    merged: Sequence[Area] = ()
    #: The table, if it was made out already.
    block: Block | None = None

    def below_titles(self, rows: list[list[Any]], first: int) -> tuple[list[list[Any]], list[int]]:
        """The rows that are not blank, from the headings on, and their numbers."""
        numbers = [number for number, row in enumerate(rows, first) if (row and str(row[0]).strip()) or filled(row)]
        rows = [rows[number - first] for number in numbers]
        if not rows:
            raise DataError(f"{self.source}: the file is empty.")
        counts = [sum(map(self.expected, filled(row))) for row in rows[:60]] if self.expected else [0]
        start = header = counts.index(max(counts)) if max(counts) > 1 else _header_position(rows[:60])
        if self.block and max(counts) < 2 and _is_misplaced(numbers[header] - 1, self.block):
            start = header = max(0, bisect_right(numbers, self.block.head[-1] + 1) - 1)
        for upper in (header - 1, header):
            if 0 <= upper < len(rows) - 1 and (joined := self._two_rows(rows, numbers, upper, header)):
                start, header, rows[upper + 1] = upper, upper + 1, joined
                self.notes.append(f"The headings in rows {numbers[upper]} and {numbers[header]} were joined.")
                break
        if header + 2 < len(rows) and all(map(is_unit, filled(rows[header + 1]))):
            self.notes.append(f"Row {numbers[header + 1]} gives units, and was left out.")
            del rows[header + 1], numbers[header + 1]
        rows[header] = self._over_their_columns(rows[header], rows[header + 1 : header + 200], numbers[header] - 1)
        if start:
            self.notes.append(f"The headings were taken from row {numbers[start]}; the rows above were left out.")
        self.titles = [" ".join(map(str, filled(row))) for row in rows[:start]]
        if header + 2 < len(rows) and is_rule(rows[header + 1]):
            del rows[header + 1], numbers[header]  # The headings end with their rule.
        return rows[header:], numbers[header:]

    def _two_rows(self, rows: list[list[Any]], numbers: list[int], upper: int, header: int) -> list[Any] | None:
        """One row from headings that are spread over two, where neither would do alone; or else None."""
        above, below = rows[upper], rows[upper + 1]
        if joined := _joined(above, below):
            return joined
        if numbers[upper + 1] > numbers[upper] + 1 or len(filled(above)) < 2 or upper + 2 >= len(rows):
            return None
        if not all(map(_is_word, filled([*above, *below]))):
            return None
        width = max(map(len, rows[upper : upper + 3]))
        above, below, data = ([*row, *[""] * (width - len(row))] for row in rows[upper : upper + 3])
        for area in (area for area in self.merged if area.top == area.bottom == numbers[upper] - 1):
            above[area.left : area.right + 1] = above[area.left : area.left + 1] * len(
                above[area.left : area.right + 1]
            )
        columns = [*zip(above, below, data, strict=True)]
        heads_figures = any(is_filled(b) and content(cell) in ("amount", "date") for _, b, cell in columns)
        has_holes = any(is_filled(a) and not is_filled(b) and is_filled(cell) for a, b, cell in columns)
        if not heads_figures or not (has_holes or (upper == header and len(filled(below)) > 1)):
            return None
        joined = [f"{a} {b}".strip() for a, b, _ in columns]
        # Under headings that would do alone, a row of words is data unless it makes one of them a usual one.
        is_lacking = any(not is_filled(a) and is_filled(b) for a, b, _ in columns) or len({*filled(above)}) < len(
            filled(above)
        )
        is_better = any(means(both, *USUAL) and not means(a, *USUAL) for both, a in zip(joined, above, strict=True))
        if upper == header and not (is_lacking or is_better):
            return None
        if known := self.expected:
            # A heading that the reader knows stays as it is, and so does one that a row of units lies under.
            joined = [
                both
                if known(both) or not (known(a) or known(b))
                else b
                if known(b)
                else a
                if above.count(a) < 2
                else both
                for both, (a, b, _) in zip(joined, columns, strict=True)
            ]
        return joined if len(set(filled(joined))) == len(filled(joined)) else None

    def _over_their_columns(self, headings: list[Any], rows: list[list[Any]], number: int) -> list[Any]:
        """Move each heading that stands over an empty column to the unheaded one on its right."""
        used = {place for row in rows for place, cell in enumerate(row) if is_filled(cell)}
        named = [place for place, cell in enumerate(headings) if is_filled(cell)]
        early = [place for place in named if place not in used and place + 1 in used and place + 1 not in named]
        merged = {area.left for area in self.merged if area.top <= number <= area.bottom and area.right > area.left}
        moved = [*headings]
        # One such heading alone may be a column that is really empty, with remarks beside it.
        for place in (place for place in early if len(early) > 1 or place == named[0] or place in merged):
            moved[place : place + 2] = "", headings[place]
        return moved


def _is_misplaced(row: int, block: Block) -> bool:
    """Whether a row that looks like headings is one of a table's data, or a title above its usual headings."""
    if not block.head or not block.body:
        return False
    return row >= block.body[0] or (row < block.head[0] and sum(means(cell, *USUAL) for cell in block.headings()) > 1)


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


def frame_under(
    headings: list[Any], body: list[list[Any]], numbers: list[int], source: str, as_text: bool
) -> pd.DataFrame:
    """The rows under their headings, with their numbers as the index. Rows of text may not be wider than those."""
    index = pd.Index(numbers)
    if as_text and max(map(len, body)) > len(headings):
        body = [as_prose(row) if len(row) > len(headings) else row for row in body]
        for number, row in zip(index, body, strict=True):
            if filled(row[len(headings) :]):
                raise DataError(
                    f"{source}, row {number}: there are {len(row)} fields under {len(headings)} headings; "
                    "does a number or a name hold the separator without quotation marks?"
                )
        body = [row[: len(headings)] for row in body]
    limits.check_cells(source, len(body), len(headings), limits.MAX_TABLE_CELLS)
    cells = [*zip_longest(*body, fillvalue="")]
    cells += [("",) * len(body)] * (len(headings) - len(cells))
    kind = "string" if as_text else object
    held = (
        (place, column) for place, column in enumerate(cells) if filled([*headings[place : place + 1], *set(column)])
    )
    return headed(headings, ((place, pd.Series(column, index=index, dtype=kind)) for place, column in held))


def holds_any(column: pd.Series[Any]) -> bool:
    return bool(filled(column.unique().tolist()))


def headed(headings: list[Any], columns: Iterable[tuple[int, pd.Series[Any]]]) -> pd.DataFrame:
    """The columns under their headings, without those that have neither a heading nor a cell."""
    kept, names = [], []
    for position, column in columns:
        heading = headings[position] if position < len(headings) else ""
        heading = " ".join(str(heading).split()) if isinstance(heading, str | bool) else heading
        if heading != "" or holds_any(column):
            name: Any = f"(column {letters(position)})" if heading == "" else heading
            names.append(int(name) if isinstance(name, float) and name.is_integer() else name)
            kept.append(column)
    return pd.concat(kept, axis=1).set_axis(pd.Index(names, dtype=object), axis=1)
