"""The one reader of files: finds the table in text, a sheet or Parquet, and hands it over with its row numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import median_low
from typing import Any

import pandas as pd

from ..core.dates import DateOrder
from ..core.errors import DataError, listing
from ..core.segments import as_names
from ..intake.columns import Columns, simplified
from ..intake.options import Decimal
from ..intake.wide_tables import time_headings
from . import limits
from .choosing import Choice, Wanted, choose
from .cross_tables import CrossTable, as_cross_table, periods_down
from .databases import in_database
from .files import File
from .grid import filled
from .headers import Top, frame_under, headed, holds_any
from .merged_cells import spread_merged
from .outline_labels import with_whole_labels
from .parts import in_one_piece
from .text import as_utf8, first_rows, is_lined_up
from .triangle_layouts import TriangleLayout

#: Text of more bytes than this is split by Arrow.
LARGE_TEXT = 200_000


def read_columns(
    path: Any,
    *,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Decimal | None = None,
    expected: Callable[[Any], bool] | None = None,
    named: Sequence[Any] = (),
    telling: Callable[[Any], bool] | None = None,
    by_period: bool = False,
) -> Columns:
    """A file's table, or a ``DatabaseTable``, as a list of rows under headings.

    ``expected`` says whether a cell is a heading that the caller knows, and ``named`` are headings that must be there.
    ``telling`` knows the headings that no other kind of table has. These settle which table is meant, and where its
    titles end. A table ``by_period`` may have its periods across.
    """
    if in_database(path):
        from .database_rows import fetch

        unused = {"sheet": sheet, "cells": cells, "encoding": encoding, "separator": separator}
        return fetch(path, date_order=date_order, decimal=decimal, **unused)
    reading = _Reading(File(path, sheet, encoding, separator), date_order, decimal)
    if cells is None and (whole := reading.at_once(expected)) is not None:
        return whole
    choice = choose(reading.file, cells, Wanted(expected, named, telling))
    if by_period and choice.block and (turned := periods_down(choice.block, named)) is not None:
        choice.notes.append("The periods were read across.")
        return reading.columns(turned, choice)
    return reading.as_list(choice, expected)


def read_triangle_columns(file: File, cells: str | None, options: Mapping[str, Any]) -> tuple[Columns, dict[str, Any]]:
    """A triangle's table, and the reader's keywords with those added that its layout settles."""
    reading = _Reading(file, options.get("date_order"), options.get("decimal"))
    long = [options[role] for role in ("valuation", "age", "value") if options.get(role) is not None]
    whole = reading.at_once(None) if cells is None else None
    # A few monthly triangles make a large file too, but one with many rows is a single table of many segments.
    if whole is not None and (
        file.is_parquet or long or len(whole) > 3000 or len(time_headings([*whole.frame.columns])[0]) < 3
    ):
        return whole, dict(options)
    named = [*long, *as_names(options.get("by")), *(options.get("where") or ())]
    value = options.get("value") if len(long) == 1 else None
    wanted = Wanted(None, named, triangle=not long, cumulative=options.get("cumulative"), value=value)
    choice = choose(file, cells, wanted)
    table = _cross_table(choice, long, value)
    if table:
        choice.block = in_one_piece(table.block, choice.notes)
        choice.notes += spread_merged(choice.block.grid, choice.block.body[0], choice.block)
    if choice.block:
        roles = {simplified(name) for name in (*named, options.get("origin")) if name is not None}
        block = choice.block if table else replace(choice.block, grid=choice.grid)
        choice.block = with_whole_labels(block, roles, choice.notes)
    implied: dict[str, Any] = {"cumulative": choice.cumulative}
    if table is None:
        if choice.block and not choice.block.head and not long:
            raise DataError(
                f"{choice.grid.source}: the numbers in {choice.block.area} have no headings, and are not shaped like a "
                "triangle; add a row of headings, such as origin, age and paid."
            )
        columns = reading.as_list(choice, None)
    else:
        options = {name: stated for name, stated in options.items() if name != "value"}
        layout = TriangleLayout(CrossTable(choice.block or table.block, table.measure), options)
        choice.notes, choice.titles = choice.notes + layout.notes, table.block.lines or choice.titles
        if table.block.head and table.block.lines and cells is None:
            choice.notes.append(
                f"The headings were taken from row {table.block.head[0] + 1}; the rows above were left out."
            )
        columns = reading.columns(layout.frame, choice)
        columns.melted = layout.melted
        implied = layout.implied | {name: value for name, value in implied.items() if value is not None}
    stated = {name: value for name, value in options.items() if value is not None or name not in implied}
    return columns, {name: value for name, value in implied.items() if value is not None} | stated


def _cross_table(choice: Choice, long: list[Any], value: Any) -> CrossTable | None:
    """The table as a cross table, unless the caller named the columns of a long one."""
    table = as_cross_table(choice.block) if choice.block and (not long or value is not None) else None
    if table is None or (value is None and not table.measures):
        return table
    if not table.measures:
        headings = choice.grid.across(table.block.head[-1], table.block.columns) if table.block.head else []
        return None if simplified(value) in map(simplified, headings[1:]) else table.named(value)
    if named := value is not None and table.named(value):
        return named
    if value is not None and [*map(simplified, table.block.headings())].count(simplified(value)) == 1:
        return None  # One column, such as "Paid 12".
    names = listing(map(repr, table.measures))
    raise DataError(f"{choice.grid.source}: each age has several amounts; pass value=, one of {names}.")


class _Reading:
    def __init__(self, file: File, date_order: DateOrder | None, decimal: Decimal | None) -> None:
        self.file, self.date_order, self.decimal = file, date_order, decimal

    def _columns(self, frame: pd.DataFrame, top: Top, separator: str | None) -> Columns:
        notes = [*self.file.notes, *top.notes]
        columns = Columns(
            frame,
            top.source,
            date_order=self.date_order,
            decimal=self.decimal,
            notes=notes,
            continental=separator == ";",
        )
        columns.titles, columns.read_from = top.titles, self.file.read_from
        return columns

    def columns(self, frame: pd.DataFrame, choice: Choice) -> Columns:
        grid = choice.grid
        top = Top(grid.source, None, [*grid.notes, *choice.notes], choice.titles)
        columns = self._columns(frame, top, grid.separator)
        columns.from_1904 = grid.from_1904
        return columns

    def at_once(self, expected: Callable[[Any], bool] | None) -> Columns | None:
        """Parquet or large text, which is taken for one table and read by Arrow. None for any other file."""
        file, top = self.file, Top(self.file.source, expected)
        if file.is_parquet:
            from .parquet import read_parquet

            return self._columns(read_parquet(file.data, file.source, file.notes), top, None)
        if file.is_workbook or len(file.data) <= LARGE_TEXT:
            return None
        file.data, file.encoding = as_utf8(file.data, file.source, file.encoding, file.notes), "utf-8"
        large = _large_frame(file.data, file.separator, top)
        return None if large is None else self._columns(large[0], top, large[1])

    def as_list(self, choice: Choice, expected: Callable[[Any], bool] | None) -> Columns:
        grid = choice.grid
        top = Top(grid.source, expected, merged=grid.merged, block=choice.block)
        (headings, *body), numbers = top.below_titles(grid.rows, 1)
        if not body:
            raise DataError(f"{grid.source}: the file has headings but no rows of data.")
        choice.notes += [*top.notes, *spread_merged(grid, numbers[0])]
        choice.titles = top.titles or choice.titles
        return self.columns(frame_under(headings, body, numbers[1:], grid.source, grid.sheet is None), choice)


def _large_frame(data: bytes, separator: str | None, top: Top) -> tuple[pd.DataFrame, str] | None:
    """The table and its separator by way of Arrow, or None if the file needs the plain reader."""
    from .large_text import split_columns

    rows, separator, first = first_rows(data, separator)
    if sum(map(bool, map(filled, rows))) < 60 or is_lined_up(rows, separator):
        return None
    rows, numbers = top.below_titles(rows, first)
    width = max(len(rows[0]), median_low(map(len, rows)))
    if len(data) * width > limits.MAX_TABLE_CELLS or width > limits.MAX_COLUMNS:
        limits.check_cells(top.source, data.count(b"\n") or data.count(b"\r"), width, limits.MAX_TABLE_CELLS)
    if (split := split_columns(data, separator, width, numbers[0])) is None:
        return None
    columns = [pd.Series(cells, index=split[1], copy=False) for cells in split[0]]
    if any(map(holds_any, columns[len(rows[0]) :])):
        return None
    return headed(rows[0], enumerate(columns)), separator
