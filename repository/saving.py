"""A save in two steps: all that takes time is done first, and the writers' lock is held only to add the rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from sqlalchemy import Connection

from ..core.errors import listing
from ..core.record import Record
from ..core.storable import Storable, trail_of
from . import blobs, catalog, contents, lineage, memos, provenance
from .catalog import Reference, Version
from .errors import DamagedError, StoreError
from .loading import naming
from .nodes import Node, TableRow
from .packing import Holdings, Package, Packer
from .unpacking import Loader


class Preparation(Holdings):
    """Packs objects for one store, and checks the stored content that they will share.

    It reads in short spells, because on SQLite a reader keeps others from committing.
    """

    def __init__(self, reading: Callable[[], AbstractContextManager[Connection]], sound: Iterable[str] = ()) -> None:
        self._reading, self._packer = reading, Packer(self)
        #: The stored nodes that have just been read, and found to be as they were saved.
        self.sound = set(sound)

    def node(self, digest: str) -> Node | None:
        with self._reading() as connection:
            return contents.read_document(connection, digest)[1] if contents.ids(connection, [digest]) else None

    def table(self, key: str) -> tuple[TableRow, bytes | memoryview] | None:
        with self._reading() as connection:
            if (row := blobs.find_tables(connection, [key]).get(key)) is None:
                return None
            if (parquet := blobs.read(connection, [row.digest]).get(row.digest)) is None:
                raise DamagedError(f"The table {key[:12]} is damaged: its rows are missing.")
            return row, parquet

    def package(self, thing: Storable) -> Package:
        package = Package(thing, self._packer)
        with self._reading() as connection:
            # A save that leant on a damaged copy would be acknowledged, and then could not be loaded.
            for digest in contents.ids(connection, package.nodes.keys() - self.sound):
                contents.read(connection, digest)
                self.sound.add(digest)
        return package

    def equal_version(self, name: Reference, thing: Storable, root: Node) -> Version | None:
        """The newest version, if another release made it and it is equal, though its notes may be worded otherwise."""
        with self._reading() as connection:
            if not isinstance(thing, Record) or (row := catalog.find_object(connection, name)) is None:
                return None
            newest = catalog.resolve(connection, row.oid)
            in_doubt = newest.kind == thing.stored_as and newest.fingerprint != root.fingerprint
            if not in_doubt or provenance.is_this_release(newest.software):
                return None
            with naming(newest):
                return newest if Loader(connection).part(newest.digest) == thing else None


class Save:
    """Making one is the first step, and ``write`` is the second."""

    def __init__(self, name: Reference, thing: Storable, preparation: Preparation, if_changed: bool) -> None:
        self._name, self._if_changed, self._sound = name, if_changed, preparation.sound
        self._package = preparation.package(thing)
        self._made = provenance.of_trails(trail_of(thing), self._package.trails)
        self._equal = preparation.equal_version(name, thing, self._package.root) if if_changed else None

    def write(
        self, connection: Connection, fields: Mapping[str, Any], expected: int | None, derived_from: Iterable[Reference]
    ) -> Version:
        name, package, root = self._name, self._package, self._package.root
        row = catalog.find_object(connection, name)
        if row is None and isinstance(name, Version):
            row = catalog.get_object(connection, name)
        if row is None:
            catalog.check_name(str(name))
        elif row.retired:
            raise StoreError(f"{row.name!r} is retired. Restore it, or save under another name.")
        catalog.check_expected(row, row.name if row else name, expected, connection)
        sources = [catalog.resolve(connection, reference).fingerprint for reference in derived_from]
        stored = contents.write(connection, list(package.nodes.values()), self._sound)
        memos.write(connection, package.memos)
        self._sound.update(package.nodes)
        saved = catalog.resolve(connection, row.oid) if self._if_changed and row else None
        if saved and self._equal and saved.digest == self._equal.digest:
            # What is made from the object in hand then rests on the version that stands for it.
            link = lineage.derivation(root.fingerprint, saved.fingerprint, [saved.fingerprint])
            contents.add_links(connection, [link])
        elif saved is None or saved.fingerprint != root.fingerprint:
            source = listing(self._made.sources, 3) or None if fields["source"] is None else fields["source"]
            values = {**fields, "source": source, "digest": root.digest}
            saved = catalog.add_version(connection, row, str(name), stored[root.digest], values, self._made)
        lineage.record_derivations(connection, package.trails, saved.fingerprint, sources)
        return saved
