"""Checks everything in a store against the digests and checksums that were written with it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Row, Table, select

from . import blobs, catalog, contents, memos, schema
from .errors import DamagedError
from .frames import from_parquet, key_of
from .lineage import is_derivation
from .locations import Location
from .nodes import link_row


class Verifier:
    """One pass over a store. A damaged row does not stop the rest from being checked."""

    def __init__(self, connection: Connection, location: Location) -> None:
        self._connection, self._location = connection, location
        self._problems: list[str] = []
        self._parts: dict[str, list[str]] = {}
        self._damaged: set[str] = set()
        self._expected: dict[Table, set[tuple[Any, ...]]] = {
            table: set() for table in (schema.members, schema.classes, schema.generations, schema.links)
        }

    def problems(self) -> list[str]:
        for check in (
            self._check_file,
            self._check_contents,
            self._check_tables,
            self._check_indexes,
            self._check_catalog,
        ):
            with self._noting():
                check()
        return list(dict.fromkeys(self._problems))

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            with self._location.explaining():
                yield
        except DamagedError as error:
            self._problems.append(str(error))

    def _rows(self, *columns: Any) -> list[Row[Any]]:
        return list(self._connection.execute(select(*columns)))

    def _check_file(self) -> None:
        if self._location.is_sqlite:
            found = self._connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars()
            self._problems += [f"The database file is damaged: {line}." for line in found if line != "ok"]
            for table in (table for table in schema.metadata.tables.values() if table.foreign_keys):
                if self._connection.exec_driver_sql(f"PRAGMA foreign_key_check({table})").first():
                    self._problems.append(f"The table {table} has a row that belongs to nothing.")

    def _check_contents(self) -> None:
        rows = self._rows(*(column for column in schema.contents.columns if column.name != "document"))
        stored = {row.digest: row.id for row in rows}
        for row in rows:
            self._damaged.add(row.digest)
            with self._noting():
                node = contents.read(self._connection, row.digest)
                self._parts[row.digest] = [part.digest for part in node.parts]
                self._expected[schema.members].update(node.member_rows(row.id))
                self._expected[schema.classes].update(node.class_rows(row.id))
                self._expected[schema.generations].update(node.generation_rows(row.id))
                self._expected[schema.links].update(node.link_rows())
                if any(key_of(from_parquet(node.blob(each.key)), each.types) != each.key for each in node.tables):
                    raise DamagedError(f"{node.kinds[0]} {row.digest[:12]} is damaged: a table is not the one saved.")
                if "cells" in node.header:
                    contents.read(self._connection, row.digest, latest=True)
                if any(row._mapping[name] != value for name, value in contents.index_columns(node, stored).items()):
                    raise DamagedError(f"The index entry of {node.kinds[0]} {row.digest[:12]} is damaged.")
                if any(part.digest not in stored for part in node.parts):
                    raise DamagedError(f"{node.kinds[0]} {row.digest[:12]} is damaged: a part of it is missing.")
                self._damaged.remove(row.digest)

    def _check_tables(self) -> None:
        if not schema.is_first(self._connection):
            rows = blobs.find_tables(self._connection, (row.key for row in self._rows(schema.tables.c.key)))
            if {row.digest for row in rows.values()} - {row.digest for row in self._rows(schema.blobs.c.digest)}:
                self._problems.append(f"The index {schema.tables.name} names a table that is missing.")
            if not all(map(memos.is_sound, self._connection.execute(select(schema.memos)))):
                self._problems.append(
                    f"A row of {schema.memos.name} is damaged. It is passed over, and may be deleted."
                )

    def _check_indexes(self) -> None:
        known = {row.fingerprint for row in self._rows(schema.contents.c.fingerprint)}
        for table, expected in self._expected.items():
            found = set(map(tuple, self._rows(table)))
            extra = found - expected
            if table is schema.links:
                extra = {
                    row
                    for row in extra
                    if row != link_row(*row[:3]) or not is_derivation(row[1]) or not known >= {row[0], row[2]}
                }
            # The rows of a content that could not be read are not known, so they would all look extra.
            if wrong := len(expected - found) + (0 if self._damaged else len(extra)):
                self._problems.append(f"The index {table.name} is damaged: {wrong:,} of its rows are missing or wrong.")

    def _check_catalog(self) -> None:
        for row in self._rows(schema.objects):
            with self._noting():
                catalog.check_object(self._connection, row)
                history = catalog.read_versions(self._connection, schema.versions.c.oid == row.oid)
                if [version.version for version in history] != list(range(1, row.versions + 1)):
                    raise DamagedError(f"{row.name!r} is damaged: a version or its content is missing.")
                self._problems += [
                    f"{version} rests on damaged content."
                    for version in history
                    if self._touches_damage(version.digest)
                ]

    def _touches_damage(self, digest: str) -> bool:
        seen, pending = {digest}, [digest] if self._damaged else []
        while pending:
            parts = set(self._parts.get(pending.pop(), ())) - seen
            seen |= parts
            pending += parts
        return not seen.isdisjoint(self._damaged)
