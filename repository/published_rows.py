"""Cells, results and claims as the rows of plain tables, for SQL and reporting tools that know nothing of the store."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from sqlalchemy import Column, Date, DateTime, Double, Integer, MetaData, String, Table, UnicodeText

from ..core.segments import Segments, member_text
from ..intake.loss_runs.fields import AMOUNTS, DATES, IDENTIFIERS
from ..model.losses import LossRun
from ..model.matrix import Matrix
from .catalog import Version

if TYPE_CHECKING:
    import pandas as pd

_Rows = Iterator[tuple[Any, ...]]
#: These are made only once there are claims to publish.
CLAIM_TABLES = ("claims", "claim_members")


class Item(NamedTuple):
    version: Version
    thing: Any
    segments: Segments
    runs: Sequence[LossRun]

    def rows(self) -> dict[str, _Rows]:
        """By table, without the columns that name the version."""
        rows = {"versions": _version_row(self.version, self.thing), "members": _member_rows(self.segments)}
        if isinstance(self.thing, Matrix):
            rows["cells"] = _cell_rows(self.thing)
        elif hasattr(self.thing, "method"):
            rows["results"] = _result_rows(self.thing, self.segments.dimensions)
        return rows | {"claims": _claim_rows(self.runs), "claim_members": _claim_member_rows(self.runs)}


def tables(prefix: str) -> dict[str, Table]:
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
        "claims": {
            "valued_at": Date,
            "position": Integer,
            **dict.fromkeys(IDENTIFIERS, text),
            **dict.fromkeys(DATES, Date),
            "status": text,
            "currency": text,
            **dict.fromkeys(AMOUNTS, Double),
        },
        "claim_members": {"valued_at": Date, "position": Integer, "dimension": text, "member": text},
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


def _claim_rows(runs: Sequence[LossRun]) -> _Rows:
    for run in runs:
        frame = run.table.to_frame().assign(currency=run.currency)
        names = (*IDENTIFIERS, *DATES, "status", "currency", *AMOUNTS)
        columns = (_plain(frame[name], name in DATES) if name in frame else repeat(None) for name in names)
        yield from zip(repeat(run.valued_at), range(1, len(run) + 1), *columns)


def _claim_member_rows(runs: Sequence[LossRun]) -> _Rows:
    for run in runs:
        for name in run.dimensions:
            members, codes = run._members(name)
            texts = np.array(list(map(member_text, members)), dtype=object)[codes]
            yield from zip(repeat(run.valued_at), count(1), repeat(name), texts)


def _plain(column: pd.Series[Any], dated: bool) -> list[Any]:
    values = column.to_numpy("datetime64[D]").tolist() if dated else column.tolist()
    return [None if blank else value for value, blank in zip(values, column.isna().tolist(), strict=True)]


def _joined(frame: pd.DataFrame, columns: list[Any]) -> list[str]:
    rows = frame[columns].itertuples(index=False) if columns else [()] * len(frame)
    return [", ".join(f"{name}={value}" for name, value in zip(columns, row, strict=True)) for row in rows]


def _nullable(values: Any) -> list[float | None]:
    """SQL's unknown is NULL."""
    return [None if value != value else value for value in values.tolist()]
