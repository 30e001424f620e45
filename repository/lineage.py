"""What a stored object rests on, and what rests on it.

Links join contents, not names. So a result is tied to a triangle whichever was saved first, under whatever name.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import Column, Connection, Row, select

from ..core.method import Method
from ..core.storable import Trail
from . import catalog, contents, schema
from .catalog import Version
from .database import batches
from .errors import DamagedError
from .nodes import checksum, link_row
from .unpacking import Loader

DERIVED = "derived from"


@dataclass(frozen=True)
class Ancestor:
    """One thing that an object rests on. ``name``, ``oid`` and ``version`` are None if it was never saved by name."""

    #: 1 for the object's own method and inputs, 2 for theirs, and so on.
    depth: int
    #: "method", "inputs.triangle", "derived from"...
    role: str
    kind: str
    name: str | None
    oid: str | None
    version: int | None
    #: Whether the named object has had other content since.
    superseded: bool
    #: A method's settings, selections and seed; empty for data.
    settings: str
    fingerprint: str
    #: The files, each with its SHA-256, and the queries that it was read from.
    read_from: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Dependent(Version):
    """A version that rests on the object asked about."""

    #: Which versions of that object it rests on.
    rests_on: tuple[int, ...]
    #: Whether any of those differs from the newest.
    stale: bool


def read_links(connection: Connection, end: Column[str], fingerprints: Iterable[str]) -> list[Row[Any]]:
    rows = [
        row for batch in batches(fingerprints) for row in connection.execute(select(schema.links).where(end.in_(batch)))
    ]
    for row in rows:
        if link_row(*row[:3]) != tuple(row):
            raise DamagedError(f"A link of lineage from content {str(row.fingerprint)[:12]} is damaged.")
    return sorted(rows, key=lambda row: (row.role != "method", is_derivation(row.role), row.role, row.source))


def holders(connection: Connection, fingerprints: Iterable[str]) -> dict[str, list[Version]]:
    """The named versions that hold each content."""
    found: dict[str, list[Version]] = {}
    for batch in batches(fingerprints):
        for version in catalog.read_versions(connection, schema.contents.c.fingerprint.in_(batch)):
            found.setdefault(version.fingerprint, []).append(version)
    return found


def digests(connection: Connection, fingerprints: Iterable[str]) -> dict[str, str]:
    """For each of these that is stored, the digest of a content that has it."""
    query = select(schema.contents.c.fingerprint, schema.contents.c.digest).order_by(schema.contents.c.id.desc())
    return {
        fingerprint: digest
        for batch in batches(fingerprints)
        for fingerprint, digest in connection.execute(query.where(schema.contents.c.fingerprint.in_(batch)))
    }


def is_derivation(role: str) -> bool:
    return role.startswith(DERIVED)


def derivation(content: str, source: str, route: Iterable[str]) -> tuple[str, ...]:
    return link_row(content, f"{DERIVED} {checksum(*sorted(route))[:12]}", source)


def record_derivations(connection: Connection, trails: Sequence[Trail], saved: str, stated: Sequence[str]) -> None:
    """Link each of these objects to the nearest stored ones from which it was computed.

    The role of such a link names its route, the set of sources used together. That tells a blend of two versions of a
    triangle from a slice that came out the same from each.
    """
    reachable, pending = set(trails), list(trails)
    while pending:
        trail = pending.pop()
        further = {*trail.parents, *(trail.waiting if trail.fingerprint else ())} - reachable
        reachable |= further
        pending += further
    stored = digests(connection, {trail.fingerprint for trail in reachable if trail.fingerprint})
    routes = {(saved, frozenset(stated))}
    for trail in (trail for trail in reachable if trail.fingerprint in stored):
        seen, pending, sources = set(trail.parents), list(trail.parents), set()
        while pending:
            parent = pending.pop()
            if parent.fingerprint in stored and parent.fingerprint != trail.fingerprint:
                sources.add(parent.fingerprint)
            else:
                parent.waiting = tuple(dict.fromkeys([*parent.waiting, trail]))
                pending += set(parent.parents) - seen
                seen.update(parent.parents)
        routes.add((str(trail.fingerprint), frozenset(sources)))
    named = holders(connection, {end for content, sources in routes if sources for end in (content, *sources)})

    def looks_back(content: str, source: str) -> bool:
        # Cutting version 2 back to last year gives version 1 again, but that is not where version 1 came from.
        return any(
            a.oid == b.oid and a.version < b.version for a in named.get(content, ()) for b in named.get(source, ())
        )

    rows = [
        derivation(content, source, sources)
        for content, sources in routes
        for source in sources
        if content != source and not looks_back(content, source)
    ]
    contents.add_links(connection, rows)


def upstream_links(connection: Connection, fingerprints: Iterable[str]) -> list[Row[Any]]:
    """Every link on the way up from these contents."""
    seen = set(fingerprints)
    links, frontier = [], set(seen)
    while frontier:
        found = read_links(connection, schema.links.c.fingerprint, frontier)
        links += found
        frontier = {link.source for link in found} - seen
        seen |= frontier
    return links


def meant_by(start: Version, versions: Sequence[Version]) -> list[Version]:
    """Of each object that holds a content, the version that stood when ``start`` was saved, or else the first since."""
    chosen: dict[str, Version] = {}
    for version in versions:
        if version.oid not in chosen or version.saved_at <= start.saved_at:
            chosen[version.oid] = version
    return list(chosen.values())


def ancestors(connection: Connection, start: Version) -> list[Ancestor]:
    """Depth first, so that each entry is followed by what it rests on."""
    above: dict[str, dict[tuple[str, str], None]] = {}
    for link in upstream_links(connection, [start.fingerprint]):
        above.setdefault(link.fingerprint, {})[DERIVED if is_derivation(link.role) else link.role, link.source] = None
    sources = {source for links in above.values() for _, source in links}
    named, digest = holders(connection, sources), digests(connection, sources)
    found, expanded = [], {start.fingerprint}
    read_from = catalog.provenance_of(connection, start).read_from
    pending = [(1, link, False) for link in reversed(above.get(start.fingerprint, {}))]
    while pending:
        depth, (role, source), in_method = pending.pop()
        node = contents.read_document(connection, digest.get(source, source))[1]
        is_method, versions = Method.stored_as in node.kinds, meant_by(start, named.get(source, []))
        settings = repr(Loader(connection).part(node.digest)) if is_method else ""
        for held in versions:
            theirs = catalog.provenance_of(connection, held).read_from
            read_from = {**theirs, **read_from}
            superseded = catalog.resolve(connection, held.oid).fingerprint != source
            step = Ancestor(depth, role, held.kind, held.name, held.oid, held.version, superseded, settings, source)
            found.append(replace(step, read_from=theirs.get(source, ())))
        if not versions and not in_method:  # a method's settings already show its unnamed parts
            found.append(Ancestor(depth, role, node.kinds[0], None, None, None, False, settings, source))
        if source not in expanded:
            expanded.add(source)
            pending += [(depth + 1, link, in_method or is_method) for link in reversed(above.get(source, {}))]
    return [replace(step, read_from=step.read_from or read_from.get(step.fingerprint, ())) for step in found]


def dependents(connection: Connection, history: Sequence[Version], every_version: bool) -> list[Dependent]:
    """What rests on any of one object's versions."""
    own, current = {version.fingerprint for version in history}, history[-1].fingerprint
    # A slice that came out the same from the newest version is current, although it came from an older one too.
    from_own = [link for link in read_links(connection, schema.links.c.source, own) if is_derivation(link.role)]
    old_routes = {(link.fingerprint, link.role) for link in from_own if link.source != current}
    refreshed = {link.fingerprint for link in from_own if (link.fingerprint, link.role) not in old_routes}
    rests: dict[str, set[str]] = {}
    for start in own:
        frontier = {start}
        while frontier:
            links = read_links(connection, schema.links.c.source, frontier)
            if start != current and frontier == {start}:
                links = [link for link in links if not (is_derivation(link.role) and link.fingerprint in refreshed)]
            frontier = {
                link.fingerprint
                for link in links
                if link.fingerprint not in own and start not in rests.get(link.fingerprint, ())
            }
            for fingerprint in frontier:
                rests.setdefault(fingerprint, set()).add(start)
    found = []
    for fingerprint, versions in holders(connection, rests).items():
        for version in versions:
            if every_version or (
                not version.retired and version.version == catalog.get_object(connection, version).versions
            ):
                used = (
                    meant_by(version, [v for v in history if v.fingerprint == source])[0]
                    for source in rests[fingerprint]
                )
                numbers = tuple(sorted(each.version for each in used))
                found.append(Dependent(**vars(version), rests_on=numbers, stale=rests[fingerprint] != {current}))
    return sorted(found, key=lambda dependent: (dependent.name, dependent.version))
