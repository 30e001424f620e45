"""Where a store is, and what has gone wrong there in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from ..sources.addresses import Address, Target
from .errors import DamagedError, StoreError

__all__ = ["Location", "ReadOnlyError", "Target"]


class ReadOnlyError(StoreError):
    """The file, the database or the user's rights allow no change."""


class Location(Address):
    error, noun = StoreError, "store"

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a driver's errors into plain ones. The original is not chained, since it may quote the password."""
        try:
            yield
        except SQLAlchemyError as error:
            raise self.explain(error.orig if isinstance(error, DBAPIError) and error.orig else error) from None

    def explain(self, error: BaseException) -> StoreError:
        text = self.scrubbed(error)
        if any(words in text for words in ("readonly database", "read-only transaction", "permission denied")):
            return ReadOnlyError(f"{self} does not allow this ({text}). Nothing was changed.")
        if "has no equivalent in encoding" in text:
            return StoreError(f"{self}: {text}. Nothing was changed; a store needs a database in UTF8 for such text.")
        if "is locked" in text or "lock timeout" in text:
            return StoreError(f"{self} is locked by another writer. Nothing was changed; try again, or raise timeout=.")
        if "not a database" in text:
            return StoreError(f"{self} is not a store: it is no SQLite database. It was left untouched.")
        if "malformed" in text or "Could not decode" in text:
            return DamagedError(f"{self} is damaged ({text[:120]}); restore it from a backup.")
        if "disk is full" in text or "No space left" in text:
            return StoreError(f"{self}: the disk is full. Nothing was changed; free some space and try again.")
        return StoreError(f"{self}: {text}")
