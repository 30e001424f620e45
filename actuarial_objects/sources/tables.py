"""The one reader of files: finds the table in text, a sheet or Parquet, and hands it over with its row numbers."""

from __future__ import annotations

import os
import stat
from itertools import zip_longest
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from ..model.dates import DateOrder
from ..model.errors import DataError
from ..model.intake.amounts import read_amount
from ..model.intake.columns import Columns
from ..model.intake.options import Decimal
from ..model.intake.wide import time_headings
from . import limits
from .text import as_utf8, decode, first_rows, split_rows
from .workbooks import SIGNATURES, read_sheet

#: Text of more bytes than this is split by Arrow.
LARGE_TEXT = 200_000


def read_columns(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Decimal | None = None,
) -> Columns:
    """The file's table. The format is told from the content, since extensions are often wrong."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"Expected the path of a file, not a {type(path).__name__}; for a frame, use from_frame.")
    source = os.fspath(path)
    # Notes are stored with the object, so they leave out the path, which says nothing about the content.
    notes: list[str] = []
    titles: list[str] = []
    data = _read_bytes(Path(path).expanduser(), source)
    if data.startswith(SIGNATURES):
        rows, name = read_sheet(data, source, sheet)
        source = f"{source}, sheet {name!r}"
        frame = _frame(rows, 1, source, notes, titles, is_workbook=True)
    elif sheet is not None:
        raise DataError(f"{source}: this is not a workbook, so it has no sheet {sheet!r}.")
    elif data.startswith(b"PAR1"):
        from .parquet import read_parquet

        frame = read_parquet(data, source, notes)
    else:
        large = None
        if len(data) > LARGE_TEXT:
            data, encoding = as_utf8(data, source, encoding, notes), "utf-8"
            large = _large_frame(data, separator, source, notes, titles)
        if large is None:
            rows, separator, first = split_rows(decode(data, source, encoding, notes), source, separator)
            frame = _frame(rows, first, source, notes, titles, is_workbook=False)
        else:
            frame, separator = large
    columns = Columns(frame, source, date_order=date_order, decimal=decimal, notes=notes, continental=separator == ";")
    columns.titles = titles
    return columns


def _read_bytes(path: Path, source: str) -> bytes:
    try:
        about = path.stat()
        if stat.S_ISCHR(about.st_mode) or stat.S_ISBLK(about.st_mode):
            raise DataError(f"{source}: cannot be read: it is a device, not a file.")
        limits.check_bytes(source, "the file is", about.st_size, limits.MAX_FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{source}: cannot be read: {error.strerror}.") from None


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def _is_heading_row(row: list[Any]) -> bool:
    """Whether a row is all words, or is a label and then ages or dates in even steps."""
    cells = _filled(row)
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
    widths = [len(_filled(row)) for row in rows]
    typical = max(2, median_low([width for width in widths if width > 1] or [2]))
    position = next((p for p, width in enumerate(widths) if width >= max(2, typical - 1)), 0)
    for later in range(position + 1, min(position + 8, len(rows))):
        if widths[later] > widths[position] and _is_heading_row(rows[later]):
            position = later
        elif widths[later] >= max(2, typical - 1) and not _is_heading_row(rows[later]) and widths[later] > 2:
            break
    return position


def _below_titles(
    rows: list[list[Any]], first: int, source: str, notes: list[str], titles: list[str]
) -> tuple[list[list[Any]], list[int]]:
    """The rows that are not blank, from the headings on, and their numbers."""
    numbers = [number for number, row in enumerate(rows, first) if (row and str(row[0]).strip()) or _filled(row)]
    rows = [rows[number - first] for number in numbers]
    if not rows:
        raise DataError(f"{source}: the file is empty.")
    if header := _header_position(rows[:60]):
        notes.append(f"The headings were taken from row {numbers[header]}; the rows above were left out.")
        titles += (" ".join(map(str, _filled(row))) for row in rows[:header])
    return rows[header:], numbers[header:]


def _large_frame(
    data: bytes, separator: str | None, source: str, notes: list[str], titles: list[str]
) -> tuple[pd.DataFrame, str] | None:
    """The table and its separator by way of Arrow, or None if the file needs the plain reader."""
    from .large_text import split_columns

    top, separator, first = first_rows(data, separator)
    if sum(map(bool, map(_filled, top))) < 60:
        return None
    own_notes: list[str] = []
    own_titles: list[str] = []
    rows, numbers = _below_titles(top, first, source, own_notes, own_titles)
    width = max(len(rows[0]), median_low(map(len, rows)))
    if len(data) * width > limits.MAX_TABLE_CELLS:
        limits.check_cells(source, data.count(b"\n") or data.count(b"\r"), width, limits.MAX_TABLE_CELLS)
    if (split := split_columns(data, separator, width, numbers[0])) is None:
        return None
    columns = [pd.Series(cells, index=split[1], copy=False) for cells in split[0]]
    if any(map(_holds_any, columns[len(rows[0]) :])):
        return None
    notes += own_notes
    titles += own_titles
    return _headed(rows[0], columns), separator


def _frame(
    rows: list[list[Any]], first: int, source: str, notes: list[str], titles: list[str], is_workbook: bool
) -> pd.DataFrame:
    (headings, *body), numbers = _below_titles(rows, first, source, notes, titles)
    if not body:
        raise DataError(f"{source}: the file has headings but no rows of data.")
    index = pd.Index(numbers[1:])
    if not is_workbook and max(map(len, body)) > len(headings):
        for number, row in zip(index, body, strict=True):
            if _filled(row[len(headings) :]):
                raise DataError(
                    f"{source}, row {number}: there are {len(row)} fields under {len(headings)} headings; "
                    "does a number or a name hold the separator without quotation marks?"
                )
        body = [row[: len(headings)] for row in body]
    limits.check_cells(source, len(body), len(headings), limits.MAX_TABLE_CELLS)
    cells = [*zip_longest(*body, fillvalue="")]
    cells += [("",) * len(body)] * (len(headings) - len(cells))
    return _headed(
        headings, [pd.Series(column, index=index, dtype=object if is_workbook else "string") for column in cells]
    )


def _holds_any(column: pd.Series[Any]) -> bool:
    return bool(_filled(column.unique().tolist()))


def _headed(headings: list[Any], columns: list[pd.Series[Any]]) -> pd.DataFrame:
    """The columns under their headings, without those that have neither a heading nor a cell."""
    kept, names = [], []
    for position, column in enumerate(columns):
        heading = headings[position] if position < len(headings) else ""
        heading = " ".join(heading.split()) if isinstance(heading, str) else heading
        if heading != "" or _holds_any(column):
            name: Any = f"(column {_letters(position)})" if heading == "" else heading
            names.append(int(name) if isinstance(name, float) and name.is_integer() else name)
            kept.append(column)
    return pd.concat(kept, axis=1).set_axis(pd.Index(names, dtype=object), axis=1)


def _letters(position: int) -> str:
    """A column's name in a spreadsheet."""
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
