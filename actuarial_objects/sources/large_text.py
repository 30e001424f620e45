"""Splits a large text file with Arrow. Whatever Arrow might read otherwise than the plain reader is left to that."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ..core.arrays import Ints
from .text import as_prose, read_rows

#: Titles, totals and footnotes have fewer fields than the table. A file with more such rows than this is ragged.
_MOST_SHORT_ROWS = 2000


def split_columns(data: bytes, separator: str, width: int, header: int) -> tuple[list[Any], pd.Index[int]] | None:
    """The columns below row number ``header`` of valid UTF-8, without blank rows, and their row numbers."""
    quotes_end = data.rfind(b'"') + 1
    if (
        not separator.isascii()
        or data.count(b'"', 0, quotes_end) % 2
        or data.find(f'{separator} "'.encode(), 0, quotes_end) >= 0
    ):
        return None
    short: dict[int, list[str]] = {}

    def keep_aside(row: Any) -> str:
        cells = next(read_rows(row.text, separator), []) if len(row.text) < 100_000 else None
        cells = as_prose(cells) if cells and len(cells) > width else cells
        if cells is None or len(short) > _MOST_SHORT_ROWS or (row.number > header and len(cells) > width):
            return "error"
        short[row.number] = (cells + [""] * width)[:width]
        return "skip"

    names = [str(position) for position in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False),  # with threads, Arrow does not number the rows
            csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=quotes_end > 100_000,
                ignore_empty_lines=False,
                invalid_row_handler=keep_aside,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    pieces, done = [], 0
    for count, (number, cells) in enumerate(short.items()):
        pieces += [table[done : number - 1 - count], pa.table([[cell] for cell in cells], schema=table.schema)]
        done = number - 1 - count
    table = pa.concat_tables([*pieces, table[done:]])[header:]
    if quotes_end and any(_holds_rows(column, separator, width) for column in table.columns):
        return None
    index: pd.Index[int] = pd.RangeIndex(header + 1, header + 1 + len(table))
    if len(blank := _blank_rows(table)):
        filled = np.ones(len(table), dtype=bool)
        filled[blank] = False
        table, index = table.filter(pa.array(filled)), index[filled]
    return [pd.arrays.ArrowStringArray(column) for column in table.columns], index


def _holds_rows(column: Any, separator: str, width: int) -> bool:
    """Whether a cell may have swallowed rows, between two stray quotation marks."""
    if not any(b"\n" in bytes(chunk.buffers()[2] or b"") for chunk in column.chunks):
        return False
    broken = column.filter(pc.match_substring(column, "\n"))
    return bool(pc.any(pc.greater_equal(pc.count_substring(broken, separator), width - 1)).as_py())


def _blank_rows(table: Any) -> Ints:
    rows = None
    for column in table.columns:
        cells = column if rows is None else column.take(rows)
        blank = np.flatnonzero(np.asarray(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells))))
        rows = blank if rows is None else rows[blank]
        if not len(rows):
            break
    return np.asarray(rows)
