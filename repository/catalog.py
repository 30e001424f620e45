"""Objects, their names, their numbered versions, and what has happened to them."""

from __future__ import annotations

import datetime as dt
import difflib
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, func, insert, select, update

from ..core.errors import listing
from ..core.record import FrozenDict
from ..version import __version__
from . import provenance
from .database import batches, now
from .errors import ConflictError, DamagedError, NotFoundError, StoreError
from .nodes import checksum
from .schema import contents, events, objects, versions

Action = Literal["created", "renamed", "retired", "restored", "signed off", "imported"]
Moment = dt.datetime | dt.date | str

_OID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_VERSION_FIELDS = (
    "oid",
    "version",
    "digest",
    "saved_at",
    "author",
    "note",
    "source",
    "confidentiality",
    "library_version",
)
_EVENT_FIELDS = ("oid", "happened_at", "action", "name", "version", "author", "note")


@dataclass(frozen=True)
class Event:
    """Something done to an object other than saving it."""

    action: Action
    #: The object's name once it was done.
    name: str
    #: The version, for a sign-off or an import.
    version: int | None
    happened_at: dt.datetime
    author: str
    note: str


@dataclass(frozen=True)
class Version:
    """One saved version. It can stand in for a name wherever a repository takes one."""

    oid: str
    #: The object's present name.
    name: str
    version: int
    kind: str
    saved_at: dt.datetime
    author: str
    note: str
    source: str | None
    confidentiality: str | None
    library_version: str
    #: The SHA-256 of the content, which is the same in every store.
    digest: str
    fingerprint: str
    retired: bool
    sign_offs: tuple[Event, ...]
    #: The files, each with its SHA-256, and the queries that its data were read from.
    read_from: tuple[str, ...] = field(default=(), kw_only=True)
    #: The versions of this library, numpy and scipy that made it. Release 0.1.0 recorded only its own.
    software: Mapping[str, str] = field(default_factory=FrozenDict, kw_only=True, hash=False)

    def __str__(self) -> str:
        return f"{self.name} version {self.version}"


Reference = str | Version


def stamp(moment: dt.datetime) -> str:
    return moment.astimezone(dt.UTC).isoformat(timespec="microseconds")


def read_moment(moment: Moment) -> str:
    """A date means the end of that day. Without a time zone, the time is this computer's."""
    try:
        text = str(moment)  # pandas' and numpy's times print as ISO 8601 too
        moment = dt.date.fromisoformat(text) if len(text) <= 10 else dt.datetime.fromisoformat(text)
        return stamp(moment if isinstance(moment, dt.datetime) else dt.datetime.combine(moment, dt.time.max))
    except (ValueError, TypeError, OverflowError):
        raise StoreError(f"as_of={moment!r} is not a date or a time such as 2024-12-31 or 2024-12-31T17:00.") from None


def check_text(argument: str, text: str | None) -> None:
    if text is not None and (not isinstance(text, str) or re.search("[\0\ud800-\udfff]", text)):
        raise StoreError(f"{argument} must be text without NUL or invalid characters, not {text!r}.")


def check_name(name: str) -> None:
    if not isinstance(name, str):
        raise StoreError(
            f"A name is text, not a {type(name).__name__}; the name comes first, as in save('paid', triangle)."
        )
    if not name or name != name.strip() or not name.isprintable() or len(name) > 400:
        raise StoreError(
            f"A name needs 1 to 400 printable characters, with no space at either end, unlike {name[:60]!r}."
        )
    if _OID.fullmatch(name):
        raise StoreError(f"{name!r} looks like an identifier, and no object has it. Save under a name.")


def version_checksum(row: Mapping[Any, Any], made: provenance.Provenance | None) -> str:
    """It covers the provenance, so that a lost one is not taken for that of release 0.1.0, which kept none."""
    return checksum(*(row[name] for name in _VERSION_FIELDS), *(made or ()))


def event_checksum(row: Mapping[Any, Any]) -> str:
    return checksum(*(row[name] for name in _EVENT_FIELDS))


def version_rows(connection: Connection, *conditions: ColumnElement[bool]) -> Sequence[Row[Any]]:
    columns = (contents.c.digest, contents.c.fingerprint, contents.c.kind, contents.c.segments_id)
    joined = versions.join(objects).join(contents, contents.c.id == versions.c.content_id)
    query = select(versions, objects.c.name, objects.c.retired, *columns).select_from(joined).where(*conditions)
    return connection.execute(query).all()


def event_rows(connection: Connection, oids: Iterable[str]) -> list[Row[Any]]:
    """Oldest first for each object."""
    rows = [row for batch in batches(oids) for row in connection.execute(select(events).where(events.c.oid.in_(batch)))]
    for row in rows:
        if event_checksum(row._mapping) != row.checksum:
            raise DamagedError(f"The record of an event of {row.name!r} is damaged: it is not as it was written.")
    return sorted(rows, key=lambda row: (row.happened_at, row.checksum))


def as_event(row: Row[Any]) -> Event:
    return Event(row.action, row.name, row.version, dt.datetime.fromisoformat(row.happened_at), row.author, row.note)


def as_versions(connection: Connection, rows: Sequence[Row[Any]]) -> list[Version]:
    """In the same order."""
    signed: dict[tuple[str, int], tuple[Event, ...]] = {}
    for event in event_rows(connection, {row.oid for row in rows}):
        if event.action == "signed off":
            signed[event.oid, event.version] = (*signed.get((event.oid, event.version), ()), as_event(event))
    found, made = [], provenance.read(connection, ((row.oid, row.version) for row in rows))
    for row in rows:
        if version_checksum(row._mapping, recorded := made.get((row.oid, row.version))) != row.checksum:
            raise DamagedError(
                f"The record of {row.name!r} version {row.version} is damaged: it is not as it was saved."
            )
        fields = {name: row._mapping[name] for name in (*_VERSION_FIELDS, "name", "kind", "fingerprint", "retired")}
        fields["saved_at"] = dt.datetime.fromisoformat(row.saved_at)
        if recorded:
            fields |= {"read_from": recorded.sources, "software": recorded.software}
        else:
            fields["software"] = FrozenDict({provenance.LIBRARY: row.library_version})
        found.append(Version(**fields, sign_offs=signed.get((row.oid, row.version), ())))
    return found


def read_versions(connection: Connection, *conditions: ColumnElement[bool]) -> list[Version]:
    """By name, and then oldest first."""
    return as_versions(
        connection, sorted(version_rows(connection, *conditions), key=lambda row: (row.name, row.version))
    )


def provenance_of(connection: Connection, version: Version) -> provenance.Provenance:
    key = version.oid, version.version
    recorded = provenance.read(connection, [key]) if version.read_from else {}
    return recorded.get(key, provenance.Provenance(version.software, {}))


def state_after(history: Sequence[Row[Any]]) -> tuple[str | None, bool]:
    """An object's name, and whether it is retired, after these events."""
    names = [event.name for event in history if event.action in ("created", "renamed")]
    changes = [event.action for event in history if event.action in ("retired", "restored")]
    return names[-1] if names else None, changes[-1:] == ["retired"]


def check_object(connection: Connection, row: Row[Any]) -> None:
    """Refuse an object whose cached state disagrees with its versions and events."""
    history = event_rows(connection, [row.oid])
    query = select(func.count(), func.max(versions.c.version)).where(versions.c.oid == row.oid)
    if tuple(connection.execute(query).one()) != (row.versions, row.versions):
        raise DamagedError(f"{row.name!r} is damaged: it should have versions 1 to {row.versions}.")
    if len(history) != row.events or state_after(history) != (row.name, row.retired):
        raise DamagedError(f"{row.name!r} is damaged: its name or state disagrees with its recorded events.")


def find_object(connection: Connection, reference: Reference) -> Row[Any] | None:
    if not isinstance(reference, str | Version):
        raise StoreError(f"An object is named by text or by a saved version, not by a {type(reference).__name__}.")
    text = reference.oid if isinstance(reference, Version) else reference
    check_text("A name", text)
    condition = objects.c.oid == text.lower() if _OID.fullmatch(text) else objects.c.name == text
    row = connection.execute(select(objects).where(condition)).first()
    if row is not None:
        check_object(connection, row)
    return row


def get_object(connection: Connection, reference: Reference) -> Row[Any]:
    row = find_object(connection, reference)
    if row is not None:
        return row
    text = reference.name if isinstance(reference, Version) else reference
    renamed = connection.execute(select(objects.c.name).join(events).where(events.c.name == text)).scalars().all()
    names = connection.execute(select(objects.c.name).limit(2000)).scalars().all()
    if renamed and text not in renamed:
        hint = f"it was renamed {renamed[-1]!r}"
    elif close := difflib.get_close_matches(text, names, n=3):
        hint = f"the nearest names are {listing(map(repr, close))}"
    else:
        hint = f"it holds {listing(map(repr, sorted(names)))}" if names else "it is empty"
    raise NotFoundError(f"The store has no object {str(reference)!r}; {hint}.")


def resolve(
    connection: Connection,
    reference: Reference,
    version: int | None = None,
    as_of: Moment | None = None,
    signed_off: bool = False,
) -> Version:
    """The version meant: the one numbered, or else the newest that meets the conditions."""
    version = reference.version if version is None and isinstance(reference, Version) else version
    if version is not None and (isinstance(version, bool) or not hasattr(version, "__index__")):
        raise StoreError(f"A version is a whole number from 1, not {version!r}.")
    moment = None if as_of is None else read_moment(as_of)
    row = _object_then(connection, reference, moment) if moment else get_object(connection, reference)
    if row.retired and version is None and moment is None and reference == row.name:
        raise NotFoundError(f"{row.name!r} is retired. Load it by version or identifier, or restore it.")
    conditions = [versions.c.oid == row.oid]
    if moment:
        conditions.append(versions.c.saved_at <= moment)
    if version is not None:
        if not 1 <= version <= row.versions:
            raise NotFoundError(f"{row.name!r} has no version {version}; it has versions 1 to {row.versions}.")
        conditions.append(versions.c.version == int(version))
    elif not moment and not signed_off:
        conditions.append(versions.c.version == row.versions)
    if moment:  # a changed time would otherwise just hide its version
        read_versions(connection, versions.c.oid == row.oid)
    found = read_versions(connection, *conditions)
    if moment:
        arrivals = (e for e in event_rows(connection, [row.oid]) if e.action == "imported" and e.happened_at > moment)
        later = {event.version for event in arrivals}
        found = [each for each in found if each.version not in later]
    if signed_off:
        found = [v for v in found if any(not moment or stamp(event.happened_at) <= moment for event in v.sign_offs)]
    if not found and not moment and not signed_off:
        raise DamagedError(f"{row.name!r} is damaged: the content of a version is missing.")
    if not found:
        raise NotFoundError(
            f"{row.name!r} has no such {'signed-off ' * signed_off}version{f' as of {as_of}' * bool(moment)}."
        )
    return found[-1]


def _object_then(connection: Connection, reference: Reference, moment: str) -> Row[Any]:
    """The object that had this name at a moment, or else the one that has it now."""
    present = find_object(connection, reference)
    if isinstance(reference, str):
        oids = set(connection.execute(select(events.c.oid).where(events.c.name == reference)).scalars())
        # An imported object may once have had, elsewhere, a name that one of ours had too. Ours comes first.
        for oid in sorted(oids, key=lambda oid: present is None or oid != present.oid):
            name, retired = state_after(
                [event for event in event_rows(connection, [oid]) if event.happened_at <= moment]
            )
            if name == reference:
                if retired:
                    raise NotFoundError(f"{reference!r} was retired at that time. Load it by version or identifier.")
                return get_object(connection, oid)
    return present or get_object(connection, reference)


def _time_after(connection: Connection, oid: str) -> str:
    """Now, or just after the object's last change if a clock has gone back."""
    latest = [
        connection.execute(select(func.max(column)).where(column.table.c.oid == oid)).scalar()
        for column in (versions.c.saved_at, events.c.happened_at)
    ]
    earliest = [dt.datetime.fromisoformat(time) + dt.timedelta(microseconds=1) for time in latest if time]
    return stamp(max([now(connection), *earliest]))


def check_expected(row: Row[Any] | None, name: Reference, expected: int | None, connection: Connection) -> None:
    newest = row.versions if row else 0
    if expected is not None and not hasattr(expected, "__index__"):
        raise StoreError(f"expected_version is a whole number, not {expected!r}.")
    if expected is not None and expected != newest:
        last = resolve(connection, row.oid) if row else None
        found = (
            f"version {newest}, saved by {last.author} at {last.saved_at:%Y-%m-%d %H:%M} UTC" if last else "no version"
        )
        raise ConflictError(
            f"Expected {str(name)!r} to be at version {expected}, but the store has {found}. "
            "Nothing was saved; load the newest, and make the change again."
        )


def add_version(
    connection: Connection,
    row: Row[Any] | None,
    name: str,
    content_id: int,
    fields: Mapping[str, Any],
    made: provenance.Provenance,
) -> Version:
    """Append a version to an object, which is created if ``row`` is None."""
    oid, number = (row.oid, row.versions + 1) if row else (str(uuid.uuid4()), 1)
    time = _time_after(connection, oid) if row else stamp(now(connection))
    if row:
        connection.execute(update(objects).where(objects.c.oid == oid).values(versions=number))
    else:
        connection.execute(insert(objects), {"oid": oid, "name": name, "retired": False, "versions": 1, "events": 1})
        _insert_event(connection, oid, time, "created", name, None, fields["author"], "")
    values = {**fields, "oid": oid, "version": number, "saved_at": time, "library_version": __version__}
    values |= {"checksum": version_checksum(values, made), "content_id": content_id}
    connection.execute(insert(versions), {name: values[name] for name in versions.columns.keys()})  # noqa: SIM118
    provenance.write(connection, oid, number, made)
    return read_versions(connection, versions.c.oid == oid, versions.c.version == number)[0]


def add_event(
    connection: Connection, oid: str, action: Action, name: str, version: int | None, author: str, note: str
) -> None:
    check_text("note", note)
    check_text("author", author)
    _insert_event(connection, oid, _time_after(connection, oid), action, name, version, author, note)
    refresh(connection, oid)


def _insert_event(connection: Connection, *fields: Any) -> None:
    values = dict(zip(_EVENT_FIELDS, fields, strict=True))
    connection.execute(insert(events), {**values, "checksum": event_checksum(values)})


def refresh(connection: Connection, oid: str) -> None:
    """Bring an object's cached state up to its versions and events."""
    history = event_rows(connection, [oid])
    name, retired = state_after(history)
    if connection.execute(select(objects.c.oid).where(objects.c.name == name, objects.c.oid != oid)).first():
        raise ConflictError(f"The name {name!r} belongs to another object. Nothing was changed.")
    count = connection.execute(select(func.count()).where(versions.c.oid == oid)).scalar_one()
    state = {"name": name, "retired": retired, "versions": count, "events": len(history)}
    connection.execute(update(objects).where(objects.c.oid == oid).values(state))
