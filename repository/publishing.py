"""Publishes cells and results as plain long tables, for SQL and reporting tools that know nothing of the store."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import (
    Column,
    Connection,
    Date,
    DateTime,
    Double,
    Engine,
    Integer,
    MetaData,
    String,
    Table,
    UnicodeText,
    create_engine,
    delete,
    insert,
)

from ..core.method import Result
from ..core.segments import UNSEGMENTED, Segments, member_text
from ..model.matrix import Matrix
from . import catalog, contents, search
from .catalog import Reference, Version
from .errors import StoreError
from .loading import naming
from .locations import Location, Target
from .unpacking import Loader

if TYPE_CHECKING:
    import pandas as pd

_Rows = Iterator[tuple[Any, ...]]
_Item = tuple[Version, Any, Segments]


def _tables(prefix: str) -> dict[str, Table]:
    metadata, text = MetaData(), UnicodeText
    shapes: dict[str, dict[str, Any]] = {
        "versions": {
            "kind": text,
            "saved_at": DateTime,
            "author": text,
            "note": text,
            "confidentiality": text,
            "measure": text,
            "unit": text,
            "currency": text,
            "cumulative": Integer,
        },
        "members": {"segment": text, "dimension": text, "member": text},
        "cells": {
            "segment": text,
            "origin": text,
            "age": Integer,
            "calendar": text,
            "valuation": Date,
            "value": Double,
        },
        "results": {"level": text, "segment": text, "origin": text, "label": text, "figure": text, "value": Double},
    }
    return {
        name: Table(
            prefix + name,
            metadata,
            Column("oid", String(36), index=True),
            Column("name", text),
            Column("version", Integer),
            *(Column(column, kind) for column, kind in shape.items()),
        )
        for name, shape in shapes.items()
    }


def gather(connection: Connection, references: Sequence[Reference] | None) -> list[_Item]:
    """Load what is to be published. That comes first, because the target may be the store's own file."""
    if references is None:
        found = (search.search(connection, {}, kind, None, None) for kind in (Matrix, Result))
        versions: list[Version] = [match for matches in found for match, _ in matches]
    else:
        versions = list(dict.fromkeys(catalog.resolve(connection, reference) for reference in references))
    if len({version.oid for version in versions}) < len(versions):
        raise StoreError("Two versions of one object were named; publish the other under another prefix.")
    items = []
    for version in versions:
        loader = Loader(connection)
        with naming(version):
            node = contents.read_document(connection, version.digest)[1]
            if Matrix.stored_as not in node.kinds and Result.stored_as not in node.kinds:
                raise StoreError(f"{version} is a {version.kind}, which has no cells or summary to publish.")
            segments = node.header["segments"]
            items.append((version, loader.part(version.digest), loader.part(segments) if segments else UNSEGMENTED))
    return items


def publish(target: Target | Engine, items: Sequence[_Item], prefix: str) -> list[Version]:
    location = Location(target.url if isinstance(target, Engine) else target)
    with location.explaining():
        try:
            engine = target if isinstance(target, Engine) else create_engine(location.url)
        except ImportError as error:
            raise StoreError(f"{location} needs the driver {error.name}, which is not installed.") from None
        try:
            with engine.begin() as connection:
                _write(connection, items, _tables(prefix))
        finally:
            if engine is not target:
                engine.dispose()
    return [version for version, _, _ in items]


def _write(connection: Connection, items: Sequence[_Item], tables: dict[str, Table]) -> None:
    """Replace each object's rows with those of the version given, so that a sum over a table counts it once."""
    tables["versions"].metadata.create_all(connection)
    for version, thing, segments in items:
        rows = {"versions": _version_row(version, thing), "members": _member_rows(segments)}
        if isinstance(thing, Matrix):
            rows["cells"] = _cell_rows(thing)
        else:
            rows["results"] = _result_rows(thing, segments.dimensions)
        for name, table in tables.items():
            connection.execute(delete(table).where(table.c.oid == version.oid))
            keys, pending = table.columns.keys(), rows.get(name, iter(()))
            while batch := list(islice(pending, 10_000)):
                values = [
                    dict(zip(keys, (version.oid, version.name, version.version, *row), strict=True)) for row in batch
                ]
                connection.execute(insert(table), values)


def _version_row(version: Version, thing: Any) -> _Rows:
    meaning: tuple[Any, ...] = (None,) * 4
    if isinstance(thing, Matrix):
        of = thing.classification
        meaning = of.measure, of._unit_name, of.currency, None if of.cumulative is None else int(of.cumulative)
    yield (
        version.kind,
        version.saved_at.replace(tzinfo=None),
        version.author,
        version.note,
        version.confidentiality,
        *meaning,
    )


def _member_rows(segments: Segments) -> _Rows:
    for position, row in enumerate(segments.rows):
        for dimension, member in zip(segments.dimensions, row, strict=True):
            yield segments.describe(position), dimension, member_text(member)


def _cell_rows(matrix: Matrix) -> _Rows:
    from ..model.frames import cell_labels

    labels, size = cell_labels(matrix._shape), matrix.block.shape[1]
    origins, periods = (
        list(map(str, labels[name])) if name in labels else [None] * size for name in ("origin", "calendar")
    )
    ages = labels["age"].tolist() if "age" in labels else [None] * size
    dated = "valuation" in labels and labels["valuation"].dtype.kind == "M"
    dates = labels["valuation"].astype("datetime64[D]").tolist() if dated else [None] * size
    for position, values in enumerate(matrix.block):
        segment = [matrix.segments.describe(position)] * size
        yield from zip(segment, origins, ages, periods, dates, _nullable(values), strict=True)


def _result_rows(result: Any, dimensions: tuple[str, ...]) -> _Rows:
    for level in ("summary", "totals"):
        if callable(getattr(result, level, None)):
            frame = getattr(result, level)()
            frame = frame.reset_index() if any(name is not None for name in frame.index.names) else frame
            keys = [name for name in dimensions if name in frame.columns]
            rest = [name for name in frame.columns if name not in (*keys, "origin")]
            figures = [
                name for name in rest if frame[name].dtype.kind in "fiub" and name not in ("age", "calendar", "period")
            ]
            origins = frame["origin"].map(str).tolist() if "origin" in frame.columns else [None] * len(frame)
            names = _joined(frame, keys), origins, _joined(frame, [name for name in rest if name not in figures])
            for figure in figures:
                values = _nullable(frame[figure].to_numpy(dtype=np.float64, na_value=np.nan))
                for segment, origin, label, value in zip(*names, values, strict=True):
                    yield level, segment, origin, label, str(figure), value


def _joined(frame: pd.DataFrame, columns: list[Any]) -> list[str]:
    rows = frame[columns].itertuples(index=False) if columns else [()] * len(frame)
    return [", ".join(f"{name}={value}" for name, value in zip(columns, row, strict=True)) for row in rows]


def _nullable(values: Any) -> list[float | None]:
    """SQL's unknown is NULL."""
    return [None if value != value else value for value in values.tolist()]
