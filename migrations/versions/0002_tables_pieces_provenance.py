"""Add tables known by their content, pieces of very large arrays, each version's software and sources, and memos.

No row that is there changes. The repository fills ``ao_tables`` in the same transaction, since that means reading
Parquet.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_RIGHTS = """
SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type
FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
WHERE oid = 'ao_versions'::regclass AND privilege_type IN ('SELECT', 'INSERT')
"""


def upgrade() -> None:
    op.create_table(
        "ao_pieces",
        sa.Column("digest", sa.String(64), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "ao_tables",
        sa.Column("key", sa.String(64), primary_key=True),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("types", sa.Text, nullable=False),
        sa.Column("by_blob", sa.Boolean, nullable=False),
        sa.Column("checksum", sa.String(64), nullable=False),
    )
    op.create_table(
        "ao_provenance",
        sa.Column("oid", sa.String(36), primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("checksum", sa.String(64), nullable=False),
    )
    op.create_table(
        "ao_memos",
        sa.Column("digest", sa.String(64), primary_key=True),
        sa.Column("release", sa.Text, primary_key=True),
        sa.Column("key", sa.String(64), primary_key=True),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("checksum", sa.String(64), nullable=False),
    )
    if (connection := op.get_bind()).dialect.name == "postgresql":
        # Whoever could read or add to the store still can.
        for role, right in connection.execute(sa.text(_RIGHTS)).all():
            op.execute(f"GRANT {right} ON ao_pieces, ao_tables, ao_provenance, ao_memos TO {role}".replace(":", r"\:"))
