"""Connections and transactions, alike on SQLite and PostgreSQL."""

from __future__ import annotations

import datetime as dt
import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, partial
from typing import Any, TypeVar

from sqlalchemy import (
    Connection,
    Engine,
    ExceptionContext,
    NullPool,
    Pool,
    StaticPool,
    Table,
    create_engine,
    event,
    func,
    select,
)
from sqlalchemy.exc import OperationalError

from ..core.errors import missing_extra
from .errors import NotFoundError, StoreError
from .locations import Location, ReadOnlyError

T = TypeVar("T")

#: Few enough parameters for one statement on any database.
BATCH = 900
#: PostgreSQL's advisory lock for writers. The number is arbitrary, and must never change.
_WRITER_LOCK = 0x616F5F73746F7265


class _SqliteConnection(sqlite3.Connection):
    """Closes its cursors with itself. One that an error or Ctrl-C left half read would keep the file locked for as long
    as the traceback lives, which in a notebook is long."""

    def __init__(self, address: str, timeout: float) -> None:
        # With no isolation level the driver leaves BEGIN to us, so that schema changes are transactional too.
        super().__init__(address, timeout, isolation_level=None, check_same_thread=False, uri=True)
        self._cursors: weakref.WeakSet[sqlite3.Cursor] = weakref.WeakSet()
        self.execute("PRAGMA foreign_keys = ON")

    def cursor(self, *arguments: Any) -> Any:
        self._cursors.add(made := super().cursor(*arguments))
        return made

    def close(self) -> None:
        while self._cursors:
            self._cursors.pop().close()
        super().close()


def _sqlite_engine(creator: Callable[[], sqlite3.Connection], pool: type[Pool]) -> Engine:
    def keep_connection(context: ExceptionContext) -> None:
        # SQLAlchemy discards a connection on Ctrl-C, and a store in memory would go with it.
        context.is_disconnect = False

    engine = create_engine("sqlite://", creator=creator, poolclass=pool)
    event.listen(engine, "handle_error", keep_connection)
    return engine


_opening = threading.local()


@cache
def _files_engine() -> Engine:
    """One engine serves every SQLite file, because compiling the statements anew would be most of a small job's time.

    It keeps no connection, so no file stays open between transactions.
    """
    return _sqlite_engine(lambda: _opening.open(), NullPool)


class Database:
    """Writers take turns, and each reader sees one consistent state."""

    def __init__(self, location: Location, create: bool, timeout: float) -> None:
        self.location, self.timeout, self._process = location, timeout, os.getpid()
        self._local, self._closed = threading.local(), False
        self._open: Callable[[], sqlite3.Connection] | None = None
        # A database in memory has one connection, which threads must share in turn.
        in_memory = location.is_sqlite and location.path is None
        self._turn: AbstractContextManager[Any] = threading.RLock() if in_memory else nullcontext()
        with location.explaining():
            self.engine = self._sqlite(create) if location.is_sqlite else self._postgresql()

    def _sqlite(self, create: bool) -> Engine:
        path, address = self.location.path, ":memory:"
        create = create and self.location.mode == "rwc"
        if path is not None:
            if path.is_dir():
                raise StoreError(f"{self.location} is a folder; name a file in it, such as reserves.db.")
            if not path.exists() and not create:
                raise NotFoundError(f"There is no store at {self.location}.")
            if not path.parent.is_dir():
                raise NotFoundError(f"Cannot create {self.location}: the folder {path.parent} does not exist.")
            # SQLite would take a file of one byte for an empty database, and write over it.
            if path.exists() and 0 < path.stat().st_size < 512:
                raise self.location.explain(ValueError("not a database"))
            address = self.location.file_uri("ro" if self.location.mode == "ro" else "rwc" if create else "rw")

        self._open = partial(_SqliteConnection, address, self.timeout)
        return _sqlite_engine(self._open, StaticPool) if path is None else _files_engine()

    def _postgresql(self) -> Engine:
        if self.location.url.get_backend_name() != "postgresql":
            raise StoreError(f"{self.location}: a store lives in SQLite or PostgreSQL; publish() writes to others.")
        try:
            # The server then converts text, or says that it cannot, whatever the database's own encoding.
            url = self.location.url
            encoding = {"client_encoding": "utf8"} if "psycopg" in url.drivername else {}
            return create_engine(url, pool_pre_ping=True, max_overflow=-1, **encoding)
        except ImportError as error:
            raise StoreError(missing_extra(f"PostgreSQL (through {error.name})", "postgres")) from None

    def close(self) -> None:
        self._closed = True
        if self.location.path is None:
            self.engine.dispose()

    @property
    def in_transaction(self) -> bool:
        return getattr(self._local, "connection", None) is not None

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        if self._closed:
            raise StoreError(f"The repository at {self.location} has been closed.")
        if os.getpid() != self._process:  # a forked child must not use its parent's connections
            self._process, self._local = os.getpid(), threading.local()
            self.engine.dispose(close=False)
        _opening.open = self._open
        with self._turn, self.location.explaining(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A snapshot; or inside a transaction, that transaction."""
        if self.in_transaction:
            # On PostgreSQL a read that fails would abort the whole transaction, and not only a savepoint.
            connection = self._local.connection
            with self.location.explaining(), nullcontext() if self.location.is_sqlite else connection.begin_nested():
                yield connection
            return
        with self.connect() as connection:
            sqlite = self.location.is_sqlite
            connection.exec_driver_sql(
                "BEGIN" if sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that commits unless its block raises. Inside another, it is a savepoint."""
        if self.in_transaction:
            with self.location.explaining(), self._local.connection.begin_nested():
                yield self._local.connection
            return
        with self.connect() as connection:
            self.lock(connection)
            self._local.connection = connection
            try:
                yield connection
                # SQLite itself rolls back on a full disk. If the caller swallowed that error, success would be a lie.
                if self.location.is_sqlite and not connection.connection.in_transaction:
                    raise StoreError(f"{self.location}: an earlier error undid this transaction, so nothing was saved.")
                if not self.location.is_sqlite:  # where COMMIT of an aborted transaction rolls back, and says nothing
                    connection.exec_driver_sql("SELECT 1")
                connection.commit()
            finally:
                self._local.connection = None

    def lock(self, connection: Connection) -> None:
        """Begin a transaction as the only writer."""
        if self.location.is_sqlite:
            if self.location.mode == "ro":
                raise ReadOnlyError(f"{self.location} is opened read-only. Nothing was changed.")
            self._lock_file(connection)
            return
        # Whatever the server's default, each statement must see what the last holder of the lock committed.
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(1, int(self.timeout * 1000))}")
        connection.execute(select(func.pg_advisory_xact_lock(_WRITER_LOCK)))

    def _lock_file(self, connection: Connection) -> None:
        """Wait in short spells, because SQLite does not hear Ctrl-C while it waits."""
        deadline = time.monotonic() + self.timeout
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {int(min(self.timeout, 0.25) * 1000)}")
        while True:
            try:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                break
            except OperationalError as error:
                if "is locked" not in str(error) or time.monotonic() >= deadline:
                    raise
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {int(self.timeout * 1000)}")  # to commit past readers


def now(connection: Connection) -> dt.datetime:
    """The time. A team shares the server's clock, since their own may disagree."""
    if connection.dialect.name == "postgresql":
        moment: dt.datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
        return moment.astimezone(dt.UTC)
    return dt.datetime.now(dt.UTC)


def insert_rows(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Insert tuples in the order of the table's columns, several times faster than from dictionaries."""
    if rows:
        mark = "?" if connection.dialect.name == "sqlite" else "%s"
        names = ", ".join(f'"{column.name}"' for column in table.columns)
        marks = ", ".join([mark] * len(table.columns))
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", list(rows))


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    """Lists short enough for any database's limit on the parameters of one statement."""
    pending = list(items)
    for start in range(0, len(pending), size):
        yield pending[start : start + size]
