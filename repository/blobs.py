"""Arrays and tables in and out of the store. Whatever is read is checked against what was saved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, select

from . import schema
from .database import batches, insert_rows
from .errors import DamagedError
from .frames import from_parquet, key_of, types_of
from .nodes import TableRow, checksum, sha256

#: The most bytes in one row. Neither SQLite nor PostgreSQL takes a value of over a gigabyte.
PIECE = 64 * 2**20


def read(connection: Connection, digests: Iterable[str]) -> dict[str, bytes | memoryview]:
    """Those of these that are stored."""
    found: dict[str, bytes | memoryview] = {}
    for batch in batches(digests):
        for digest, data in connection.execute(select(schema.blobs).where(schema.blobs.c.digest.in_(batch))).all():
            if not isinstance(data, bytes):
                raise _damaged(digest)
            found[digest] = data if sha256(data) == digest else _joined(connection, digest, data)
    return found


def _joined(connection: Connection, digest: str, first: bytes) -> memoryview:
    whole, pieces = bytearray(first), schema.pieces
    query = select(pieces.c.position).where(pieces.c.digest == digest)
    count = 0 if schema.is_first(connection) else len(connection.execute(query).all())
    for position in range(1, count + 1):
        piece = connection.execute(query.with_only_columns(pieces.c.data).where(pieces.c.position == position)).scalar()
        whole += piece if isinstance(piece, bytes) else b""
    if sha256(view := memoryview(whole)) != digest:
        raise _damaged(digest)
    return view


def _damaged(digest: str) -> DamagedError:
    return DamagedError(f"The array or table {digest[:12]} is damaged: it is not as it was saved.")


def write(connection: Connection, blobs: Mapping[str, bytes | memoryview]) -> None:
    held = set(read(connection, blobs))
    new = {digest: memoryview(data) for digest, data in blobs.items() if digest not in held}
    insert_rows(connection, schema.blobs, [(digest, data[:PIECE]) for digest, data in new.items()])
    for digest, data in new.items():
        for position, start in enumerate(range(PIECE, len(data), PIECE), 1):
            insert_rows(connection, schema.pieces, [(digest, position, data[start : start + PIECE])])


def find_tables(connection: Connection, keys: Iterable[str]) -> dict[str, TableRow]:
    """Those of these that are stored."""
    found = {}
    for batch in batches(keys):
        for *fields, saved in connection.execute(select(schema.tables).where(schema.tables.c.key.in_(batch))).all():
            if checksum(*fields) != saved:
                raise _damaged(fields[0])
            found[fields[0]] = TableRow(*fields)
    return found


def add_tables(connection: Connection, rows: Iterable[TableRow]) -> None:
    """A key keeps its first row, so that one content has one name in a store for good."""
    new = {row.key: row for row in reversed(list(rows))}
    held = find_tables(connection, new)
    insert_rows(connection, schema.tables, [(*row, checksum(*row)) for key, row in new.items() if key not in held])


def row_by_blob(digest: str, parquet: bytes | memoryview) -> TableRow:
    """What lets a table that release 0.1.0 stored be recognised when it is saved again."""
    frame = from_parquet(parquet)
    types = types_of(frame)
    return TableRow(key_of(frame, types), digest, types, True)
