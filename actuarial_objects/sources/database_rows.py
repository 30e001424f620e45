"""Fetches the rows of a table or query, to be read as a file's are."""

from __future__ import annotations

import uuid
from typing import Any

import pandas as pd
import pyarrow as pa

from ..core.errors import DataError, listing
from ..intake.columns import Columns
from . import limits
from .database_table import DatabaseTable
from .parquet import plain_column

_ROWS_AT_A_TIME = 50_000


def fetch(table: DatabaseTable, **habits: Any) -> Columns:
    """The rows are numbered from 1, in the order in which they come."""
    if unused := [name for name in ("sheet", "cells", "encoding", "separator") if habits.pop(name, None) is not None]:
        raise DataError(f"{unused[0]}= does not apply to a database.")
    statement = table.statement()
    with table.connected() as connection:
        result = connection.execute(statement, execution_options={"yield_per": _ROWS_AT_A_TIME})
        names = list(result.keys())
        cells: list[list[Any]] = [[] for _ in names]
        for rows in result.partitions(_ROWS_AT_A_TIME):
            limits.check_cells(str(table), len(cells[0]) + len(rows), len(names), limits.MAX_TABLE_CELLS)
            for column, values in zip(cells, zip(*rows, strict=True), strict=True):
                column += values
    if repeated := [name for name in names if names.count(name) > 1]:
        raise DataError(f"The query has two columns called {repeated[0]}; name one otherwise with AS.")
    series = {name: _series(cells.pop(0)) for name in names}
    frame = pd.DataFrame({name: column for name, column in series.items() if column is not None})
    columns = Columns(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), str(table), **habits)
    if nested := [name for name, column in series.items() if column is None]:
        columns.notes.append(f"Columns of lists, records or bytes were left out: {listing(nested)}.")
    columns.read_from = table.read_from
    return columns


def _series(values: list[Any]) -> pd.Series[Any] | None:
    kinds = set(map(type, values)) - {type(None)}
    if kinds & {list, dict, bytes, memoryview}:
        return None
    if uuid.UUID in kinds:
        values = [value and str(value) for value in values]
    if len(kinds) == 1 or kinds == {int, float}:
        try:
            column: pd.Series[Any] = plain_column(pa.chunked_array([pa.array(values)])).to_pandas(date_as_object=False)
            return column
        except (pa.ArrowException, OverflowError):  # such as a decimal that is NaN
            pass
    return pd.Series(values, dtype=object)
