"""Quick looks at a column of Arrow text, which spare a search or a hash table of millions of strings."""

from __future__ import annotations

from itertools import chain, pairwise
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..core.arrays import Ints, Mask

_MOST_WORDS, _BLOCK = 5, 65_536
_ODD = np.uint64(0x9E3779B97F4A7C15)


def arrow_text(series: Any) -> Any:
    """A column of text as one Arrow array."""
    texts = pa.array(series, pa.large_string(), from_pandas=True)
    if isinstance(texts, pa.ChunkedArray):
        return texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()
    return texts


def pandas_text(texts: Any) -> Any:
    """Arrow text as the array that pandas keeps text in: its own from pandas 3, and numpy's before."""
    series = texts.to_pandas()
    return series.to_numpy() if series.dtype == object else series.array


def is_among(values: Any, wanted: Any) -> Mask:
    """``isin``, for either kind of array."""
    return pd.Series(values, copy=False).isin(wanted).to_numpy()


def without(texts: Any, blank: Any) -> Any:
    """The texts with a null in place of each that is blank."""
    return pc.if_else(blank, pa.scalar(None, texts.type), texts) if pc.any(blank).as_py() else texts


def cast_whole(texts: Any, kind: Any) -> Any:
    """The texts as another Arrow type, with empty ones as nulls; or None if any is not of that type."""
    try:
        for part in (texts[:100], texts):  # a cast that fails is slow to say so
            typed = pc.cast(without(part, pc.equal(pc.binary_length(part), 0)), kind)
    except pa.ArrowInvalid:
        return None
    return typed


def text_bytes(texts: Any) -> bytes:
    """All the text run together, and perhaps more. What is not in it is in no row."""
    return bytes(texts.buffers()[2] or b"")


def _offsets(texts: Any) -> NDArray[np.int64]:
    return np.frombuffer(texts.buffers()[1], np.int64)[texts.offset : texts.offset + len(texts) + 1]


def end_bytes(texts: Any) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each row's first byte and its last. For an empty row they mean nothing."""
    letters, offsets = np.frombuffer(text_bytes(texts) + b"\0", np.uint8), _offsets(texts)
    return letters[offsets[:-1]], letters[offsets[1:] - 1]


def _words(texts: Any, count: int) -> list[NDArray[np.uint64]]:
    """Each row's length, and then its last ``count`` times eight bytes. For a text that short, they are the text."""
    padded, offsets = bytes(8 * count + 8) + text_bytes(texts), _offsets(texts)
    everywhere = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    lengths = np.diff(offsets)
    usual = lengths[:1] if len(lengths) and lengths.min() == lengths.max() else lengths
    # The shift drops the bytes that belong to the row before.
    words = (
        everywhere[offsets[1:] + (8 * count - back)] >> (8 * np.clip(back + 8 - usual, 0, 8)).astype(np.uint64)
        for back in range(0, 8 * count, 8)
    )
    return [_compact(word) for word in chain([lengths.view(np.uint64)], words)]


def _compact(word: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A word that every row shares, such as a prefix, is held once."""
    return np.broadcast_to(word[0], len(word)) if len(word) and (word == word[0]).all() else word


def _word_count(parts: list[Any]) -> int:
    return min(_MOST_WORDS, max((int(np.diff(_offsets(part)).max(initial=0)) + 7) // 8 for part in parts))


def _mixed(words: list[NDArray[np.uint64]]) -> NDArray[np.uint64]:
    prints = np.zeros(len(words[0]), dtype=np.uint64)
    for word in words:
        prints ^= prints >> np.uint64(32)
        prints ^= word
        prints *= _ODD
    return prints


def fingerprints(texts: Any) -> NDArray[np.uint64]:
    """A number for each row. Equal texts in one array have equal numbers, and others seldom do."""
    return _mixed(_words(texts, _word_count([texts])))


def first_rows(numbers: Ints, size: int) -> Ints:
    """For each number below ``size``, the first row that has it, or -1. The entry after those is always -1."""
    first = np.full(size + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    first[first == len(numbers)] = first[-1] = -1
    return first


def numbered(parts: list[Any]) -> Ints:
    """A number for each row of these arrays together, the same exactly when the text is; -1 for a null.

    Rows are grouped by sorting their fingerprints, since a hash table of millions outgrows the processor's cache.
    """
    count = _word_count(parts)
    words = [_words(part, count) for part in parts]
    edges = np.cumsum([0, *map(len, parts)]).tolist()
    low = np.uint64((1 << edges[-1].bit_length()) - 1)  # these bits carry each row's position through the sort
    keys, size = np.empty(edges[-1], np.uint64), 1
    numbers = cast(Ints, np.zeros(edges[-1], np.int32))
    for own, (start, stop) in zip(words, pairwise(edges), strict=True):
        keys[start:stop] = _mixed(own) & ~low | np.arange(start, stop, dtype=np.uint64)
    keys.sort()
    for start in range(0, len(keys) - 1, _BLOCK):
        block = keys[start : start + _BLOCK + 1]
        counted = np.cumsum((block[1:] ^ block[:-1]) > low) + (size - 1)
        numbers[(block[1:] & low).view(np.int64)], size = counted, int(counted[-1]) + 1
    split = np.split(numbers, edges[1:-1])

    # A row that differs from the one that stands for its group, or is too long to tell, is numbered by its text.
    doubtful = [(own[0] > 8 * count) | np.asarray(part.is_null()) for own, part in zip(words, parts, strict=True)]
    standing = np.zeros(size, dtype=np.uint64)
    for same_place in zip(*words, strict=True):
        if any(word.strides[0] for word in same_place) or len({word[0] for word in same_place if len(word)}) > 1:
            for places, word in zip(split, same_place, strict=True):
                standing[places] = word
            for found, word, doubts in zip(map(standing.take, split), same_place, doubtful, strict=True):
                doubts |= found != word
    texts = pa.concat_arrays([pc.filter(part, doubts) for part, doubts in zip(parts, doubtful, strict=True)])
    exact = np.asarray(pc.fill_null(pc.dictionary_encode(texts).indices, -1), dtype=np.intp)
    numbers[np.concatenate(doubtful)] = np.where(exact < 0, -1, size + exact)
    return numbers
