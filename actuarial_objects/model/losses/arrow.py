"""Quick looks at a column of Arrow text, which spare a search or a hash table of millions of strings."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..arrays import Ints

_ODD = np.uint64(0x9E3779B97F4A7C15)


def arrow_text(series: Any) -> Any:
    """A column of text as one Arrow array."""
    texts = pa.array(series, pa.large_string(), from_pandas=True)
    if isinstance(texts, pa.ChunkedArray):
        return texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()
    return texts


def text_bytes(texts: Any) -> bytes:
    """All the text run together, and perhaps more. What is not in it is in no row."""
    return bytes(texts.buffers()[2] or b"")


def _offsets(texts: Any) -> NDArray[np.int64]:
    return np.frombuffer(texts.buffers()[1], np.int64)[texts.offset : texts.offset + len(texts) + 1]


def end_bytes(texts: Any) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each row's first byte and its last. For an empty row they mean nothing."""
    letters, offsets = np.frombuffer(text_bytes(texts) + b"\0", np.uint8), _offsets(texts)
    return letters[offsets[:-1]], letters[offsets[1:] - 1]


def fingerprints(texts: Any) -> NDArray[np.uint64]:
    """A number for each row, from its last 32 bytes. Equal texts have equal numbers, and others seldom do."""
    padded, offsets = bytes(32) + text_bytes(texts), _offsets(texts)
    words = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    lengths = np.diff(offsets)
    if len(lengths) and lengths.min() == lengths.max():  # as they usually are; one length then serves for all
        lengths = lengths[:1]
    prints = np.broadcast_to(lengths.astype(np.uint64), len(texts))
    for back in range(0, min(32, int(lengths.max(initial=0))), 8):
        # The shift drops the bytes that belong to the row before.
        word = words[offsets[1:] + (24 - back)] >> (8 * np.clip(back + 8 - lengths, 0, 8)).astype(np.uint64)
        mixed = (prints ^ word) * _ODD
        prints = np.where(lengths > back, mixed ^ (mixed >> np.uint64(32)), prints)
    return np.ascontiguousarray(prints)


def first_rows(numbers: Ints, size: int) -> Ints:
    """For each number below ``size``, the first row that has it, or -1. The entry after those is always -1."""
    first = np.full(size + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    first[first == len(numbers)] = first[-1] = -1
    return first


def numbered(parts: list[Any]) -> Ints:
    """A number for each row of these arrays together, the same for the same text; -1 for a null."""
    texts = pa.concat_arrays(parts)
    numbers, distinct = pd.factorize(
        np.concatenate([fingerprints(part) for part in parts]), size_hint=max(map(len, parts))
    )
    same = pc.equal(texts, texts.take(first_rows(numbers, len(distinct))[:-1]).take(numbers))
    if texts.null_count or not pc.all(same).as_py():
        return np.asarray(pc.fill_null(pc.dictionary_encode(texts).indices, -1), dtype=np.intp)
    return numbers
