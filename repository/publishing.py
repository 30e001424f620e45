"""Publishes objects to another database, so that each is there once and whole."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Engine, Table, create_engine, delete, func, insert, inspect, select

from ..core.method import Result
from ..core.segments import UNSEGMENTED
from ..model.losses import LossHistory, LossRun
from ..model.matrix import Matrix
from . import catalog, contents, schema, search
from .catalog import Reference, Version
from .database import batches
from .errors import StoreError
from .loading import naming
from .locations import Location, Target
from .published_rows import CLAIM_TABLES, Item, tables
from .unpacking import Loader

#: PostgreSQL's advisory lock for publishers. The number is arbitrary, and must never change.
_PUBLISHER_LOCK = 0x616F5F7075626C69


def gather(connection: Connection, references: Sequence[Reference] | None, claims: bool) -> list[Item]:
    """Load what is to be published. That comes first, because the target may be the store's own file."""
    if references is None:
        kinds = (Matrix, Result, *((LossRun, LossHistory, "Study") if claims else ()))
        versions: list[Version] = [m for kind in kinds for m, _ in search.search(connection, {}, kind, None, None)]
    else:
        versions = list(dict.fromkeys(catalog.resolve(connection, reference) for reference in references))
    if len({version.oid for version in versions}) < len(versions):
        raise StoreError("Two versions of one object were named; publish the other under another prefix.")
    items = []
    for version in versions:
        loader = Loader(connection)
        with naming(version):
            node, thing = contents.read_document(connection, version.digest)[1], loader.part(version.digest)
            segments = loader.part(node.header["segments"]) if node.header["segments"] else UNSEGMENTED
        runs = _runs_of(thing) if claims or references is not None else ()
        if runs or Matrix.stored_as in node.kinds or Result.stored_as in node.kinds:
            items.append(Item(version, thing, segments, runs))
        elif references is not None:
            raise StoreError(f"{version} is a {version.kind}, which has no cells, summary or claims to publish.")
    return items


def _runs_of(thing: Any) -> tuple[LossRun, ...]:
    """A run, those of a history, or the repaired ones of a repair's result or of a study."""
    for held in (thing, getattr(thing, "losses", None), getattr(thing, "runs", None)):
        if isinstance(held, LossRun | LossHistory):
            return held.runs if isinstance(held, LossHistory) else (held,)
    return ()


def retired(connection: Connection) -> list[str]:
    return list(connection.execute(select(schema.objects.c.oid).where(schema.objects.c.retired)).scalars())


def publish(target: Target | Engine, items: Sequence[Item], prefix: str, withdrawn: Sequence[str]) -> list[Version]:
    location = Location(target.url if isinstance(target, Engine) else target)
    if location.is_sqlite and location.mode == "ro":
        raise StoreError(f"{location} is opened read-only. Nothing was published.")
    with location.explaining():
        try:
            url = location.url.set(database=str(location.path)) if location.path else location.url
            engine = target if isinstance(target, Engine) else create_engine(url)
        except ImportError as error:
            raise StoreError(f"{location} needs the driver {error.name}, which is not installed.") from None
        try:
            with _alone(engine, patient=engine is not target) as connection:
                _write(connection, items, tables(prefix), withdrawn)
        finally:
            if engine is not target:
                engine.dispose()
    return [item.version for item in items]


@contextmanager
def _alone(engine: Engine, patient: bool) -> Iterator[Connection]:
    """A transaction that no other publisher runs beside. Two at once would each add rows that the other cannot see."""
    with engine.connect() as connection:
        database = connection.dialect.name
        level = "READ COMMITTED" if database == "postgresql" else "SERIALIZABLE"
        try:
            if level in connection.dialect.get_isolation_level_values(connection.connection):
                connection.execution_options(isolation_level=level)
        except NotImplementedError:  # a warehouse that has only one level
            pass
        with connection.begin():
            if database == "postgresql":
                connection.execute(select(func.pg_advisory_xact_lock(_PUBLISHER_LOCK)))
            elif database == "sqlite" and not getattr(connection.connection, "in_transaction", True):
                if patient:
                    connection.exec_driver_sql("PRAGMA busy_timeout = 60000")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection


def _write(connection: Connection, items: Sequence[Item], named: dict[str, Table], withdrawn: Sequence[str]) -> None:
    """Replace each object's rows with those of the version given, so that a sum over a table counts it once."""
    if not any(item.runs for item in items):
        held = inspect(connection).has_table
        named = {name: table for name, table in named.items() if name not in CLAIM_TABLES or held(table.name)}
    named["versions"].metadata.create_all(connection, list(named.values()))
    for table in named.values():
        for batch in batches([*withdrawn, *(item.version.oid for item in items)]):
            connection.execute(delete(table).where(table.c.oid.in_(batch)))
    for item in items:
        whose = item.version.oid, item.version.name, item.version.version
        for name, pending in item.rows().items():
            while rows := list(islice(pending, 10_000)):
                keys = named[name].columns.keys()
                connection.execute(insert(named[name]), [dict(zip(keys, whose + row, strict=True)) for row in rows])
