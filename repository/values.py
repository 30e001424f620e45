"""Values as JSON and bytes, exactly. Nothing is pickled, and no stored text names code to run."""

from __future__ import annotations

import base64
import datetime as dt
import decimal
import io
import json
import math
import struct
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..core.arrays import seal
from ..core.record import FrozenDict, is_frame
from ..core.storable import Storable
from ..core.warnings import Concern, WarningNote, warning
from .errors import StoreError
from .unavailable import Unavailable

if TYPE_CHECKING:
    import pandas as pd

#: JSON's own types stand for themselves, and a JSON list is a tuple. Anything else is {"$": tag, "v": content}.
TAG = "$"

_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "datetime": (dt.datetime, lambda moment: moment.isoformat(), dt.datetime.fromisoformat),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
}
_COLLECTIONS = {"list": list, "set": set, "frozenset": frozenset}


class UnsupportedError(StoreError):
    """A value of a type that has no stored form."""


class Sink(Protocol):
    """Takes what does not go into the JSON itself, and returns the digest by which to refer to it."""

    def blob(self, data: bytes) -> str: ...
    def part(self, thing: Storable, role: str) -> str: ...


class Source(Protocol):
    """Gives back what a sink took."""

    def blob(self, digest: str) -> bytes: ...
    def part(self, digest: str) -> Any: ...


def tagged(tag: str, content: Any) -> dict[str, Any]:
    return {TAG: tag, "v": content}


def encode(value: Any, role: str, sink: Sink) -> Any:
    """``role`` is the value's path within its object, such as "inputs.triangle"."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    kind = type(value)
    if value is None or kind in (str, int, bool):
        return value
    if kind is float:
        return value if math.isfinite(value) else tagged("float", struct.pack(">d", value).hex())
    if kind is WarningNote:
        return tagged("warning", [int(value.concern), str(value)])
    if kind is tuple:
        return [item if type(item) in (int, str) else encode(item, f"{role}.{n}", sink) for n, item in enumerate(value)]
    if isinstance(value, Storable):
        return tagged("object", sink.part(value, role))
    if isinstance(value, Unavailable):
        raise StoreError(f"{role} cannot be saved again, because {value.why}. export() copies it as it is.")
    if isinstance(value, Mapping):
        items = {key: encode(item, f"{role}.{key}".lstrip("."), sink) for key, item in value.items()}
        if all(type(key) is str and not key.startswith(TAG) for key in items):
            return items
        return tagged("map", [[encode(key, role, sink), item] for key, item in items.items()])
    if kind in _COLLECTIONS.values():
        return tagged(kind.__name__, encode(tuple(value if kind is list else sorted(value, key=repr)), role, sink))
    if kind is np.ndarray:
        return _encode_array(value, role, sink)
    if is_frame(value):
        return tagged("frame", sink.blob(_to_parquet(value, role)))
    if kind is bytes:
        return tagged("bytes", sink.blob(value))
    for tag, (cls, write, _) in _AS_TEXT.items():
        if isinstance(value, cls):
            return tagged(tag, write(value))
    raise UnsupportedError(
        f"{role} holds a {kind.__name__}, which cannot be stored. Use numbers, text, dates, arrays, tables or records."
    )


def decode(value: Any, source: Source) -> Any:
    if type(value) is list:
        return tuple([decode(item, source) if type(item) in (list, dict) else item for item in value])
    if type(value) is not dict:
        return value
    if TAG not in value:
        return FrozenDict({key: decode(item, source) for key, item in value.items()})
    tag, content = value[TAG], value["v"]
    if tag in _AS_TEXT:
        return _AS_TEXT[tag][2](content)
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](decode(content, source))
    match tag:
        case "object":
            return source.part(content)
        case "float":
            return struct.unpack(">d", bytes.fromhex(content))[0]
        case "warning":
            return warning(content[1], Concern(content[0]))
        case "map":
            return FrozenDict(decode(content, source))
        case "array":
            dtype = np.dtype(content["dtype"])
            flat = np.frombuffer(source.blob(content["blob"]), dtype).astype(dtype.newbyteorder("="))
            return seal(flat.reshape(content["shape"]))
        case "objects":
            array = np.empty(len(content["items"]), dtype=object)
            array[:] = decode(content["items"], source)
            return seal(array.reshape(content["shape"]))
        case "frame":
            return _from_parquet(source.blob(content))
        case "bytes":
            return source.blob(content)
    raise StoreError(f"The store holds a value of the kind {tag!r}, which needs a newer actuarial-objects.")


def _encode_array(array: np.ndarray[Any, Any], role: str, sink: Sink) -> dict[str, Any]:
    if array.dtype.kind == "O":
        return tagged("objects", {"shape": array.shape, "items": encode(tuple(array.ravel().tolist()), role, sink)})
    if array.dtype.kind not in "biufcMmU":
        raise UnsupportedError(f"{role} holds an array of {array.dtype}, which cannot be stored.")
    dtype = array.dtype.newbyteorder("<")
    data = array.astype(dtype, copy=False).tobytes()
    return tagged("array", {"dtype": dtype.str, "shape": array.shape, "blob": sink.blob(data)})


def _to_parquet(frame: pd.DataFrame, role: str) -> bytes:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    if not all(isinstance(name, str) for name in frame.columns) or not frame.columns.is_unique:
        raise StoreError(f"{role}: a table's columns need distinct names, all of them text, to be stored.")
    try:
        table = pa.Table.from_pandas(frame)
    except (pa.ArrowException, OverflowError) as error:
        raise StoreError(f"{role}: the table cannot be stored; give each column one type ({error}).") from None
    for position, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, np.dtype) and column.dtype.kind == "f":  # or Arrow would turn NaN into null
            table = table.set_column(position, table.field(position), pa.array(column.to_numpy(), from_pandas=False))
    # Parquet keeps categories only if they are text, and only while there are rows.
    categories = {name: c.cat.categories for name, c in frame.items() if isinstance(c.dtype, pd.CategoricalDtype)}
    if categories:
        kept = {
            name: base64.b64encode(_to_parquet(index.to_frame(False, "c"), role)).decode()
            for name, index in categories.items()
        }
        table = table.replace_schema_metadata({**table.schema.metadata, b"categories": json.dumps(kept)})
    out = io.BytesIO()
    # Dictionary encoding would merge NaNs that differ in their bits.
    text = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    pq.write_table(table, out, compression="zstd", use_dictionary=text)
    return out.getvalue()


def _from_parquet(data: bytes) -> pd.DataFrame:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pq.ParquetFile(pa.BufferReader(data)).read()
    frame: pd.DataFrame = table.to_pandas()
    categories = json.loads(table.schema.metadata.get(b"categories", "{}"))
    # Parquet has no seconds, and pandas reads text and categories as it likes, so put back the types that were saved.
    for column in table.schema.pandas_metadata["columns"]:
        name, dtype = column["name"], column["numpy_type"]
        if name in categories:
            index = pd.Index(_from_parquet(base64.b64decode(categories[name]))["c"]).rename(None)
            frame[name] = frame[name].astype("category").cat.set_categories(index, column["metadata"]["ordered"])
        elif name not in frame.columns or str(frame[name].dtype) == dtype:
            continue
        elif dtype == "object":
            frame[name] = pd.Series(table[name].to_pylist(), index=frame.index, dtype=object)
        elif dtype.startswith("datetime64"):
            frame[name] = frame[name].dt.as_unit(dtype[11:-1].split(",")[0])
    return frame
