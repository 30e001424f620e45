"""A sheet's table with a row for each origin and a total, filled column by column."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from textwrap import wrap
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..model.vector import Vector
from .sheets import Formula, Input, Sheet, column_range, over_rows
from .subject import heading_of, segment_name

_SIDES = {"left": "left", "reason": "left apart"}


class Exhibit:
    def __init__(self, sheet: Sheet, labels: Sequence[Any], counted: Any, first: str = "origin") -> None:
        self.sheet, self.labels, self.count, self.counted = sheet, labels, len(labels), counted
        self.top, self.width = sheet.row + 1, 0
        #: By column, a reference to its total from another sheet.
        self.totals: dict[str, Formula] = {}
        self._lines = 0
        self.add(first, list(labels), "left")
        sheet.put(self.top + self.count, 0, "Total", "total")
        sheet.row = self.top + self.count + 3

    def add(self, name: str, values: Any, style: str, total: bool = False) -> list[str]:
        sheet, column = self.sheet, self.width
        self.width += 1
        if len(name) > 12 and (lines := len(wrap(name, 12))) > self._lines:
            self._lines = lines
            sheet.worksheet.set_row(self.top - 1, 15 * lines + 2)
        sheet.put(self.top - 1, column, heading_of(name), f"heading {_SIDES.get(style, 'right')}")
        values = values.tolist() if isinstance(values, np.ndarray) else values
        cells = [sheet.put(row, column, value, style) for row, value in enumerate(values, self.top)]
        added = None
        if total:
            # As in totals(), an origin with no ultimate is left out of every column.
            amounts = np.array([value.value if isinstance(value, Formula) else value for value in values], dtype=float)
            rows = np.flatnonzero(self.counted).tolist()
            added = Formula(over_rows("SUM", self.top, rows, column), float(amounts[rows].sum()) if rows else np.nan)
        cell = sheet.put(
            self.top + self.count, column, added, f"{style.replace('input', '')} total" if total else "total"
        )
        if added:
            self.totals[name] = Formula(sheet.from_afar(cell), added.value)
        return cells

    def derive(
        self, name: str, form: str, columns: list[list[str]], values: Floats, style: str, total: bool = False
    ) -> list[str]:
        """A column of formulas: ``form`` with each row's cells of ``columns`` put into it."""
        formulas = [
            Formula(form.format(*cells), value) for *cells, value in zip(*columns, values.tolist(), strict=True)
        ]
        return self.add(name, formulas, style, total)

    def reasons(self, reasons: Mapping[int, str], place: Mapping[str, Any], methods: Sequence[str] = ("",)) -> None:
        """A column of reasons, by the origin's position. The column before it holds inputs, or one for each method."""
        column = self.width
        self.add("reason", [reasons.get(origin) for origin in range(self.count)], "reason")
        for row, origin in enumerate(self.labels, self.top):
            for position, name in enumerate(methods, column - len(methods)):
                self.sheet.offer(row, position, Input({**place, "origin": origin}, (row, column), name))

    def range(self, column: int) -> str:
        return column_range(self.top, self.count, column)


def begin_segment(sheet: Sheet, vector: Vector, segment: int) -> None:
    if vector.dimensions:
        sheet.line([segment_name(vector.segments, segment)], "segment")


def where_of(vector: Vector, segment: int) -> dict[str, Any]:
    return dict(zip(vector.dimensions, vector.segments.rows[segment], strict=True))


def reasons_by_origin(entries: Iterable[Any], vector: Vector) -> dict[int, dict[int, str]]:
    """The reasons of selections that each name an origin, by the positions of the segment and the origin."""
    reasons: dict[int, dict[int, str]] = {}
    for entry in entries:
        for segment in vector.segments._matching(entry.where).tolist():
            reasons.setdefault(segment, {})[vector.axis.keys.index(vector.axis.key(entry.origin))] = entry.reason
    return reasons
