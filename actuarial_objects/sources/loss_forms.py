"""A triangle under a request, from each form of losses: cells, transactions, snapshots and loss runs."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import DataError
from ..core.record import is_frame
from ..core.segments import Segments, wanted_members
from ..core.storable import mark_read, trail_of
from ..model.claim_free import claim_free, with_origins
from ..model.losses import LossHistory
from ..model.triangle import Triangle
from .databases import in_database
from .engines import parquet_files, scan_parquet
from .losses import read_loss_history
from .request import GRAINS, HABITS, MEANING, PLACE, DataRequest
from .triangles import read_triangle

if TYPE_CHECKING:
    from ..intake.columns import Columns


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def read_losses(source: Any, request: DataRequest) -> Triangle:
    """From one table of cells, transactions or snapshots."""
    triangle = _of_cells(source, request) if request.form == "a table of cells" else _of_rows(source, request)
    return _without_later_segments(triangle) if request.get("valued_at") is not None else triangle


def _without_later_segments(triangle: Triangle) -> Triangle:
    """A line whose first row comes after the valuation date would not be in a file that was cut at that date."""
    empty = claim_free(triangle) if triangle._absent_is_zero else np.isnan(triangle.block)
    kept = np.flatnonzero(~empty.all(axis=1))
    if len(kept) in (0, len(triangle.segments)):
        return triangle
    note = f"{len(triangle.segments) - len(kept):,} segments have no amount by the valuation date, and were left out."
    return triangle._like(triangle.block[kept], segments=triangle.segments._subset(kept), notes=(*triangle.notes, note))


def _of_cells(source: Any, request: DataRequest) -> Triangle:
    """A grain either says what the table's periods are, or asks for wider ones than it has."""
    read: Callable[..., Triangle] = read_triangle if is_path(source) or in_database(source) else Triangle.from_frame
    try:
        return read(source, **request.given)
    except DataError as as_stated:
        grains = request.some(*GRAINS)
        if not request.some("origin_grain", "development_grain"):
            raise
        try:
            own = read(source, **request.changed(origin_grain=None, development_grain=None).given)
        except DataError:
            raise as_stated from None
        if (own.origin_grain, own.development_grain) == (
            request.get("origin_grain", own.origin_grain),
            request.get("development_grain", own.development_grain),
        ):
            raise
    # As with the other forms, development follows the origins' grain unless it is stated.
    return own.with_grain(**{"development_grain": request.get("origin_grain"), **grains})


def _of_rows(source: Any, request: DataRequest) -> Triangle:
    """The whole source is grouped, by the filter's columns too, so that a filter moves neither dates nor origins."""
    from ..intake.columns import simplified
    from ..intake.transactions import CAPPED_APART
    from .files import described

    time = "date" if request.form == "transactions" else "valuation"
    counting = request.form == "snapshots" and request.get("unit") == "count"
    if missing := [name for name in ("origin", time, *["value"] * (not counting)) if request.get(name) is None]:
        raise DataError(f"For {request.form}, {missing[0]}= must name a column.")
    spelled = {simplified(name): name for name in request.by}
    where = {spelled.get(simplified(name), name): members for name, members in request.where.items()}
    for name in where:
        if simplified(name) in (simplified(request.get(role, "")) for role in (time, "value")):
            raise DataError(f"where= cannot choose among dates or amounts ({name}); valued_at= leaves out later rows.")
    origins = [where.pop(name) for name in list(where) if simplified(name) == simplified(request.get("origin"))]
    make: Callable[..., Triangle] = Triangle.from_transactions if time == "date" else Triangle.from_snapshots
    keywords = request.some("origin", time, "claim_id", "limit", "valued_at", "date_order")
    with _rows(source, request) as rows:
        by = list(dict.fromkeys([*request.by, *where]))
        triangle = make(rows, value=request.get("value"), by=by, **keywords, **request.some(*GRAINS, *MEANING))
    read_from = trail_of(triangle).read_from
    if not read_from and is_path(source):  # DuckDB has scanned it
        read_from = (described(place := Path(source).expanduser(), parquet_files(place)),)
    added = [name for name, members in where.items() if name not in request.by and len(wanted_members(members)) > 1]
    if added and CAPPED_APART in triangle.notes:
        raise DataError(f"A claim has several members of {added[0]}, so with limit= choose one, or filter the source.")
    if where:
        triangle = _selected(triangle, where, request.by)
    return mark_read(only_origins(triangle, origins[0]) if origins else triangle, *read_from)


def _selected(whole: Triangle, where: Mapping[str, Any], by: tuple[str, ...]) -> Triangle:
    from ..intake.currencies import MIXED
    from ..intake.headings import means

    selected = whole.select(where)
    chosen = selected.sum(by)
    kept = " and ".join(f"{name} is {' or '.join(wanted_members(members))}" for name, members in where.items())
    # Made anew, because it was read from the source and does not derive from a triangle that anybody holds.
    notes = (*chosen.notes, f"Only the rows where {kept} were read.")
    named = [name for name in where if means(name, "currency")]
    if len(selected.segments) == 1 or any(len(set(selected.segments.members(name))) == 1 for name in named):
        notes = tuple(note for note in notes if not note.endswith(MIXED))  # One currency is left.
    segments: Segments = chosen.segments
    return Triangle(chosen.block, chosen.layout, chosen.classification, segments, notes, absent_is_zero=True)


def only_origins(triangle: Triangle, members: Any) -> Triangle:
    """The origins that a filter names. The others were left out and are not nil, so exposure does not add them."""
    axis, labels = triangle.layout.origins, wanted_members(members)
    keys = [axis.key(label) for label in labels]
    if any(axis.read(label, "where").months < axis.months for label in labels if axis.dated):
        raise DataError(f"where= can choose only whole origin periods, such as {axis.labels[0]}.")
    if not set(keys) & set(axis.keys):
        raise DataError(f"where= names no origin of the losses, which run from {axis.labels[0]} to {axis.labels[-1]}.")
    cut = with_origins(triangle, min(keys), max(keys))
    cells = np.where(np.isin(cut.layout.cell_start, keys), cut.block, np.nan)
    return cut._like(cells, absent_is_zero=False, notes=(*cut.notes, f"Only origin {', '.join(labels)} was read."))


@contextmanager
def _rows(source: Any, request: DataRequest) -> Iterator[Any]:
    """A Parquet source is grouped by DuckDB where it lies, so that it may be larger than memory."""
    if not is_path(source):
        yield source
        return
    path = Path(source)
    if path.is_dir() or path.suffix.lower() == ".parquet":
        if unused := request.some(*PLACE, "separator", "encoding", "decimal"):
            raise DataError(f"{min(unused)}= does not apply to Parquet.")
        if path.is_dir() or importlib.util.find_spec("duckdb"):
            with scan_parquet(path) as rows:
                yield rows
            return
    named = [*request.some("origin", "date", "valuation", "value").values()]
    yield table_of(source, request.some(*HABITS, *PLACE) | {"named": named})


def table_of(source: Any, habits: Mapping[str, Any]) -> Columns:
    """The table in a file or a pandas frame."""
    from ..intake.columns import Columns
    from .tables import read_columns

    if is_frame(source):
        return Columns(source, date_order=habits.get("date_order"), decimal=habits.get("decimal"))
    return read_columns(source, **habits)


def read_history(sources: list[Any], request: DataRequest) -> LossHistory:
    """The runs up to the valuation date. For one file that gives no date of its own, ``valued_at`` is its date."""
    named = {"claim_id": request.get("claim_id"), "valued_at": request.get("valuation")}
    reading = request.some("statuses", "mapping", "currency", *HABITS, *PLACE)
    reading["columns"] = {**{field: name for field, name in named.items() if name}, **request.get("columns", {})}
    date = request.get("valued_at")
    if isinstance(sources[0], LossHistory):
        history = sources[0]
    elif is_frame(sources[0]):
        history = LossHistory.from_frame(sources[0], **reading)
    elif isinstance(date, list | tuple | Mapping):  # a date for each file
        return read_loss_history(sources, valued_at=date, **reading)
    else:
        try:
            history = read_loss_history(sources, **reading)
        except DataError as error:
            if date is None or "valued_at=" not in str(error):
                raise
            if len(sources) > 1 or (is_path(sources[0]) and os.path.isdir(sources[0])):
                problem = str(error).partition("; pass valued_at=")[0]
                raise DataError(f"{problem}. With several runs, put each one's date in the name of its file.") from None
            history = read_loss_history(sources, valued_at=date, **reading)
    return history if date is None else history.as_of(history.run(date).valued_at)


def grouping_of(request: DataRequest) -> dict[str, Any]:
    """The keywords of ``LossHistory.triangle``."""
    return request.some("origin", "by", "where", "basis", "limit", "attachment", "per", "net", *GRAINS)


def triangle_of_runs(history: LossHistory, request: DataRequest) -> Triangle:
    triangle = history.triangle(request.get("value", "paid"), **grouping_of(request))
    if request.where:  # As in the other forms, the origins are those of the whole source.
        with suppress(DataError):  # The claims that were left out may be too faulty to have origins.
            whole = history.triangle("reported_count", **request.some("origin", "basis", *GRAINS)).layout.origins
            triangle = with_origins(triangle, whole.keys[0], whole.keys[-1])
    return triangle.classify(**named) if (named := request.some("measure", "unit")) else triangle
