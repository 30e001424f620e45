"""Creates a store on first use, upgrades an older one, and refuses a newer one."""

from __future__ import annotations

import os
import threading
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from .. import migrations
from ..core.errors import listing
from ..version import __version__
from . import contents, schema
from .backup import copy_sqlite, new_file, unused_name
from .database import Database
from .errors import NotFoundError, StoreError
from .locations import ReadOnlyError

MIGRATIONS = Path(migrations.__file__).parent

#: The revisions that this release can read without upgrading them.
_READABLE = ("0001", "0002")
#: The schemas that hold a store, unless the URL has chosen one.
_ELSEWHERE = text(
    "SELECT relnamespace::regnamespace::text FROM pg_class WHERE relname = :table AND NOT EXISTS "
    "(SELECT FROM pg_settings WHERE name = 'search_path' AND source IN ('client', 'session')) ORDER BY 1"
)
#: New tables go into the store's schema, and not into the first on this user's path.
_BESIDE_THE_OTHERS = text(
    "SELECT set_config('search_path', relnamespace::regnamespace::text, true) FROM pg_class "
    "WHERE oid = to_regclass(:table)"
)

# Alembic keeps its context in module globals.
_ALEMBIC = threading.Lock()


def known_revisions() -> list[str]:
    """Oldest first. Read from the files' names, so that opening a current store need not import Alembic."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9][0-9][0-9][0-9]_*.py"))


def _survey(database: Database, connection: Connection) -> tuple[str | None, list[str]]:
    """The store's revision, if there is a store, and the database's tables."""
    tables = inspect(connection).get_table_names()
    revision = schema.stored_revision(connection) if schema.VERSION_TABLE in tables else None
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


def _refuse_a_second_store(database: Database, connection: Connection) -> None:
    """Each user has a search path of their own, so one URL could lead two users to two stores."""
    if connection.dialect.name != "postgresql":
        return
    if schemas := connection.execute(_ELSEWHERE, {"table": schema.VERSION_TABLE}).scalars().all():
        raise NotFoundError(
            f"{database.location} has a store in the schema {listing(schemas)}, which this user's search path does not "
            f"reach. Add options=-csearch_path={schemas[0]} to the URL's query to use it, with the rights to do so; or "
            "name another schema in that way to keep a second store."
        )


def prepare(database: Database, create: bool, writing: bool) -> str | None:
    """Make or upgrade the store as far as is needed, and give its revision; None if there is no store yet.

    A store that can be read as it stands is upgraded only for a caller who may ``create`` one or is ``writing``.
    Another program's SQLite file gains our tables only when something is written to it.
    """
    head = known_revisions()[-1]
    with database.reading() as connection:
        revision, tables = _survey(database, connection)
        if revision is None:
            _refuse_a_second_store(database, connection)
    if revision == head or (revision in _READABLE and not create and not writing):
        return revision
    if revision is None and not create:
        raise no_store(database)
    if revision is None and tables and database.location.is_sqlite and not writing:
        return None
    try:
        _upgrade(database, head)
    except ReadOnlyError as error:
        if revision in _READABLE and not writing:
            return revision
        need = "must first be upgraded, by someone who may add tables to it" if revision else "cannot be created"
        raise ReadOnlyError(f"The store {need}. {error}") from None
    return head


def _upgrade(database: Database, head: str) -> None:
    with database.connect() as connection:
        if path := database.location.path:  # SQLite alters a table by making it anew; this ends with the connection
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            if not all(os.access(each, os.W_OK) for each in (path, path.absolute().parent)):
                raise ReadOnlyError(f"{database.location} or its folder is read-only. Nothing was changed.")
        database.lock(connection)
        revision, _ = _survey(database, connection)  # another process may have got here first
        if revision is None:
            _refuse_a_second_store(database, connection)
        elif revision != head and path:
            with new_file(database, unused_name(path, f"schema-{revision}"), overwrite=False) as scratch:
                copy_sqlite(database, scratch)
        elif not database.location.is_sqlite:
            connection.execute(_BESIDE_THE_OTHERS, {"table": schema.VERSION_TABLE})
        if revision != head:
            _migrate(connection)
        if revision == "0001":
            contents.index_first_tables(connection)
        connection.commit()


def no_store(database: Database) -> NotFoundError:
    return NotFoundError(f"{database.location} is not a store: it has none of a store's tables. It was left untouched.")


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": schema.VERSION_TABLE})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, "head")
