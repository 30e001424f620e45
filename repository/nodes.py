"""The stored form of one object: a JSON document, with its cells, members and blobs beside it.

The document names its parts, blobs, tables and cells by SHA-256, so its own digest vouches for everything under it.
"""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import count, repeat
from operator import xor
from typing import Any, NamedTuple

from ..core.segments import Segments, member_text
from ..model.hierarchy import Hierarchy
from .values import TAG, decode, tagged

#: The newest format of documents. A reader refuses a higher one. Only a document that names a table by key is in 2.
FORMAT = 2


def sha256(data: bytes | memoryview | str) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()


def dumps(document: Any) -> str:
    return json.dumps(document, separators=(",", ":"), allow_nan=False)


def checksum(*fields: Any) -> str:
    """Vouches for a row of the catalog."""
    return sha256(json.dumps(fields, default=repr))


def index_key(text: str) -> str:
    """Text as it is indexed. PostgreSQL's indexes take no NUL and at most 2,700 bytes a row."""
    if len(text) <= 150 and text.isprintable():
        return text
    return sha256(text.encode(errors="backslashreplace"))


# JSON escapes every line break and NUL within text, so both are free to mark where items and rows end.
_encode_rows = json.JSONEncoder(separators=("\n", ":"), default=lambda date: tagged("date", date.isoformat())).encode


def member_lines(segments: Segments) -> list[str]:
    """Each segment's members as JSON. They are encoded all at once, which is several times quicker."""
    text = _encode_rows(segments.rows)[1:-1]
    return text.replace("]\n[", "]\0[").replace("\n", ",").split("\0") if text else []


class Part(NamedTuple):
    """An object within another."""

    role: str
    digest: str
    fingerprint: str
    #: Whether the whole rests on it, as a result does on its method and inputs but not on its own ultimates.
    upstream: bool


class TableRow(NamedTuple):
    """Where the table with some content is kept."""

    key: str
    #: The blob of its Parquet.
    digest: str
    types: str
    #: Whether this store's documents name it by its blob, as release 0.1.0 did, and so must go on doing.
    by_blob: bool


@dataclass
class Node:
    document: str
    #: A matrix's cells, as little-endian float64, segment after segment.
    cells: bytes | memoryview = b""
    #: A ``Segments``' rows, each as JSON.
    lines: list[str] = field(default_factory=list)
    #: By digest, with the Parquet of each of ``tables``.
    blobs: dict[str, bytes | memoryview] = field(default_factory=dict)
    tables: list[TableRow] = field(default_factory=list)

    @cached_property
    def digest(self) -> str:
        return sha256(self.document)

    @cached_property
    def header(self) -> dict[str, Any]:
        header: dict[str, Any] = json.loads(self.document)
        return header

    @property
    def fingerprint(self) -> str:
        """What lineage goes by: the digest, but blind to notes on how a matrix was read."""
        fingerprint: str = self.header.get("fingerprint", self.digest)
        return fingerprint

    @property
    def kinds(self) -> list[str]:
        """The object's kind, and then those of its bases."""
        kinds: list[str] = self.header["kinds"]
        return kinds

    @property
    def parts(self) -> list[Part]:
        return [Part(*part) for part in self.header["parts"]]

    @cached_property
    def segments(self) -> Segments:
        """The ``Segments`` that this node is, or the part of it whose lines were fetched."""
        text = f"[{','.join(self.lines)}]"
        rows = decode(json.loads(text), self) if f'"{TAG}"' in text else tuple(map(tuple, json.loads(text)))
        return Segments(tuple(self.header["state"]["dimensions"]), rows)

    def blob(self, digest: str) -> bytes | memoryview:
        return self.blobs[next((row.digest for row in self.tables if row.key == digest), digest)]

    @property
    def tables_by_blob(self) -> list[str]:
        """The blobs that hold the tables which it names in the manner of release 0.1.0."""
        return re.findall(r'\{"\$":"frame","v":"([0-9a-f]{64})"\}', self.document)

    def part(self, digest: str) -> None:
        """A node alone holds none of its parts."""

    def checksums(self, rows: Iterable[bytes], positions: Iterable[int]) -> list[int]:
        """Each vouches for one segment's bytes, and for their being this object's at that position."""
        return list(map(zlib.crc32, rows, map(xor, repeat(int(self.digest[:8], 16)), positions)))

    def cell_rows(self, content_id: int) -> Iterator[tuple[Any, ...]]:
        if "cells" in self.header:
            rows, width, latest = (self.header["cells"][key] for key in ("count", "width", "latest"))
            view, size = memoryview(self.cells), width * 8
            whole = [bytes(view[position * size : (position + 1) * size]) for position in range(rows)]
            sums = (self.checksums(parts, range(rows)) for parts in (whole, (row[-latest * 8 :] for row in whole)))
            return zip(repeat(content_id), count(), *sums, whole)
        return iter(())

    def segment_rows(self, content_id: int) -> Iterator[tuple[Any, ...]]:
        sums = self.checksums(map(str.encode, self.lines), range(len(self.lines)))
        return zip(repeat(content_id), count(), sums, self.lines)

    def member_rows(self, content_id: int) -> Iterator[tuple[Any, ...]]:
        for name in self.segments.dimensions if self.lines else ():
            key_of = lru_cache(maxsize=None, typed=True)(lambda member: index_key(member_text(member)))
            keys = map(key_of, self.segments.members(name))
            yield from zip(repeat(index_key(name)), keys, repeat(content_id), count())

    def class_rows(self, content_id: int) -> Iterator[tuple[Any, ...]]:
        return ((content_id, index_key(kind)) for kind in self.kinds)

    def generation_rows(self, content_id: int) -> Iterator[tuple[Any, ...]]:
        if Hierarchy.stored_as in self.kinds:
            state = {name: decode(self.header["state"][name], self) for name in ("levels", "rows")}
            for generation, member, level, within in Hierarchy.from_state(state)._links():
                yield index_key(generation), index_key(member), content_id, index_key(level), index_key(within)

    def link_rows(self) -> Iterator[tuple[str, ...]]:
        return (link_row(self.fingerprint, part.role, part.fingerprint) for part in self.parts if part.upstream)


def link_row(fingerprint: str, role: str, source: str) -> tuple[str, ...]:
    return fingerprint, index_key(role), source, checksum(fingerprint, index_key(role), source)
