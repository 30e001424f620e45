"""Reads some objects, and later saves their successors together, with no lock held in between."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import Connection

from ..core.storable import Storable
from . import catalog
from .catalog import Version
from .loading import naming
from .saving import Preparation
from .unpacking import Loader

Reading = Callable[[], AbstractContextManager[Connection]]


class Workspace:
    """Some names as they stood at one moment. What their objects share is loaded once, and is not encoded again."""

    def __init__(
        self, names: Iterable[str], reading: Reading, saving: Callable[[Preparation], AbstractContextManager[Any]]
    ) -> None:
        self._reading, self._saving = reading, saving
        self._loader: Loader | None = None
        self._versions = self._newest(names)

    def _newest(self, names: Iterable[str]) -> dict[str, Version | None]:
        with self._reading() as connection:
            held = {name: catalog.find_object(connection, name) for name in names}
            return {name: catalog.resolve(connection, row.oid) if row else None for name, row in held.items()}

    def __contains__(self, name: str) -> bool:
        return self._versions[name] is not None

    def load(self, name: str) -> Any:
        """None if there was no such object."""
        if (version := self._versions[name]) is None:
            return None
        with self._reading() as connection, naming(version):
            if version.retired:
                catalog.resolve(connection, name)  # which says so
            self._loader = Loader(connection, catalog.provenance_of(connection, version), self._loader)
            return self._loader.part(version.digest)

    def expect(self, name: str, version: int | None) -> None:
        """Raise ``ConflictError`` unless this is the newest version, with 0 for a new name."""
        with self._reading() as connection:
            catalog.check_expected(catalog.find_object(connection, name), name, version, connection)

    def is_current(self) -> bool:
        """Whether nobody has saved under any of the names since."""
        then, now = (
            [v and (v.oid, v.version) for v in at.values()] for at in (self._versions, self._newest(self._versions))
        )
        return then == now

    @contextmanager
    def saving(self, things: Iterable[Storable]) -> Iterator[None]:
        """A transaction, before which all that takes time in saving these things has been done."""
        preparation = Preparation(self._reading, self._loader.digests if self._loader else ())
        for thing in things:
            preparation.package(thing)
        with self._saving(preparation):
            yield
