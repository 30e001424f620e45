"""What has been worked out from a stored loss run, kept so that the next close need not read its claims.

A memo is no part of any object: it is used only by the release that made it, is left out of bundles, and is worked out
again if it is missing or damaged.
"""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NoReturn

from sqlalchemy import Connection, select

from ..version import __version__
from . import schema
from .database import batches, insert_rows
from .errors import StoreError
from .nodes import checksum, dumps, sha256
from .values import UnsupportedError, decode, encode


class _Inline:
    """Holds arrays in the document itself."""

    def blob(self, data: Any) -> Any:
        return base64.b64decode(data) if isinstance(data, str) else base64.b64encode(data).decode()

    def part(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise UnsupportedError("A memo holds only plain values and arrays.")

    table = part


def read(connection: Connection, digest: str) -> dict[str, Any]:
    if schema.is_first(connection):
        return {}
    table = schema.memos
    rows = connection.execute(select(table).where(table.c.digest == digest, table.c.release == __version__)).all()
    return dict(decode(json.loads(row.document), _Inline()) for row in rows if is_sound(row))


def is_sound(row: Any) -> bool:
    return bool(checksum(*row[:-1]) == row.checksum)


def write(connection: Connection, memos: Mapping[str, Mapping[str, Any]]) -> None:
    """Add those that are new. ``memos`` has each content's by its digest."""
    table, rows = schema.memos, []
    query = select(table.c.digest, table.c.key).where(table.c.release == __version__)
    held = {
        tuple(row) for batch in batches(memos) for row in connection.execute(query.where(table.c.digest.in_(batch)))
    }
    for digest, own in memos.items():
        for name, memo in own.items():
            if (digest, key := sha256(dumps(name))) not in held:
                with suppress(StoreError):
                    row = digest, __version__, key, dumps(encode((name, memo), "", _Inline()))
                    rows.append((*row, checksum(*row)))
    insert_rows(connection, table, rows)
