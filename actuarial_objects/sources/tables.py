"""The one reader of files: finds the table in text, a sheet or Parquet, and hands it over with its row numbers."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterable
from itertools import zip_longest
from pathlib import Path
from statistics import median_low
from typing import Any

import pandas as pd

from ..core.dates import DateOrder
from ..core.errors import DataError
from ..intake.columns import Columns
from ..intake.options import Decimal
from . import limits
from .headers import Top, filled
from .text import as_prose, as_utf8, decode, first_rows, split_rows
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
    expected: Callable[[Any], bool] | None = None,
) -> Columns:
    """The file's table. The format is told from the content, since extensions are often wrong.

    ``expected`` says whether a cell is a heading that the caller knows, which settles where the titles end.
    """
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"Expected the path of a file, not a {type(path).__name__}; for a frame, use from_frame.")
    source = os.fspath(path)
    # Notes are stored with the object, so they leave out the path, which says nothing about the content.
    notes: list[str] = []
    top = Top(source, expected)
    data = _read_bytes(Path(path).expanduser(), source)
    if data.startswith(SIGNATURES):
        rows, name = read_sheet(data, source, sheet)
        top.source = f"{source}, sheet {name!r}"
        frame = _frame(rows, 1, top, is_workbook=True)
    elif sheet is not None:
        raise DataError(f"{source}: this is not a workbook, so it has no sheet {sheet!r}.")
    elif data.startswith(b"PAR1"):
        from .parquet import read_parquet

        frame = read_parquet(data, source, notes)
    else:
        large = None
        if len(data) > LARGE_TEXT:
            data, encoding = as_utf8(data, source, encoding, notes), "utf-8"
            large = _large_frame(data, separator, top)
        if large is None:
            top = Top(source, expected)
            rows, separator, first = split_rows(decode(data, source, encoding, notes), source, separator)
            frame = _frame(rows, first, top, is_workbook=False)
        else:
            frame, separator = large
    notes += top.notes
    columns = Columns(
        frame, top.source, date_order=date_order, decimal=decimal, notes=notes, continental=separator == ";"
    )
    columns.titles = top.titles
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


def _large_frame(data: bytes, separator: str | None, top: Top) -> tuple[pd.DataFrame, str] | None:
    """The table and its separator by way of Arrow, or None if the file needs the plain reader."""
    from .large_text import split_columns

    rows, separator, first = first_rows(data, separator)
    if sum(map(bool, map(filled, rows))) < 60:
        return None
    rows, numbers = top.below_titles(rows, first)
    width = max(len(rows[0]), median_low(map(len, rows)))
    if len(data) * width > limits.MAX_TABLE_CELLS or width > limits.MAX_COLUMNS:
        limits.check_cells(top.source, data.count(b"\n") or data.count(b"\r"), width, limits.MAX_TABLE_CELLS)
    if (split := split_columns(data, separator, width, numbers[0])) is None:
        return None
    columns = [pd.Series(cells, index=split[1], copy=False) for cells in split[0]]
    if any(map(_holds_any, columns[len(rows[0]) :])):
        return None
    return _headed(rows[0], enumerate(columns)), separator


def _frame(rows: list[list[Any]], first: int, top: Top, is_workbook: bool) -> pd.DataFrame:
    (headings, *body), numbers = top.below_titles(rows, first)
    source = top.source
    if not body:
        raise DataError(f"{source}: the file has headings but no rows of data.")
    index = pd.Index(numbers[1:])
    if not is_workbook and max(map(len, body)) > len(headings):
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
    kind = object if is_workbook else "string"
    held = ((place, column) for place, column in enumerate(cells) if headings[place] != "" or filled([*set(column)]))
    return _headed(headings, ((place, pd.Series(column, index=index, dtype=kind)) for place, column in held))


def _holds_any(column: pd.Series[Any]) -> bool:
    return bool(filled(column.unique().tolist()))


def _headed(headings: list[Any], columns: Iterable[tuple[int, pd.Series[Any]]]) -> pd.DataFrame:
    """The columns under their headings, without those that have neither a heading nor a cell."""
    kept, names = [], []
    for position, column in columns:
        heading = headings[position] if position < len(headings) else ""
        heading = " ".join(str(heading).split()) if isinstance(heading, str | bool) else heading
        if heading != "" or _holds_any(column):
            name: Any = f"(column {_letters(position)})" if heading == "" else heading
            names.append(int(name) if isinstance(name, float) and name.is_integer() else name)
            kept.append(column)
    return pd.concat(kept, axis=1).set_axis(pd.Index(names, dtype=object), axis=1)


def _letters(position: int) -> str:
    """A column's name in a spreadsheet."""
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
