"""Where a database is, and how to speak of it without giving away its password."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from .errors import DamagedError, StoreError

Target = str | os.PathLike[str] | URL

_IN_AUTHORITY = re.compile(r"^[\w+.-]{2,}:/*[^:/]*:(.*)@", re.DOTALL)
_IN_OPTIONS = re.compile(r"(?:password|passwd|pwd|secret|token)(?:=|%3D)([^&;\s]*)", re.IGNORECASE)


class Location:
    """A path or a SQLAlchemy URL. ``str`` of it is safe to show."""

    def __init__(self, target: Target) -> None:
        if not isinstance(target, str | os.PathLike | URL):
            raise StoreError(f"A store is named by a path or a URL, not by a {type(target).__name__}.")
        text = target.render_as_string(hide_password=False) if isinstance(target, URL) else os.fspath(target)
        found = [*_IN_AUTHORITY.findall(text.split("?")[0]), *_IN_OPTIONS.findall(text)]
        if not found and not text.startswith("sqlite"):
            found = _IN_AUTHORITY.findall(text)
        self._secrets = sorted({form for secret in found for form in (secret, unquote(secret)) if form}, key=len)[::-1]
        self.shown = text
        for secret in self._secrets:
            self.shown = re.sub(rf"(?<=[:=D]){re.escape(secret)}(?=[@&;\s]|$)", "***", self.shown)
        if not text.strip():
            raise StoreError("The store's path is empty.")
        if not re.match(r"[\w+.-]{2,}:/", text) and not found:
            self.url = URL.create("sqlite", database=text)
            return
        try:
            if any("@" in secret for secret in _IN_AUTHORITY.findall(text.split("?")[0])):
                raise ValueError
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise StoreError(
                f"{self.shown} is not a database URL such as postgresql://user:password@host/database. "
                "In a password, write @ as %40."
            ) from None
        self.url = url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url

    def __str__(self) -> str:
        return self.shown

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    @property
    def path(self) -> Path | None:
        """The file of a SQLite database, unless it is in memory."""
        name = self.url.database
        return Path(name).expanduser() if self.is_sqlite and name and name != ":memory:" else None

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a driver's errors into plain ones. The original is not chained, since it may quote the password."""
        try:
            yield
        except SQLAlchemyError as error:
            raise self.explain(error.orig if isinstance(error, DBAPIError) and error.orig else error) from None

    def explain(self, error: BaseException) -> StoreError:
        text = " ".join(str(error).split())
        for secret in self._secrets:
            text = text.replace(secret, "***")
        if "is locked" in text or "lock timeout" in text:
            return StoreError(f"{self} is locked by another writer. Nothing was changed; try again, or raise timeout=.")
        if "not a database" in text:
            return StoreError(f"{self} is not a store: it is no SQLite database. It was left untouched.")
        if "malformed" in text or "Could not decode" in text:
            return DamagedError(f"{self} is damaged ({text[:120]}); restore it from a backup.")
        if "disk is full" in text or "No space left" in text:
            return StoreError(f"{self}: the disk is full. Nothing was changed; free some space and try again.")
        return StoreError(f"{self}: {text}")
