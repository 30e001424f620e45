"""Writes copies of a store so that the file appears whole or not at all."""

from __future__ import annotations

import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from .database import Database
from .errors import StoreError
from .locations import Location


@contextmanager
def new_file(database: Database, target: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """A scratch path, which becomes ``target`` if the block succeeds."""
    location = Location(target)
    path, own = location.path, database.location.path
    if path is None or path.is_dir():
        raise StoreError(f"{location} is not the path of a file.")
    if path.exists() and own is not None and path.samefile(own):
        raise StoreError(f"{path} is the store itself; name another file.")
    if path.exists() and not overwrite:
        raise StoreError(f"{path} exists already; name another file, or pass overwrite=True.")
    if not path.parent.is_dir():
        raise StoreError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise StoreError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        scratch.unlink(missing_ok=True)


def copy_sqlite(database: Database, target: str | os.PathLike[str], overwrite: bool) -> None:
    """Copy the whole database by SQLite's online backup, which gives one consistent state while others write."""
    with new_file(database, target, overwrite) as scratch, database.reading() as connection:
        # Reading first takes the shared lock within the timeout; the backup call would wait for it without end.
        connection.exec_driver_sql("SELECT count(*) FROM sqlite_master").scalar()
        try:
            with closing(sqlite3.connect(scratch)) as copy:
                connection.connection.backup(copy)
        except sqlite3.Error as error:
            raise Location(target).explain(error) from None
