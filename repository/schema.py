"""The store's tables. Only the migrations create or change them, and a test holds the two equal.

Rows are only ever added, except in ``objects``, which caches the present state of each object's versions and events.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    column,
    select,
    table,
)

VERSION_TABLE = "ao_alembic_version"

metadata = MetaData()
_REVISION = select(column("version_num", Text)).select_from(table(VERSION_TABLE))


def stored_revision(connection: Connection) -> str | None:
    return connection.execute(_REVISION).scalar()


def is_first(connection: Connection) -> bool:
    """Whether the store is as release 0.1.0 made it: without ``pieces``, ``tables``, ``memos`` and ``provenance``."""
    return stored_revision(connection) == "0001"


def _content_key() -> Column[Any]:
    return Column("content_id", Integer, ForeignKey("ao_contents.id"), primary_key=True)


#: Each distinct object once, whether it has a name or is a part of another. ``digest`` is the document's SHA-256.
contents = Table(
    "ao_contents",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", String(64), nullable=False),
    Column("fingerprint", String(64), nullable=False),
    Column("kind", Text, nullable=False),
    Column("measure", Text),
    Column("segments_id", Integer, ForeignKey("ao_contents.id")),
    Column("document", Text, nullable=False),
    Index("ao_contents_digest", "digest", unique=True),
    Index("ao_contents_fingerprint", "fingerprint"),
    Index("ao_contents_segments", "segments_id"),
)

#: One segment's Cantor array, as little-endian float64. The checksums guard reads of a part of an object.
cells = Table(
    "ao_cells",
    metadata,
    _content_key(),
    Column("position", Integer, primary_key=True),
    Column("checksum", BigInteger, nullable=False),
    Column("latest_checksum", BigInteger, nullable=False),
    Column("cells", LargeBinary, nullable=False),
)

#: One segment's members, as a JSON list. Objects with the same segments share these rows.
segments = Table(
    "ao_segments",
    metadata,
    _content_key(),
    Column("position", Integer, primary_key=True),
    Column("checksum", BigInteger, nullable=False),
    Column("members", Text, nullable=False),
    sqlite_with_rowid=False,
)

#: Other arrays, and tables as Parquet.
blobs = Table(
    "ao_blobs", metadata, Column("digest", String(64), primary_key=True), Column("data", LargeBinary, nullable=False)
)

#: The rest of a blob that is too large for one value.
pieces = Table(
    "ao_pieces",
    metadata,
    Column("digest", String(64), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

#: The blob that holds each table, by the digest of the table's content.
tables = Table(
    "ao_tables",
    metadata,
    Column("key", String(64), primary_key=True),
    Column("digest", String(64), nullable=False),
    Column("types", Text, nullable=False),
    Column("by_blob", Boolean, nullable=False),
    Column("checksum", String(64), nullable=False),
)

#: What a release has worked out from a content, and can work out again.
memos = Table(
    "ao_memos",
    metadata,
    Column("digest", String(64), primary_key=True),
    Column("release", Text, primary_key=True),
    Column("key", String(64), primary_key=True),
    Column("document", Text, nullable=False),
    Column("checksum", String(64), nullable=False),
)

classes = Table("ao_classes", metadata, _content_key(), Column("kind", Text, primary_key=True), sqlite_with_rowid=False)

members = Table(
    "ao_members",
    metadata,
    Column("dimension", Text, primary_key=True),
    Column("member", Text, primary_key=True),
    _content_key(),
    Column("position", Integer, primary_key=True),
    sqlite_with_rowid=False,
)

generations = Table(
    "ao_generations",
    metadata,
    Column("generation", Text, primary_key=True),
    Column("member", Text, primary_key=True),
    _content_key(),
    Column("level", Text, primary_key=True),
    Column("level_member", Text, primary_key=True),
    sqlite_with_rowid=False,
)

#: The content with ``fingerprint`` rests on the content with the fingerprint ``source``.
links = Table(
    "ao_links",
    metadata,
    Column("fingerprint", String(64), primary_key=True),
    Column("role", Text, primary_key=True),
    Column("source", String(64), primary_key=True),
    Column("checksum", String(64), nullable=False),
    Index("ao_links_source", "source"),
)

objects = Table(
    "ao_objects",
    metadata,
    Column("oid", String(36), primary_key=True),
    Column("name", Text, nullable=False),
    Column("retired", Boolean, nullable=False),
    Column("versions", Integer, nullable=False),
    Column("events", Integer, nullable=False),
    Index("ao_objects_name", "name", unique=True),
)

#: Times are ISO 8601 in UTC, of one width, so that they sort as text and read the same on every database.
versions = Table(
    "ao_versions",
    metadata,
    Column("oid", String(36), ForeignKey("ao_objects.oid"), primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("content_id", Integer, ForeignKey("ao_contents.id"), nullable=False),
    Column("saved_at", String(32), nullable=False),
    Column("author", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("source", Text),
    Column("confidentiality", Text),
    Column("library_version", Text, nullable=False),
    Column("checksum", String(64), nullable=False),
    Index("ao_versions_content", "content_id"),
)

#: The software that made a version, and the files and queries that its data were read from, as JSON.
provenance = Table(
    "ao_provenance",
    metadata,
    Column("oid", String(36), primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("document", Text, nullable=False),
    Column("checksum", String(64), nullable=False),
)

events = Table(
    "ao_events",
    metadata,
    Column("oid", String(36), ForeignKey("ao_objects.oid"), primary_key=True),
    Column("checksum", String(64), primary_key=True),
    Column("happened_at", String(32), nullable=False),
    Column("action", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("version", Integer),
    Column("author", Text, nullable=False),
    Column("note", Text, nullable=False),
    Index("ao_events_name", "name"),
)
