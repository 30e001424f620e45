"""Puts a backup in a store's place."""

from __future__ import annotations

import os
from pathlib import Path

from . import transfer
from .backup import copy_sqlite, new_file, set_aside
from .errors import DamagedError, StoreError
from .locations import Location, Target
from .store import Repository


def restore_backup(
    store: Target, backup: str | os.PathLike[str], *, overwrite: bool = False, timeout: float = 60
) -> Path | None:
    """Make a store what it was when a backup was taken. The backup is verified first, and is left as it is.

    A SQLite file that is there is replaced only with ``overwrite``. It is kept as ``NAME.replaced.bak``, whose path is
    returned. A PostgreSQL database must hold no objects.
    """
    location = Location(store)
    with Repository(backup, create=False, timeout=timeout) as source:
        if not source._database.location.path:
            raise StoreError(f"{source.location} is not a backup's file; the store comes first, and the backup second.")
        if problems := source.verify():
            raise DamagedError(f"{source.location} is itself damaged, so nothing was restored. {problems[0]}")
        if not location.is_sqlite:
            with Repository(store, timeout=timeout) as target, target._writing() as ours, source._reading() as theirs:
                if transfer.everything(ours):
                    raise StoreError(
                        f"{location} holds objects, which a restore would have to delete. Restore into an empty "
                        "database, or import the backup to add what the store lacks."
                    )
                transfer.copy(theirs, ours, transfer.everything(theirs))
            return None
        path = location.path
        if location.mode == "ro":
            raise StoreError(f"{location} is opened read-only, so nothing was restored.")
        if path and path.is_file() and not overwrite:
            raise StoreError(f"{path} exists. To replace it by {source.location}, pass overwrite=True; a copy is kept.")
        with new_file(source._database, path or ":memory:", overwrite) as scratch:
            copy_sqlite(source._database, scratch)
            return set_aside(path, timeout) if path and path.exists() else None
