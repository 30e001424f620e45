"""Nodes in and out of their tables. Whatever is read is checked against what was saved."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Connection, LargeBinary, Table, func, insert, select

from . import blobs, schema
from .database import batches, insert_rows
from .errors import DamagedError, StoreError
from .nodes import FORMAT, Node, TableRow, index_key, sha256


def ids(connection: Connection, digests: Iterable[str]) -> dict[str, int]:
    """The row of each of these that is stored."""
    query = select(schema.contents.c.digest, schema.contents.c.id)
    return {
        digest: content_id
        for batch in batches(digests)
        for digest, content_id in connection.execute(query.where(schema.contents.c.digest.in_(batch)))
    }


def index_columns(node: Node, stored: dict[str, int]) -> dict[str, Any]:
    """The columns of ``contents`` that repeat the document, for SQL to search."""
    measure, segments = node.header["measure"], node.header["segments"]
    return {
        "fingerprint": node.fingerprint,
        "kind": node.kinds[0],
        "measure": measure and index_key(measure),
        "segments_id": segments and stored.get(segments),
    }


def write(connection: Connection, nodes: Sequence[Node], sound: Container[str] = ()) -> dict[str, int]:
    """Add the nodes that are not there yet, and give every node's row. Parts must come before their wholes.

    ``sound`` holds the digests of stored nodes that have just been checked.
    """
    stored = ids(
        connection, {*(node.digest for node in nodes), *filter(None, (node.header["segments"] for node in nodes))}
    )
    rows: dict[Table, list[tuple[Any, ...]]] = {
        table: [] for table in (schema.cells, schema.segments, schema.members, schema.classes, schema.generations)
    }
    data: dict[str, bytes | memoryview] = {}
    tables: list[TableRow] = []
    links: list[tuple[str, ...]] = []
    for node in nodes:
        if node.digest in stored:
            # A save that leant on a damaged copy would be acknowledged, and then could not be loaded.
            if node.digest not in sound:
                read(connection, node.digest)
            continue
        values = {"digest": node.digest, "document": node.document, **index_columns(node, stored)}
        key: Any = connection.execute(insert(schema.contents), values).inserted_primary_key
        content_id = stored[node.digest] = key[0]
        rows[schema.cells] += node.cell_rows(content_id)
        rows[schema.segments] += node.segment_rows(content_id)
        rows[schema.members] += node.member_rows(content_id)
        rows[schema.classes] += node.class_rows(content_id)
        rows[schema.generations] += node.generation_rows(content_id)
        data.update(node.blobs)
        tables += node.tables
        tables += (blobs.row_by_blob(digest, data[digest]) for digest in node.tables_by_blob if digest in data)
        links += node.link_rows()
    for table, new in rows.items():
        insert_rows(connection, table, new)
    blobs.write(connection, data)
    blobs.add_tables(connection, tables)
    add_links(connection, links)
    return stored


def add_links(connection: Connection, rows: Iterable[tuple[str, ...]]) -> None:
    new = set(rows)
    for batch in batches({row[0] for row in new}):
        new.difference_update(
            map(tuple, connection.execute(select(schema.links).where(schema.links.c.fingerprint.in_(batch))))
        )
    insert_rows(connection, schema.links, sorted(new))


def read_document(connection: Connection, digest: str) -> tuple[int, Node]:
    """A node's row and its document, without its cells, members or blobs."""
    query = select(schema.contents.c.id, schema.contents.c.document).where(schema.contents.c.digest == digest)
    row = connection.execute(query).first()
    if row is None:
        raise DamagedError(f"Content {str(digest)[:12]} is missing.")
    node = Node(row.document)
    if not isinstance(row.document, str) or node.digest != digest:
        raise DamagedError(f"Content {str(digest)[:12]} is damaged: its description is not the one that was saved.")
    if node.header["format"] > FORMAT:
        raise StoreError(f"This object is in format {node.header['format']}, which needs a newer actuarial-objects.")
    return row.id, node


def read(connection: Connection, digest: str, positions: Sequence[int] | None = None, latest: bool = False) -> Node:
    """A node, or only some of its segments, or only its last diagonal."""
    content_id, node = read_document(connection, digest)
    whole = positions is None and not latest
    if shape := node.header.get("cells"):
        columns: list[ColumnElement[Any]] = [schema.cells.c.checksum, schema.cells.c.cells]
        if latest:
            start = (shape["width"] - shape["latest"]) * 8 + 1
            columns = [schema.cells.c.latest_checksum, func.substr(schema.cells.c.cells, start, type_=LargeBinary)]
        node.cells = b"".join(
            _read_rows(connection, node, schema.cells, columns, content_id, shape["count"], positions)
        )
        if whole and sha256(node.cells) != shape["digest"]:
            raise _damaged(node, "its cells are not the ones that were saved")
    if shape := node.header.get("lines"):
        columns = [schema.segments.c.checksum, schema.segments.c.members]
        node.lines = _read_rows(connection, node, schema.segments, columns, content_id, shape["count"], positions)
        if whole and sha256("\n".join(node.lines)) != shape["digest"]:
            raise _damaged(node, "its members are not the ones that were saved")
    keys = node.header.get("tables", ())
    node.tables = [row._replace(by_blob=False) for row in blobs.find_tables(connection, keys).values()]
    wanted = {*node.header["blobs"], *(row.digest for row in node.tables)}
    node.blobs = blobs.read(connection, wanted)
    if len(node.blobs) < len(wanted) or len(node.tables) < len(keys):
        raise _damaged(node, "an array or table of it is missing")
    return node


def _read_rows(
    connection: Connection,
    node: Node,
    table: Table,
    columns: Sequence[ColumnElement[Any]],
    content_id: int,
    count: int,
    positions: Sequence[int] | None,
) -> list[Any]:
    query = select(table.c.position, *columns).where(table.c.content_id == content_id).order_by(table.c.position)
    queries = (
        [query] if positions is None else [query.where(table.c.position.in_(batch)) for batch in batches(positions)]
    )
    expected: Any = bytes if table is schema.cells else str
    try:
        rows = [row for part in queries for row in connection.execute(part).all()]
    except TypeError:  # SQLite lets a column hold a value of any type
        raise _damaged(node, "a segment holds a value of the wrong type") from None
    found, saved, data = map(list, zip(*rows, strict=True)) if rows else ([], [], [])
    if found != list(range(count) if positions is None else positions):
        raise _damaged(node, "a segment is missing or out of place")
    wrong = [position for position, each in zip(found, data, strict=True) if type(each) is not expected]
    if not wrong and (sums := node.checksums(data if expected is bytes else map(str.encode, data), found)) != saved:
        wrong = [position for position, now, then in zip(found, sums, saved, strict=True) if now != then]
    if wrong:
        raise _damaged(node, f"segment {wrong[0] + 1} is not as it was saved")
    return data


def index_first_tables(connection: Connection) -> None:
    """Find the key of each table that release 0.1.0 stored. Of two with one content, the later stands for both."""
    table, seen = schema.contents, set()
    query = select(table.c.document).where(table.c.document.contains('"$":"frame"')).order_by(table.c.id.desc())
    for document in connection.execute(query).scalars().all():
        for digest in Node(str(document)).tables_by_blob:
            if digest not in seen:
                seen.add(digest)
                # Damage is for loading and verify() to report. It must not keep the rest of the store shut.
                with suppress(DamagedError):
                    for parquet in blobs.read(connection, [digest]).values():
                        blobs.add_tables(connection, [blobs.row_by_blob(digest, parquet)])


def _damaged(node: Node, problem: str) -> DamagedError:
    return DamagedError(f"{node.kinds[0]} {node.digest[:12]} is damaged: {problem}.")
