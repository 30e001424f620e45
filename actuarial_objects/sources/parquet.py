"""Reads a Parquet file as a frame."""

from __future__ import annotations

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..core.errors import DataError, listing
from . import limits


def read_parquet(data: bytes, source: str, notes: list[str]) -> pd.DataFrame:
    """The table, with its rows numbered from 1."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check_cells(source, about.num_rows, about.num_columns, limits.MAX_TABLE_CELLS)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_bytes(source, "the file unpacks to", unpacked, limits.MAX_FILE_BYTES)
        table = file.read()
        if nested := [field.name for field in table.schema if pa.types.is_nested(field.type)]:
            notes.append(f"Columns of lists or records were left out: {listing(nested)}.")
        kept = [(name, plain_column(column)) for name, column in zip(table.column_names, table.columns, strict=True)]
        kept = [(name, column) for name, column in kept if name not in nested and not name.startswith("__index_level_")]
        table = pa.table([column for _, column in kept], names=[name for name, _ in kept])
        frame: pd.DataFrame = table.to_pandas(date_as_object=False)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DataError(f"{source}: cannot be read as Parquet ({error}); is it damaged?") from None
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def plain_column(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """In a type that pandas holds without loss: a long claim number would not survive as a float."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_decimal(column.type):
        return column.cast(pa.string()).cast(pa.float64() if column.type.scale else pa.string())
    if pa.types.is_integer(column.type) and column.null_count:
        return column.cast(pa.string())
    return column.cast(pa.string()) if pa.types.is_binary(column.type) else column
