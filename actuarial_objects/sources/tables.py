"""The one reader of files: finds the table in a text file or a sheet, and hands it over with its row numbers."""

from __future__ import annotations

import os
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
from .text import decode, split_rows
from .workbooks import SIGNATURES, read_sheet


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
    source, first = os.fspath(path), 1
    notes: list[str] = []
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise DataError(f"{source}: cannot be read: {error.strerror}.") from None
    # Notes are stored with the object, so they leave out the path, which says nothing about the content.
    if is_workbook := data.startswith(SIGNATURES):
        rows, name = read_sheet(data, source, sheet)
        source = f"{source}, sheet {name!r}"
    elif sheet is not None:
        raise DataError(f"{source}: this is a text file, so it has no sheet {sheet!r}.")
    else:
        rows, separator, first = split_rows(decode(data, source, encoding, notes), source, separator)
    frame = _frame(rows, first, source, notes, is_workbook)
    return Columns(frame, source, date_order=date_order, decimal=decimal, notes=notes, continental=separator == ";")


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


def _frame(rows: list[list[Any]], first: int, source: str, notes: list[str], is_workbook: bool) -> pd.DataFrame:
    numbers = [number for number, row in enumerate(rows, first) if (row and row[0] and row[0] != " ") or _filled(row)]
    rows = [rows[number - first] for number in numbers]
    if not rows:
        raise DataError(f"{source}: the file is empty.")
    header = _header_position(rows[:60])
    if header:
        notes.append(f"The headings were taken from row {numbers[header]}; the rows above were left out.")
    headings, body, index = rows[header], rows[header + 1 :], pd.Index(numbers[header + 1 :])
    if not body:
        raise DataError(f"{source}: the file has headings but no rows of data.")
    if not is_workbook and max(map(len, body)) > len(headings):
        for number, row in zip(index, body, strict=True):
            if _filled(row[len(headings) :]):
                raise DataError(
                    f"{source}, row {number}: there are {len(row)} fields under {len(headings)} headings; "
                    "does a number or a name hold the separator without quotation marks?"
                )
    columns, names = [], []
    for position, (heading, cells) in enumerate(zip_longest(headings, zip_longest(*body, fillvalue=""), fillvalue=())):
        heading = " ".join(heading.split()) if isinstance(heading, str) else heading
        if heading in ("", ()) and not _filled(list(cells)):
            continue
        name: Any = f"(column {_letters(position)})" if heading in ("", ()) else heading
        names.append(int(name) if isinstance(name, float) and name.is_integer() else name)
        columns.append(pd.Series(cells or "", index=index, dtype=object if is_workbook else "string"))
    frame = pd.concat(columns, axis=1)
    frame.columns = pd.Index(names, dtype=object)
    return frame


def _letters(position: int) -> str:
    """A column's name in a spreadsheet."""
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
