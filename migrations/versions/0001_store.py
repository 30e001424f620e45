"""Create the store: objects and their versions, the contents that they hold, and the indexes over those."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _column(name: str, kind: Any, *references: str, key: bool = False, optional: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, *map(sa.ForeignKey, references), primary_key=key, nullable=optional)


def upgrade() -> None:
    _create_contents()
    _create_indexes()
    _create_catalog()
    if op.get_bind().dialect.name == "postgresql":
        # Uncompressed, so that substr() reads only the pages that hold the last diagonal.
        op.execute("ALTER TABLE ao_cells ALTER COLUMN cells SET STORAGE EXTERNAL")


def _create_contents() -> None:
    op.create_table(
        "ao_contents",
        _column("id", sa.Integer, key=True),
        _column("digest", sa.String(64)),
        _column("fingerprint", sa.String(64)),
        _column("kind", sa.Text),
        _column("measure", sa.Text, optional=True),
        _column("segments_id", sa.Integer, "ao_contents.id", optional=True),
        _column("document", sa.Text),
    )
    op.create_index("ao_contents_digest", "ao_contents", ["digest"], unique=True)
    op.create_index("ao_contents_fingerprint", "ao_contents", ["fingerprint"])
    op.create_index("ao_contents_segments", "ao_contents", ["segments_id"])
    op.create_table(
        "ao_cells",
        _column("content_id", sa.Integer, "ao_contents.id", key=True),
        _column("position", sa.Integer, key=True),
        _column("checksum", sa.BigInteger),
        _column("latest_checksum", sa.BigInteger),
        _column("cells", sa.LargeBinary),
    )
    op.create_table(
        "ao_segments",
        _column("content_id", sa.Integer, "ao_contents.id", key=True),
        _column("position", sa.Integer, key=True),
        _column("checksum", sa.BigInteger),
        _column("members", sa.Text),
        sqlite_with_rowid=False,
    )
    op.create_table("ao_blobs", _column("digest", sa.String(64), key=True), _column("data", sa.LargeBinary))


def _create_indexes() -> None:
    op.create_table(
        "ao_classes",
        _column("content_id", sa.Integer, "ao_contents.id", key=True),
        _column("kind", sa.Text, key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ao_members",
        _column("dimension", sa.Text, key=True),
        _column("member", sa.Text, key=True),
        _column("content_id", sa.Integer, "ao_contents.id", key=True),
        _column("position", sa.Integer, key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ao_generations",
        _column("generation", sa.Text, key=True),
        _column("member", sa.Text, key=True),
        _column("content_id", sa.Integer, "ao_contents.id", key=True),
        _column("level", sa.Text, key=True),
        _column("level_member", sa.Text, key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ao_links",
        _column("fingerprint", sa.String(64), key=True),
        _column("role", sa.Text, key=True),
        _column("source", sa.String(64), key=True),
        _column("checksum", sa.String(64)),
    )
    op.create_index("ao_links_source", "ao_links", ["source"])


def _create_catalog() -> None:
    op.create_table(
        "ao_objects",
        _column("oid", sa.String(36), key=True),
        _column("name", sa.Text),
        _column("retired", sa.Boolean),
        _column("versions", sa.Integer),
        _column("events", sa.Integer),
    )
    op.create_index("ao_objects_name", "ao_objects", ["name"], unique=True)
    op.create_table(
        "ao_versions",
        _column("oid", sa.String(36), "ao_objects.oid", key=True),
        _column("version", sa.Integer, key=True),
        _column("content_id", sa.Integer, "ao_contents.id"),
        _column("saved_at", sa.String(32)),
        _column("author", sa.Text),
        _column("note", sa.Text),
        _column("source", sa.Text, optional=True),
        _column("confidentiality", sa.Text, optional=True),
        _column("library_version", sa.Text),
        _column("checksum", sa.String(64)),
    )
    op.create_index("ao_versions_content", "ao_versions", ["content_id"])
    op.create_table(
        "ao_events",
        _column("oid", sa.String(36), "ao_objects.oid", key=True),
        _column("checksum", sa.String(64), key=True),
        _column("happened_at", sa.String(32)),
        _column("action", sa.Text),
        _column("name", sa.Text),
        _column("version", sa.Integer, optional=True),
        _column("author", sa.Text),
        _column("note", sa.Text),
    )
    op.create_index("ao_events_name", "ao_events", ["name"])
