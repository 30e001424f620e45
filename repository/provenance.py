"""The software that made each version, and the files and queries that its data were read from."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from ..core.record import FrozenDict
from ..core.storable import Trail
from ..version import __version__
from . import schema
from .database import batches
from .errors import DamagedError
from .nodes import checksum, dumps

LIBRARY = "actuarial-objects"


class Provenance(NamedTuple):
    software: Mapping[str, str]
    #: By the fingerprint of the object or of a part of it.
    read_from: Mapping[str, tuple[str, ...]]

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for texts in self.read_from.values() for text in texts))


@cache
def _version_of(package: str) -> str:
    if package in sys.modules:
        return str(sys.modules[package].__version__)
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def software() -> Mapping[str, str]:
    """What is running now."""
    return FrozenDict({LIBRARY: __version__, "numpy": _version_of("numpy"), "scipy": _version_of("scipy")})


def is_this_release(versions: Mapping[str, str]) -> bool:
    """Release 0.1.0 recorded its own version alone."""
    return versions.get(LIBRARY) == __version__ and len(versions) > 1


def of_trails(root: Trail, trails: Iterable[Trail]) -> Provenance:
    """Each source goes to the first of these objects that was made from it, and not also to those made from that."""
    own, found = list(dict.fromkeys(trails)), {}
    for trail in reversed(own):
        texts, seen, pending = list(trail.read_from), set(own), list(trail.parents)
        while pending:
            if (parent := pending.pop(0)) not in seen:
                seen.add(parent)
                texts += parent.read_from
                pending += parent.parents
        if texts and trail.fingerprint:
            found[trail.fingerprint] = tuple(dict.fromkeys(texts))
    return Provenance(root.software or software(), found)


def write(connection: Connection, oid: str, version: int, provenance: Provenance) -> None:
    document = dumps(provenance._asdict())
    row = {"oid": oid, "version": version, "document": document, "checksum": checksum(oid, version, document)}
    connection.execute(insert(schema.provenance), row)


def read(connection: Connection, versions: Iterable[tuple[str, int]]) -> dict[tuple[str, int], Provenance]:
    """For those of these versions that have one."""
    table, found = schema.provenance, {}
    for batch in [] if schema.is_first(connection) else batches(versions, 450):
        oids, numbers = map(set, zip(*batch, strict=True))
        query = select(table).where(table.c.oid.in_(oids), table.c.version.in_(numbers))
        for oid, version, document, saved in connection.execute(query).all():
            if checksum(oid, version, document) != saved:
                raise DamagedError(f"The record of the sources of {oid} version {version} is damaged.")
            fields = json.loads(document)
            read_from = {fingerprint: tuple(texts) for fingerprint, texts in fields["read_from"].items()}
            found[oid, version] = Provenance(FrozenDict(fields["software"]), read_from)
    return found
