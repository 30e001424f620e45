"""Copies objects between stores as they are, with their identifiers, histories and lineage.

A bundle is itself a small SQLite store, so it opens, verifies and upgrades like any other.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from sqlalchemy import Connection, insert, select

from . import catalog, contents, lineage, provenance, schema
from .catalog import Version
from .errors import ConflictError


def everything(connection: Connection) -> dict[str, int]:
    """Every object, with its newest version."""
    return {row.oid: row.versions for row in connection.execute(select(schema.objects))}


def with_all_it_rests_on(connection: Connection, starts: Sequence[Version]) -> dict[str, int]:
    """Each object needed, with the last version needed. Earlier ones come too, so that the numbers hold."""
    needed: dict[str, int] = {}
    pending = list(starts)
    while pending:
        start = pending.pop()
        have = needed.get(start.oid, 0)
        if start.version <= have:
            continue
        needed[start.oid] = start.version
        numbers = schema.versions.c.version.between(have + 1, start.version)
        for version in catalog.read_versions(connection, schema.versions.c.oid == start.oid, numbers):
            sources = {link.source for link in lineage.upstream_links(connection, [version.fingerprint])}
            for holders in lineage.holders(connection, sources).values():
                pending += lineage.meant_by(version, holders)
    return needed


def copy(
    source: Connection, target: Connection, wanted: Mapping[str, int], prefix: str = "", author: str = ""
) -> list[Version]:
    """Add what the target lacks of these objects' versions, and return those. All that is read is checked."""
    added = []
    for oid, newest in wanted.items():
        theirs = catalog.get_object(source, oid)
        rows = catalog.version_rows(source, schema.versions.c.oid == oid, schema.versions.c.version <= newest)
        versions = catalog.as_versions(source, rows)
        ours = catalog.find_object(target, oid)
        held = {row.version: row.checksum for row in catalog.version_rows(target, schema.versions.c.oid == oid)}
        if clash := [row.version for row in rows if held.get(row.version, row.checksum) != row.checksum]:
            raise ConflictError(
                f"{theirs.name!r} has a different version {min(clash)} in each store, so their histories cannot be "
                "joined. Nothing was imported; load it from the bundle, and save it as a new version."
            )
        if ours is None:
            if catalog.find_object(target, prefix + theirs.name):
                raise ConflictError(
                    f"The name {prefix + theirs.name!r} belongs to another object here. Nothing was imported; "
                    "pass a prefix for the imported names."
                )
            target.execute(insert(schema.objects), {**theirs._mapping, "name": oid})
        new = [row for row in rows if row.version not in held]
        stored = _copy_contents(
            source,
            target,
            [version.digest for version in versions if version.version not in held],
            [v.fingerprint for v in versions],
        )
        made = provenance.read(source, ((oid, row.version) for row in new))
        for row in new:
            values = {name: row._mapping[name] for name in schema.versions.columns.keys()}  # noqa: SIM118
            target.execute(insert(schema.versions), {**values, "content_id": stored[row.digest]})
            if (oid, row.version) in made:
                provenance.write(target, oid, row.version, made[oid, row.version])
            added.append((oid, row.version))
        known = {event.checksum for event in catalog.event_rows(target, [oid])}
        for event in catalog.event_rows(source, [oid]):
            # Once an object is here, its name and its retirement are ours to decide.
            travels = ours is None or event.action == "signed off"
            if travels and event.checksum not in known and (event.version or 0) <= newest:
                target.execute(insert(schema.events), dict(event._mapping))
        if ours is None and prefix:
            catalog.check_name(prefix + theirs.name)
            catalog.add_event(target, oid, "renamed", prefix + theirs.name, None, author, "imported")
        if ours is not None:  # so that as_of does not show a version at a time when this store had an older one
            for row in new:
                catalog.add_event(target, oid, "imported", ours.name, row.version, author, "")
        catalog.refresh(target, oid)
    return sorted((catalog.resolve(target, oid, version) for oid, version in added), key=lambda v: (v.name, v.version))


def _copy_contents(
    source: Connection, target: Connection, digests: Iterable[str], fingerprints: Iterable[str]
) -> dict[str, int]:
    """Copy contents with their parts, and whatever they were derived from, one node in memory at a time."""
    links = lineage.upstream_links(source, fingerprints)
    sources = {link.source for link in links if lineage.is_derivation(link.role)}
    absent = sources.difference(lineage.digests(target, sources))
    stored: dict[str, int] = {}
    pending = [*lineage.digests(source, absent).values(), *digests]
    while pending:
        if pending[-1] in stored:
            pending.pop()
            continue
        node = contents.read_document(source, pending[-1])[1]
        if parts := [part.digest for part in node.parts if part.digest not in stored]:
            pending += parts
        else:
            stored |= contents.write(target, [contents.read(source, pending.pop())])
    contents.add_links(target, map(tuple, links))
    return stored
