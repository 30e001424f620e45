"""The report's tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.segments import Segments
from ..model.triangle import Triangle
from .subject import SHARES, heading_of

_MOST_ROWS = 2000
#: A column of text wraps only if a cell is longer than this.
_SHORT = 40
#: In print, in pixels: the width of A4 within its margins, of a digit in a wide typeface, and of a cell's padding.
_PAPER, _CHARACTER, _PADDING = 686, 5.75, 8

Form = Callable[[float], str]


@dataclass
class Grid:
    headings: list[str]
    rows: list[list[str]]
    #: For each column, whether it holds text rather than numbers.
    is_text: list[bool]
    total: list[str] = field(default_factory=list)
    #: A class for each cell, in a heat map.
    shades: list[list[str]] = field(default_factory=list)
    left_out: int = 0
    #: A class for each row: "guide" for an average or the like, and "strong" for what is selected.
    marks: list[str] = field(default_factory=list)
    #: Whether the rows keep their order, as a triangle's do, however many they are.
    is_fixed: bool = False

    def parts(self) -> list[Grid]:
        """The table in pieces that each fit the paper's width, and each begin with the rows' labels."""
        widths = [
            _PADDING + _CHARACTER * (1.1 if self.marks else 1) * _characters(heading, total, cells)
            for heading, total, *cells in zip(
                self.headings, self.total or [""] * len(self.headings), *self.rows, strict=True
            )
        ]
        if sum(widths) <= _PAPER or all(self.is_text):
            return [self]
        keys = len(list(takewhile(bool, self.is_text)))
        room = max(_PAPER - sum(widths[:keys]), max(widths[keys:]))
        fewest = len(_runs(widths, keys, room))
        # The narrowest pieces that are no more in number, so that the last is not a stray column.
        even = next(
            runs for share in (0.6, 0.7, 0.8, 0.9, 1) if len(runs := _runs(widths, keys, share * room)) == fewest
        )
        pieces = [self._piece([*range(keys), *run], keys) for run in even]
        return [*pieces[:-1], replace(pieces[-1], left_out=self.left_out)]

    def _piece(self, columns: list[int], keys: int) -> Grid:
        def cut(row: list[Any]) -> list[Any]:
            return [row[column] for column in columns] if row else []

        kept = [place for place, row in enumerate(self.rows) if any(cut(row)[keys:])]
        return Grid(
            cut(self.headings),
            [cut(self.rows[place]) for place in kept],
            cut(self.is_text),
            cut(self.total),
            [cut(self.shades[place]) for place in kept if self.shades],
            marks=[self.marks[place] for place in kept if self.marks],
            is_fixed=self.is_fixed,
        )

    def html_rows(self) -> str:
        """The body's rows, escaped. A template is slow at this many cells."""
        styles = [
            "" if not is_text else "text" if max(map(len, cells), default=0) <= _SHORT else "text prose"
            for is_text, *cells in zip(self.is_text, *self.rows, strict=True)
        ]
        lines = []
        count = len(self.rows)
        for row, shades, mark in zip(
            self.rows, self.shades or [[""] * len(styles)] * count, self.marks or [""] * count, strict=True
        ):
            cells = (
                f'<td class="{style or shade}">{escape(cell)}</td>' if style or shade else f"<td>{escape(cell)}</td>"
                for cell, style, shade in zip(row, styles, shades, strict=True)
            )
            lines.append((f'<tr class="{mark}">' if mark else "<tr>") + "".join(cells) + "</tr>")
        return "\n".join(lines)


def _characters(heading: str, total: str, cells: list[str]) -> float:
    """How narrow a column can be, in digits. A heading wraps between its words, and so does a long text."""

    def width(text: str) -> float:
        return len(text) - 0.5 * sum(map(text.count, ",.il ")) + 0.5 * sum(map(text.count, "%mw"))

    longest = max(cells, key=len, default="")
    bold = 1.1 * max(map(width, [total, *heading.split()]))
    return max(width(longest) if len(longest) <= _SHORT else 21, bold)


def _runs(widths: list[float], start: int, room: float) -> list[list[int]]:
    runs: list[list[int]] = []
    for column in range(start, len(widths)):
        if not runs or sum(widths[each] for each in (*runs[-1], column)) > room:
            runs.append([])
        runs[-1].append(column)
    return runs


def number(value: float, places: int) -> str:
    return "?" if value != value else f"{value:z,.{places}f}"


def factor(value: float) -> str:
    return number(value, 3)


def share(value: float) -> str:
    return "?" if value != value else f"{value:z,.1%}"


def signed_share(value: float) -> str:
    return "" if value != value else f"{value:+z,.1%}"


def suited_to(values: Any) -> Form:
    """A form with about four figures for the usual size of these values."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    places = int(np.clip(3 - np.floor(np.log10(np.median(sizes))), 0, 8)) if sizes.size else 0
    return lambda value: number(value, places)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None or value is pd.NA or value != value else str(value).removesuffix(" 00:00:00")


def columns_of(frame: pd.DataFrame) -> list[tuple[Any, Any]]:
    """Each column's name and array: floats for amounts, and objects for the rest."""
    return [
        (name, values.to_numpy(float, na_value=np.nan) if values.dtype.kind == "f" else values.to_numpy(object))
        for name, values in frame.items()
    ]


def grid_of(
    table: pd.DataFrame | list[tuple[Any, Any]],
    *,
    places: int | None = None,
    add: bool = False,
    total: Mapping[Any, Any] | None = None,
) -> Grid:
    """``places`` is for all amounts; by default it suits each column.

    ``add`` puts the columns' sums beneath them, but for standard errors; ``total`` gives that row instead.
    """
    named = columns_of(table) if isinstance(table, pd.DataFrame) else table
    columns, is_text = [], []
    last: list[str] = []
    for name, values in named:
        is_text.append(values.dtype.kind != "f")
        if is_text[-1]:
            columns.append(list(map(_text, values.tolist()[:_MOST_ROWS])))
            last.append("" if last else "Total")
            continue
        size = np.fmax.reduce(np.abs(values), initial=0)
        digits = places if places is not None else 0 if size >= 1000 else 2 if size >= 20 or not size else 4
        shown = values[:_MOST_ROWS].tolist()
        columns.append(
            [f"{number(100 * v, 1)}%".replace("?%", "") if name in SHARES else number(v, digits) for v in shown]
        )
        summed = total.get(name) if total else np.nansum(values) if add and name != "std_error" else None
        last.append("" if summed is None else number(summed, digits))
    rows = list(map(list, zip(*columns, strict=True)))
    headings, left_out = [heading_of(name) for name, _ in named], len(named[0][1]) - len(rows) if named else 0
    return Grid(headings, rows, is_text, last if add or total else [], left_out=left_out)


class Column(NamedTuple):
    heading: str
    #: Floats are figures, and anything else is text.
    values: Any
    #: How a figure is shown. With none it is an amount, and the amounts are added up.
    form: Form | None = None
    #: The figure in the row of totals, where that is not the sum.
    total: float | None = None


def labels_of(segments: Segments) -> list[Column]:
    """A column for each dimension; or a blank one, to hold the word "Total"."""
    columns = [Column(heading_of(name), values) for name, values in segments._columns().items()]
    return [column._replace(values=list(map(_text, column.values))) for column in columns] or [Column("", ["All"])]


def table_of(columns: Sequence[Column], places: int, *, add: bool = True, left_out: Any = None) -> Grid:
    """An exhibit. Its totals omit the rows ``left_out``, and are unknown if any other amount is."""
    cells, is_text, last = [], [], list[str]()
    for _, values, form, total in columns:
        is_text.append(not (isinstance(values, np.ndarray) and values.dtype.kind == "f"))
        if is_text[-1]:
            cells.append([_text(value) for value in list(values)[:_MOST_ROWS]])
            last.append("" if last else "Total")
            continue
        cells.append([form(value) if form else number(value, places) for value in values[:_MOST_ROWS].tolist()])
        if total is None and form is None:
            counted = values if left_out is None else values[~left_out]
            total = counted.sum() if len(counted) else np.nan
        last.append("" if total is None else form(total) if form else number(total, places))
    rows = list(map(list, zip(*cells, strict=True)))
    return Grid(
        [column.heading for column in columns],
        rows,
        is_text,
        last if add and len(rows) > 1 else [],
        left_out=len(columns[0].values) - len(rows),
        is_fixed=columns[0].heading in ("Origin", "Period"),
    )


def triangle_grid(triangle: Triangle, cells: Floats, form: Form) -> Grid:
    """One segment's cells by origin and age. A short last diagonal has columns of its own, for its ages differ."""
    layout = triangle.layout
    short = (layout.cell_valuation == layout.valuation) & layout.is_short
    ages = np.unique(layout.cell_age[~short])
    headings = ["Origin", *map(str, ages.tolist()), *["Latest", "At age"] * bool(layout.is_short)]
    rows = [[str(origin), *[""] * (len(headings) - 1)] for origin in triangle.origins]
    columns = np.where(short, len(ages), np.searchsorted(ages, layout.cell_age)) + 1
    for origin, column, value in zip(layout.cell_origin.tolist(), columns.tolist(), cells.tolist(), strict=True):
        rows[origin][column] = form(value)
    for origin, age in zip(layout.cell_origin[short].tolist(), layout.cell_age[short].tolist(), strict=True):
        rows[origin][-1] = str(age)
    return Grid(headings, rows, [True] + [False] * (len(headings) - 1), is_fixed=True)
