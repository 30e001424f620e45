"""A table or query of a company's database, which any reader takes in the place of a file."""

from __future__ import annotations

import datetime as dt
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any

import sqlalchemy as sa

from ..core.errors import DataError, listing, missing_extra
from .addresses import Address

_QUERY = re.compile(r"[\s(]*(--|/\*|(select|with)\b\s*[^\s.])", re.IGNORECASE)
_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_TYPES: dict[type, Any] = {dt.date: sa.Date, dt.datetime: sa.DateTime, str: sa.String}


class DatabaseTable:
    """``source`` is a table's name, the text of a SELECT, or SQLAlchemy's form of either.

    ``connection`` is an engine, a connection, a URL or the path of a SQLite file. Nothing is ever committed.
    """

    def __init__(self, source: Any, connection: Any) -> None:
        if not isinstance(connection, sa.Engine | sa.Connection | sa.URL | str | os.PathLike):
            raise DataError("A table or query needs connection=, a SQLAlchemy engine or connection, or a URL.")
        self._connection: sa.Engine | sa.Connection
        if isinstance(connection, sa.Engine | sa.Connection):
            self.address, self._connection = Address(connection.engine.url), connection
        else:
            self.address = Address(connection)
            self._connection = _engine(self.address)
        self.dialect = self._connection.dialect.name
        source = getattr(source, "__table__", source)
        self.source = _statement(source) if isinstance(source, str) and _QUERY.match(source) else source
        if not isinstance(self.source, str | sa.TextClause | sa.SelectBase | sa.FromClause):
            raise DataError(f"Expected a table's name, a query, a Table or a select(), not a {type(source).__name__}.")
        #: A column and a day. Where the database holds that column as dates, the earlier rows are not fetched.
        self.since: tuple[str, dt.date] | None = None
        #: The table's name, or "the query".
        self.name = source if isinstance(self.source, str) else getattr(source, "fullname", "the query")

    def __str__(self) -> str:
        return self.name if self.name == "the query" else f"table {self.name}"

    @property
    def read_from(self) -> str:
        """What is recorded with whatever is read. The user's name, the password and the URL's options are left out."""
        url = self.address.url
        place = sa.URL.create(url.get_backend_name(), host=url.host, port=url.port, database=url.database)
        database = self.address.path.name if self.address.path else place.render_as_string()
        return f"{self} in {database}" if self.name != "the query" else f"query in {database}: {self._sql()}"

    def _sql(self) -> str:
        statement = sa.select(self.source) if isinstance(self.source, sa.FromClause) else self.source
        compiled = statement.compile(dialect=self._connection.dialect)
        text = " ".join(str(compiled).replace("%%", "%").split())
        return text + f" with {dict(compiled.params)}" * bool(compiled.params)

    @contextmanager
    def connected(self) -> Iterator[sa.Connection]:
        """The driver's error is not chained, since it may quote the password."""
        try:
            if isinstance(self._connection, sa.Connection):
                yield self._connection
                return
            with self._connection.connect() as connection:
                if self.dialect == "postgresql":
                    connection.exec_driver_sql("SET TRANSACTION READ ONLY")
                yield connection
        except sa.exc.SQLAlchemyError as error:
            problem = self.address.scrubbed(getattr(error, "orig", None) or error)
            raise DataError(f"The database refused the query: {problem}") from None

    @cached_property
    def selectable(self) -> sa.FromClause:
        """With the names and types of its columns."""
        source = self.source
        if isinstance(source, str):
            return self._reflected(source)
        if isinstance(source, sa.TextClause):
            sample = sa.select(sa.text("*")).select_from(source.columns().subquery("q")).limit(1000)
            with self.connected() as connection:
                names, rows = list((result := connection.execute(sample)).keys()), result.all()
            source = source.columns(*(sa.column(name, _type_of(rows, n)) for n, name in enumerate(names)))
        found: sa.FromClause = source.subquery() if isinstance(source, sa.SelectBase) else source
        return found

    def _reflected(self, source: str) -> sa.Table:
        schema, _, name = source.rpartition(".")
        with self.connected() as connection:
            catalog = sa.inspect(connection)
            held = sorted(catalog.get_table_names(schema or None) + catalog.get_view_names(schema or None))
            alike = [each for each in held if each.casefold() == name.casefold()]  # SQL takes a bare name in any case
            with suppress(sa.exc.NoSuchTableError):
                name = alike[0] if len(alike) == 1 else name
                return sa.Table(name, sa.MetaData(), schema=schema or None, autoload_with=connection, resolve_fks=False)
        known = listing([each for each in held if not each.startswith("ao_")], 20) or "none"
        raise DataError(f"The database has no table {source}. It has {known}.")

    def statement(self) -> Any:
        """The rows, in the order of any primary key."""
        if not isinstance(self.source, str | sa.FromClause):
            return self.source
        table = self.selectable
        # SQLite's columns hold anything, so their values are read as a file's would be.
        raw = partial(sa.type_coerce, type_=sa.types.NullType()) if self.dialect == "sqlite" else lambda each: each
        query = sa.select(*(raw(column).label(name) for name, column in table.columns.items()))
        since = self.since if self.dialect != "sqlite" else None
        dates = table.columns.get(since[0]) if since else None
        if since and dates is not None and isinstance(dates.type, sa.Date | sa.DateTime):
            query = query.where((dates >= since[1]) | dates.is_(None))
        return query.order_by(*table.primary_key)


def _statement(query: str) -> sa.TextClause:
    query = query.strip().rstrip("; \t\r\n")
    if ";" in _QUOTED.sub("", query):
        raise DataError("A query is one SELECT statement, and this has several.")
    # A colon is no parameter here, and a last comment must not swallow what is put after it.
    return sa.text(query.replace(":", r"\:") + "\n")


def _type_of(rows: Any, position: int) -> Any:
    value = next((row[position] for row in rows if row[position] is not None), None)
    if isinstance(value, dt.datetime) and value.tzinfo:
        return sa.DateTime(timezone=True)
    return _TYPES.get(type(value), sa.types.NullType)


def _engine(address: Address) -> sa.Engine:
    """It keeps no connection, so there is nothing to close."""
    if address.is_sqlite:
        if address.path is None or not address.path.is_file():
            raise DataError(f"There is no database at {address}.")
        creator = partial(sqlite3.connect, address.file_uri("ro"), uri=True)
        return sa.create_engine("sqlite://", creator=creator, poolclass=sa.NullPool)
    try:
        return sa.create_engine(address.url, poolclass=sa.NullPool)
    except ImportError as error:
        if address.url.get_backend_name() == "postgresql":
            raise DataError(missing_extra(f"PostgreSQL (through {error.name})", "postgres")) from None
        raise DataError(f"{address} needs the driver {error.name}, which is not installed.") from None
    except sa.exc.SQLAlchemyError as error:
        raise DataError(f"{address}: {address.scrubbed(error)}") from None
