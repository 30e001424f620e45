"""Tells a database's table from a file, without importing SQLAlchemy to find out."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

if TYPE_CHECKING:
    from .database_table import DatabaseTable


def in_database(source: Any) -> TypeGuard[DatabaseTable]:
    module = sys.modules.get(f"{__package__}.database_table")
    return module is not None and isinstance(source, module.DatabaseTable)


def located(source: Any, connection: Any) -> Any:
    """A reader's source: with a connection, a ``DatabaseTable``; and otherwise as it was given."""
    if in_database(source) or (connection is None and not type(source).__module__.startswith("sqlalchemy")):
        return source
    from .database_table import DatabaseTable

    return DatabaseTable(source, connection)


def named_table(database: Any, table: Any, query: Any) -> DatabaseTable:
    """From the three keys of a study file, or the three flags of a command."""
    from ..core.errors import DataError
    from .database_table import DatabaseTable

    if database is None:
        raise DataError("A table or query needs database=, a URL or the path of a SQLite file.")
    if (table is None) == (query is None) or not isinstance(query if table is None else table, str):
        raise DataError("With database=, give either table= or query=.")
    found = DatabaseTable(query if table is None else table, database)
    if table is None and isinstance(found.source, str):
        raise DataError("query= takes a SELECT statement; for a table's name, use table=.")
    return found
