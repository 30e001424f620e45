"""Writes copies of a store so that the file appears whole or not at all."""

from __future__ import annotations

import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from .database import Database
from .errors import StoreError
from .locations import Location

#: SQLite applies any such file that lies beside a database to it, whichever database left it there.
_JOURNALS = ("-journal", "-wal", "-shm")
_WAITING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


@contextmanager
def new_file(database: Database, target: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """A scratch path, which becomes ``target`` if the block succeeds.

    A file that is replaced keeps its permissions, and a new one is open to nobody to whom the store is closed.
    """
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
        like = path if path.exists() else own
        scratch.touch(mode=like.stat().st_mode & 0o666 | 0o600 if like else 0o666)
        yield scratch
        if not (path.exists() and _written_into(scratch, path, database.timeout)):
            for suffix in _JOURNALS:
                Path(f"{path}{suffix}").unlink(missing_ok=True)
            if path.exists():
                shutil.copymode(path, scratch)
            os.replace(scratch, path)
    except OSError as error:
        raise StoreError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        scratch.unlink(missing_ok=True)


def _written_into(scratch: Path, path: Path, timeout: float) -> bool:
    """Replace a database's content under its own locks and journal. False if SQLite cannot use the file."""
    deadline = time.monotonic() + timeout

    def waiting(status: int, *pages: int) -> None:
        if status in _WAITING and time.monotonic() > deadline:
            raise StoreError(f"{path} is in use by another program. Nothing was changed; try again.")

    with open(path, "rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            return False
    try:
        with closing(sqlite3.connect(scratch)) as source, closing(sqlite3.connect(path, 0.25)) as target:
            source.backup(target, progress=waiting, sleep=0.05)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF not in (
            sqlite3.SQLITE_CORRUPT,
            sqlite3.SQLITE_NOTADB,
            sqlite3.SQLITE_READONLY,
        ):
            raise Location(path).explain(error) from None
        return False
    return True


def copy_sqlite(database: Database, path: Path) -> None:
    """Copy the whole database by SQLite's online backup, which gives one consistent state while others write."""
    with database.reading() as connection:
        # Reading first takes the shared lock within the timeout; the backup call would wait for it without end.
        connection.exec_driver_sql("SELECT count(*) FROM sqlite_master").scalar()
        try:
            with closing(sqlite3.connect(path)) as copy:
                connection.connection.backup(copy)
        except sqlite3.Error as error:
            raise Location(path).explain(error) from None


def unused_name(path: Path, label: str) -> Path:
    """Beside a file, for a copy of it."""
    number, copy = 1, path.with_name(f"{path.name}.{label}.bak")
    while copy.exists():
        number += 1
        copy = path.with_name(f"{path.name}.{label}.{number}.bak")
    return copy


def set_aside(path: Path, timeout: float) -> Path:
    """Keep a copy of a file that is about to be replaced, however damaged it is."""
    copy = unused_name(path, "replaced")
    with suppress(StoreError):
        database = Database(Location(path), False, timeout)
        with new_file(database, copy, overwrite=False) as scratch:
            copy_sqlite(database, scratch)
        return copy
    try:
        for suffix in ("", *_JOURNALS):
            if Path(f"{path}{suffix}").exists():
                shutil.copy2(f"{path}{suffix}", f"{copy}{suffix}")
    except OSError as error:
        raise StoreError(f"Cannot keep {path} as {copy}: {error.strerror}. Nothing was restored.") from None
    return copy
