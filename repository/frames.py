"""Tables as Parquet, and the key by which a table is known.

Parquet's bytes change with the version of pyarrow, so a table's key is made from its values and their types alone.
"""

from __future__ import annotations

import base64
import hashlib
import io
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .errors import StoreError

if TYPE_CHECKING:
    import pandas as pd


def types_of(frame: pd.DataFrame) -> str:
    """What a frame is beyond its values. It is kept beside the key, since another pandas may name types otherwise."""
    import pandas as pd

    def name(dtype: Any) -> str:
        return f"category of {dtype.categories.dtype}" if isinstance(dtype, pd.CategoricalDtype) else str(dtype)

    kinds = [name(column.dtype) for column in _columns(frame)]
    return json.dumps([kinds, frame.columns.name, list(frame.index.names), frame.attrs], default=str)


def key_of(frame: pd.DataFrame, types: str, role: str = "") -> str:
    """The SHA-256 of a table's content. What goes into it must never change."""
    import pyarrow as pa

    if not all(isinstance(name, str) for name in frame.columns) or not frame.columns.is_unique:
        raise StoreError(f"{role}: a table's columns need distinct names, all of them text, to be stored.")
    digest = hashlib.sha256(json.dumps([len(frame), list(frame.columns), types]).encode())
    try:
        for column in _columns(frame):
            for data in _content(column):
                digest.update(hashlib.sha256(data).digest())
    except (pa.ArrowException, OverflowError, UnicodeError) as error:
        raise _unstorable(role, error) from None
    return digest.hexdigest()


def _unstorable(role: str, error: Exception) -> StoreError:
    return StoreError(f"{role}: the table cannot be stored; give each column one type ({error}).")


def _columns(frame: pd.DataFrame) -> Iterator[Any]:
    yield from (column for _, column in frame.items())
    yield from map(frame.index.get_level_values, range(frame.index.nlevels))


def _little_endian(values: Any) -> Any:
    return np.ascontiguousarray(values, values.dtype.newbyteorder("<")).view(np.uint8)


def _content(column: Any) -> Iterator[Any]:
    """A column's values as bytes, whatever holds them in memory."""
    import pandas as pd
    import pyarrow as pa

    if isinstance(column.dtype, pd.CategoricalDtype):
        yield bytes([bool(column.dtype.ordered)])
        yield from _content(column.dtype.categories)
        yield _little_endian(column.array.codes.astype(np.int32))
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm":
        yield _little_endian(column.to_numpy())
    else:
        array = pa.array(column, from_pandas=True)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        yield from _arrow_content(getattr(array, "storage", array))


def _arrow_content(array: Any) -> Iterator[Any]:
    import pyarrow as pa

    yield np.packbits(array.is_null().to_numpy(zero_copy_only=False))
    if array.null_count == len(array):
        return
    if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
        text = array.cast(pa.large_string()).fill_null("")
        _, offsets, data = text.buffers()
        ends = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
        yield _little_endian(np.diff(ends))
        yield memoryview(data or b"")[ends[0] : ends[-1]]
    elif pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        yield _little_endian(array.drop_null().to_numpy())
    else:
        yield json.dumps(array.to_pylist(), default=str, sort_keys=True).encode()


def to_parquet(frame: pd.DataFrame, role: str) -> bytes:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pa.Table.from_pandas(frame)
    except (pa.ArrowException, OverflowError) as error:
        raise _unstorable(role, error) from None
    for position, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, np.dtype) and column.dtype.kind == "f":  # or Arrow would turn NaN into null
            table = table.set_column(position, table.field(position), pa.array(column.to_numpy(), from_pandas=False))
    # Parquet keeps categories only if they are text, and only while there are rows.
    categories = {name: c.cat.categories for name, c in frame.items() if isinstance(c.dtype, pd.CategoricalDtype)}
    if categories:
        kept = {
            name: base64.b64encode(to_parquet(index.to_frame(False, "c"), role)).decode()
            for name, index in categories.items()
        }
        table = table.replace_schema_metadata({**table.schema.metadata, b"categories": json.dumps(kept)})
    out = io.BytesIO()
    # Dictionary encoding would merge NaNs that differ in their bits.
    text = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    pq.write_table(table, out, compression="zstd", use_dictionary=text)
    return out.getvalue()


def from_parquet(data: bytes | memoryview) -> pd.DataFrame:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pq.ParquetFile(pa.BufferReader(data)).read()
    frame: pd.DataFrame = table.to_pandas()
    if not table.num_columns:  # Parquet keeps no rows without a column, but their range is in the metadata.
        for index in table.schema.pandas_metadata["index_columns"]:
            frame = frame.reindex(pd.RangeIndex(index["start"], index["stop"], index["step"], name=index["name"]))
    categories = json.loads(table.schema.metadata.get(b"categories", "{}"))
    # Parquet has no seconds, and pandas reads text and categories as it likes, so put back the types that were saved.
    for column in table.schema.pandas_metadata["columns"]:
        name, dtype = column["name"], column["numpy_type"]
        if name in categories:
            index = pd.Index(from_parquet(base64.b64decode(categories[name]))["c"]).rename(None)
            frame[name] = frame[name].astype("category").cat.set_categories(index, column["metadata"]["ordered"])
        elif name not in frame.columns or str(frame[name].dtype) == dtype:
            continue
        elif dtype == "object":
            frame[name] = pd.Series(table[name].to_pylist(), index=frame.index, dtype=object)
        elif dtype.startswith("datetime64"):
            frame[name] = frame[name].dt.as_unit(dtype[11:-1].split(",")[0])
    return frame


class Parquet(NamedTuple):
    """A stored table that has been checked, and not yet unpacked."""

    data: bytes | memoryview

    def columns(self) -> list[str]:
        import pyarrow as pa
        import pyarrow.parquet as pq

        schema = pq.read_schema(pa.BufferReader(self.data))
        levels = schema.pandas_metadata["index_columns"]
        return [name for name in schema.names if name not in levels]

    def frame(self) -> pd.DataFrame:
        return from_parquet(self.data)
