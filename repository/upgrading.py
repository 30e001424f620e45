"""Creates a store on first use, upgrades an older one, and refuses a newer one."""

from __future__ import annotations

import threading
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from .. import migrations
from ..version import __version__
from . import schema
from .backup import copy_sqlite
from .database import Database
from .errors import NotFoundError, StoreError

MIGRATIONS = Path(migrations.__file__).parent

# Alembic keeps its context in module globals.
_ALEMBIC = threading.Lock()


def known_revisions() -> list[str]:
    """Oldest first. Read from the files' names, so that opening a current store need not import Alembic."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9][0-9][0-9][0-9]_*.py"))


def stored_revision(connection: Connection) -> str | None:
    revision: str | None = connection.execute(
        select(column("version_num")).select_from(table(schema.VERSION_TABLE))
    ).scalar()
    return revision


def _survey(database: Database, connection: Connection) -> tuple[str | None, list[str]]:
    """The store's revision, if there is a store, and the database's tables."""
    tables = inspect(connection).get_table_names()
    revision = stored_revision(connection) if schema.VERSION_TABLE in tables else None
    if revision is None and (ours := sorted(set(tables).intersection(schema.metadata.tables))):
        raise StoreError(
            f"{database.location} has a table {ours[0]} but no record of a store's version. It was left untouched."
        )
    if revision is not None and revision not in known_revisions():
        raise too_new(database, revision)
    return revision, tables


def too_new(database: Database, revision: str | None) -> StoreError:
    return StoreError(
        f"{database.location} was written by a newer actuarial-objects: its schema is {revision}, and version "
        f"{__version__} knows up to {known_revisions()[-1]}. Upgrade the library. The store was left untouched."
    )


def prepare(database: Database, create: bool, beside_others: bool) -> bool:
    """Bring the store to the current schema, and say whether there is one.

    Another program's SQLite file gains our tables only with ``beside_others``, that is, when something is saved to it.
    """
    head = known_revisions()[-1]
    with database.reading() as connection:
        revision, tables = _survey(database, connection)
    if revision == head:
        return True
    if revision is None and not create:
        raise no_store(database)
    if revision is None and tables and database.location.is_sqlite and not beside_others:
        return False
    with database.connect() as connection:
        if database.location.path:  # SQLite alters a table by making it anew; the setting ends with the connection
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        database.lock(connection)
        revision, _ = _survey(database, connection)  # another process may have got here first
        if revision != head:
            if revision is not None and (path := database.location.path):
                copy_sqlite(database, _unused(path, revision), overwrite=False)
            _migrate(connection)
        connection.commit()
    return True


def no_store(database: Database) -> NotFoundError:
    return NotFoundError(f"{database.location} is not a store: it has none of a store's tables. It was left untouched.")


def _unused(path: Path, revision: str) -> Path:
    number, backup = 1, path.with_name(f"{path.name}.schema-{revision}.bak")
    while backup.exists():
        number += 1
        backup = path.with_name(f"{path.name}.schema-{revision}.{number}.bak")
    return backup


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": schema.VERSION_TABLE})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, "head")
