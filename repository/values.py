"""Values as JSON and bytes, exactly. Nothing is pickled, and no stored text names code to run."""

from __future__ import annotations

import datetime as dt
import decimal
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
from .frames import from_parquet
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

    def blob(self, data: bytes | memoryview) -> str: ...
    def table(self, frame: pd.DataFrame, role: str) -> dict[str, Any]: ...
    def part(self, thing: Storable, role: str) -> str: ...


class Source(Protocol):
    """Gives back what a sink took."""

    def blob(self, digest: str) -> bytes | memoryview:
        """By the digest of its bytes, or for a table by its key."""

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
        return sink.table(value, role)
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
        case "table" | "frame":  # Release 0.1.0 wrote "frame", and named a table by the digest of its Parquet.
            return from_parquet(source.blob(content))
        case "bytes":
            return bytes(source.blob(content))
    raise StoreError(f"The store holds a value of the kind {tag!r}, which needs a newer actuarial-objects.")


def _encode_array(array: np.ndarray[Any, Any], role: str, sink: Sink) -> dict[str, Any]:
    if array.dtype.kind == "O":
        return tagged("objects", {"shape": array.shape, "items": encode(tuple(array.ravel().tolist()), role, sink)})
    if array.dtype.kind not in "biufcMmU":
        raise UnsupportedError(f"{role} holds an array of {array.dtype}, which cannot be stored.")
    dtype = array.dtype.newbyteorder("<")
    data = np.ascontiguousarray(array, dtype).reshape(-1).view(np.uint8).data
    return tagged("array", {"dtype": dtype.str, "shape": array.shape, "blob": sink.blob(data)})
