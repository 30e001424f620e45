"""Finds objects and segments by class, measure, member or generation, through the indexes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, exists, func, or_, select, union

from ..core.errors import DataError, listing
from ..core.segments import Segments, wanted_members
from ..core.storable import Storable, storable_classes
from ..model.hierarchy import Hierarchy
from . import catalog, contents, schema
from .catalog import Reference, Version
from .database import BATCH, batches
from .errors import StoreError
from .nodes import index_key
from .stored_forms import kinds_of

_CURRENT = (schema.versions.c.version == schema.objects.c.versions, ~schema.objects.c.retired)


@dataclass(frozen=True)
class Match(Version):
    """The newest version of an object that ``find`` found."""

    #: The segments that have the members asked for; None if no member was.
    segments: Segments | None


def _of_kind(kind: str | type[Storable]) -> ColumnElement[bool]:
    if not (isinstance(kind, str) or (isinstance(kind, type) and issubclass(kind, Storable))):
        raise StoreError(f"kind is a storable class, such as Triangle or Result, or its name; not {kind!r}.")
    name = kind if isinstance(kind, str) else kind.stored_as
    # A class keeps the bases that it was released with, so one that it has gained since is not in the index.
    base = storable_classes().get(name)
    gained = [
        each for each, cls in storable_classes().items() if base and issubclass(cls, base) and name not in kinds_of(cls)
    ]
    names = list(map(index_key, [name, *gained]))
    return exists().where(schema.classes.c.content_id == schema.contents.c.id, schema.classes.c.kind.in_(names))


def hierarchies(connection: Connection, generations: Iterable[str], chosen: Reference | None) -> dict[str, Version]:
    """For each of these names that is a generation, the stored hierarchy that defines it."""
    if chosen is not None:
        version = catalog.resolve(connection, chosen)
        if Hierarchy.stored_as not in contents.read_document(connection, version.digest)[1].kinds:
            raise StoreError(f"{version} is a {version.kind}, not a Hierarchy.")
    table, found = schema.generations, {}
    for name in generations:
        ids = (
            connection.execute(select(table.c.content_id).where(table.c.generation == index_key(name)).distinct())
            .scalars()
            .all()
        )
        pinned = (
            _CURRENT
            if chosen is None
            else (schema.versions.c.oid == version.oid, schema.versions.c.version == version.version)
        )
        holders = [
            v
            for batch in batches(ids)
            for v in catalog.read_versions(connection, schema.contents.c.id.in_(batch), *pinned)
        ]
        if len({holder.digest for holder in holders}) > 1:
            names = listing(repr(holder.name) for holder in holders)
            raise StoreError(f"More than one hierarchy defines {name!r} ({names}); pass hierarchy= to choose.")
        if holders:
            found[name] = holders[0]
    return found


class _Condition:
    """One dimension or generation, and the members wanted of it."""

    def __init__(self, name: str, wanted: Any, hierarchy_id: int | None) -> None:
        self.texts = list(wanted_members(wanted))
        self.name, self.keys = index_key(name), list(map(index_key, self.texts))
        self.hierarchy_id = hierarchy_id

    @property
    def is_long(self) -> bool:
        """Whether it has more members than one statement takes."""
        return len(self.keys) > BATCH

    def rows(self, connection: Connection, content_id: int | None, members_only: bool = False) -> set[Any]:
        """The (content_id, position) of each segment that meets it, or the members wanted that any segment has."""
        found: set[Any] = set()
        for query in (query for keys in batches(self.keys) for query in self.queries(keys)):
            segments, position, member = query.selected_columns
            query = query if content_id is None else query.where(segments == content_id)
            if members_only:
                found.update(connection.execute(query.with_only_columns(member).distinct()).scalars())
            else:
                found.update(map(tuple, connection.execute(query.with_only_columns(segments, position))))
        return found

    def lacking(self, connection: Connection, content_id: int | None = None) -> list[str]:
        """The members wanted that no segment has."""
        held = self.rows(connection, content_id, members_only=True)
        return [text for text, key in zip(self.texts, self.keys, strict=True) if key not in held]

    def queries(self, keys: Sequence[str] | None = None) -> list[Select[Any]]:
        """Each gives (content_id, position, member wanted), from a range of the members' primary key."""
        keys = self.keys if keys is None else keys
        member, generation = schema.members.alias(), schema.generations.alias()
        place = (member.c.content_id, member.c.position)
        queries = [select(*place, member.c.member).where(member.c.dimension == self.name, member.c.member.in_(keys))]
        if self.hierarchy_id is not None:
            within = and_(member.c.dimension == generation.c.level, member.c.member == generation.c.level_member)
            queries.append(
                select(*place, generation.c.member)
                .select_from(generation.join(member, within))
                .where(generation.c.generation == self.name, generation.c.member.in_(keys))
                .where(generation.c.content_id == self.hierarchy_id)
            )
        return queries

    def count(self, connection: Connection, most: int) -> int:
        counts = (select(func.count()).select_from(query.limit(most).subquery()) for query in self.queries())
        return sum(connection.execute(count).scalar_one() for count in counts)


def _conditions(connection: Connection, where: Mapping[str, Any], hierarchy: Reference | None) -> list[_Condition]:
    defined = hierarchies(connection, where, hierarchy)
    ids = contents.ids(connection, {version.digest for version in defined.values()})
    return [
        _Condition(name, wanted, ids[defined[name].digest] if name in defined else None)
        for name, wanted in where.items()
    ]


def _hits(
    connection: Connection, conditions: Sequence[_Condition], content_id: int | None = None
) -> dict[int, list[int]]:
    """For each stored ``Segments``, the positions that meet every condition."""
    short = [condition for condition in conditions if not condition.is_long]
    sets = [condition.rows(connection, content_id) for condition in conditions if condition.is_long]
    if short:
        sets.append(set(map(tuple, connection.execute(_meeting_all(connection, short, content_id)))))
    found: dict[int, list[int]] = {}
    for segments_id, place in sorted(set.intersection(*sets)):
        found.setdefault(segments_id, []).append(place)
    return found


def _meeting_all(connection: Connection, conditions: Sequence[_Condition], content_id: int | None) -> Any:
    # Start from the rarest member, so that the time follows the hits and not the size of the store.
    rarest, most = conditions[0], 64
    while len(conditions) > 1:
        counts = [condition.count(connection, most) for condition in conditions]
        rarest = conditions[counts.index(min(counts))]
        if min(counts) < most:
            break
        most *= 8
    queries = []
    for query in rarest.queries():
        segments, position, _ = query.selected_columns
        for other in conditions:
            if other is not rarest:
                # As a scalar subquery, PostgreSQL probes the index for each row rather than hash the common member.
                probes = (
                    q.with_only_columns(q.selected_columns[1])
                    .where(q.selected_columns[0] == segments, q.selected_columns[1] == position)
                    .limit(1)
                    .scalar_subquery()
                    for q in other.queries()
                )
                query = query.where(or_(*(probe.is_not(None) for probe in probes)))
        query = query.with_only_columns(segments, position)
        queries.append(query if content_id is None else query.where(segments == content_id))
    return union(*queries) if queries[1:] else queries[0]


def unknown_members(connection: Connection, where: Mapping[str, Any], hierarchy: Reference | None) -> list[str]:
    """Each member that no stored segment has, as name='member'."""
    conditions = zip(where, _conditions(connection, where, hierarchy), strict=True)
    return [f"{name}={text!r}" for name, condition in conditions for text in condition.lacking(connection)]


def matching_segments(
    connection: Connection, where: Mapping[str, Any], hierarchy: Reference | None
) -> dict[int, list[int]]:
    """For the row of each stored ``Segments`` that has these members, their positions in it."""
    return _hits(connection, _conditions(connection, where, hierarchy))


def positions(connection: Connection, digest: str, where: Mapping[str, Any], hierarchy: Reference | None) -> list[int]:
    """The positions with these members in one stored ``Segments``. A member that it lacks is an error."""
    content_id, node = contents.read_document(connection, digest)
    conditions = _conditions(connection, where, hierarchy)
    for name, condition in zip(where, conditions, strict=True):
        dimensions = node.header["state"]["dimensions"]
        if name not in dimensions and condition.hierarchy_id is None:
            raise DataError(
                f"There is no dimension or generation {name!r}; the object has {listing(dimensions) or 'none'}."
            )
        if lacking := condition.lacking(connection, content_id):
            raise DataError(f"No segment has {name}={lacking[0]!r}.")
    found = _hits(connection, conditions, content_id).get(content_id)
    if not found:
        raise DataError(f"No segment has {' and '.join(f'{name}={wanted!r}' for name, wanted in where.items())}.")
    return found


def search(
    connection: Connection,
    where: Mapping[str, Any],
    kind: str | type[Storable] | None,
    measure: str | None,
    hierarchy: Reference | None,
    retired: bool = False,
) -> list[tuple[Match, list[int] | None]]:
    """The newest versions that match, by name, each with the positions of its matching segments."""
    conditions = list(_CURRENT[:1] if retired else _CURRENT)
    if kind is not None:
        conditions.append(_of_kind(kind))
    if measure is not None:
        conditions.append(schema.contents.c.measure == index_key(measure))
    if not where:
        return [
            (Match(**vars(version), segments=None), None) for version in catalog.read_versions(connection, *conditions)
        ]
    hits = matching_segments(connection, where, hierarchy)
    rows = [
        row
        for batch in batches(hits)
        for row in catalog.version_rows(connection, schema.contents.c.segments_id.in_(batch), *conditions)
    ]
    rows.sort(key=lambda row: row.name)
    segments = {}
    for batch in batches({row.segments_id for row in rows}):
        query = select(schema.contents.c.id, schema.contents.c.digest).where(schema.contents.c.id.in_(batch))
        for content_id, digest in connection.execute(query).all():
            segments[content_id] = contents.read(connection, digest, hits[content_id]).segments
    return [
        (Match(**vars(version), segments=segments[row.segments_id]), hits[row.segments_id])
        for row, version in zip(rows, catalog.as_versions(connection, rows), strict=True)
    ]
