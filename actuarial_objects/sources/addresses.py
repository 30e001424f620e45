"""Where a database is, and how to speak of it without giving away its password."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import ClassVar
from urllib.parse import parse_qsl, unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ..core.errors import ActuarialError, DataError

Target = str | os.PathLike[str] | URL

_IN_AUTHORITY = re.compile(r"^[\w+.-]{2,}:/*[^:/]*:(.*)@", re.DOTALL)
_IN_OPTIONS = re.compile(r"(?:password|passwd|pwd|secret|token)(?:=|%3D)([^&;\s]*)", re.IGNORECASE)
#: How the connection strings of libpq and ODBC begin. A file's name has a suffix or a folder.
_KEYWORDS = re.compile(r"\s*(dbname|database|host|hostaddr|port|user|service|server|driver|dsn|data source)\s*=", re.I)
_LIKE_A_FILE = re.compile(r"[^=]*=[^=]*([/\\]|\.(db|sqlite3?)$)[^=]*", re.IGNORECASE)


class Address:
    """A SQLite file's path, or a SQLAlchemy URL. ``str`` of it is safe to show."""

    error: ClassVar[type[ActuarialError]] = DataError
    noun: ClassVar[str] = "database"

    def __init__(self, target: Target) -> None:
        if not isinstance(target, str | os.PathLike | URL):
            raise self.error(f"A {self.noun} is named by a path or a URL, not by a {type(target).__name__}.")
        text = target.render_as_string(hide_password=False) if isinstance(target, URL) else os.fspath(target)
        found = [*_IN_AUTHORITY.findall(text.split("?")[0]), *_IN_OPTIONS.findall(text)]
        if not found and not text.startswith("sqlite"):
            found = _IN_AUTHORITY.findall(text)
        self._secrets = sorted({form for secret in found for form in (secret, unquote(secret)) if form}, key=len)[::-1]
        self.shown = text
        for secret in self._secrets:
            self.shown = re.sub(rf"(?<=[:=D]){re.escape(secret)}(?=[@&;\s]|$)", "***", self.shown)
        if not text.strip():
            raise self.error(f"The {self.noun}'s path is empty.")
        self.url = self._parsed(text, bool(found))

    def _parsed(self, text: str, has_secret: bool) -> URL:
        advice = "is not a database URL such as postgresql://user:password@host/database."
        if _KEYWORDS.match(text) and not _LIKE_A_FILE.fullmatch(text) and not os.path.exists(text):
            raise self.error(f"A connection string of keywords, such as {text.partition('=')[0]}=, {advice}")
        if text.startswith("file:") and not os.path.exists(text):
            name, _, query = text.partition("?")
            return URL.create("sqlite", database=name, query={**dict(parse_qsl(query)), "uri": "true"})
        if not re.match(r"[\w+.-]{2,}:/", text) and not has_secret:
            return URL.create("sqlite", database=text)
        try:
            if any("@" in secret for secret in _IN_AUTHORITY.findall(text.split("?")[0])):
                raise ValueError
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise self.error(f"{self.shown} {advice} In a password, write @ as %40.") from None
        return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url

    def __str__(self) -> str:
        return self.shown

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    @property
    def mode(self) -> str:
        """For SQLite: "ro", "rw", "rwc" or "memory"."""
        immutable = str(self.url.query.get("immutable")).lower() in ("1", "true", "yes", "on")
        mode = "ro" if immutable else str(self.url.query.get("mode", "rwc"))
        if self.is_sqlite and mode not in ("ro", "rw", "rwc", "memory"):
            raise self.error(f"{self}: mode={mode} is not one of ro, rw, rwc and memory.")
        return mode

    @property
    def path(self) -> Path | None:
        """The file of a SQLite database, unless it is in memory."""
        name = self.url.database or ""
        if name.startswith("file:") and "uri" in self.url.query:
            name = unquote(re.sub(r"^file:(//(localhost)?(?=/))?(/(?=[A-Za-z]:))?", "", name))
        in_memory = name in ("", ":memory:") or self.mode == "memory"
        return Path(name).expanduser() if self.is_sqlite and not in_memory else None

    def file_uri(self, mode: str) -> str:
        """The file, as SQLite's driver takes it."""
        assert self.path is not None
        # An empty authority, so that a Windows share is read as a path.
        return f"file://{self.path.absolute().as_uri().removeprefix('file:').replace('///', '/', 1)}?mode={mode}"

    def scrubbed(self, error: object) -> str:
        """A driver's message, or other text, on one line, without the password."""
        text = " ".join(str(error).split())
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text
