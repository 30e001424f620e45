"""The exposure that goes with a triangle, read under the same request as its losses."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.classification import Classification
from ..core.errors import DataError, listing
from ..core.periods import Axis, period_start
from ..core.record import is_frame
from ..core.segments import wanted_members
from ..core.storable import mark_read
from ..core.warnings import Concern, warning
from ..intake.column_roles import origin_column, value_column
from ..intake.columns import Columns, simplified
from ..intake.vectors import vector_fields
from ..model.triangle import Triangle
from ..model.vector import Vector
from .databases import in_database
from .loss_forms import is_path, table_of
from .request import HABITS, MEANING, PLACE, DataRequest
from .restated import keep_as_valued, time_column
from .vectors import read_vector_columns

_KEYS = ("file", "value", "origin", "by", "where", "add", "cumulative", "valuation", "grain", "year_end")


def read_exposure(how: Mapping[str, Any], sources: list[Any], request: DataRequest, triangle: Triangle) -> Vector:
    """From a table of its own, whose rows are added; or from a column beside the losses, which repeats on every row.

    ``how`` has the ``file`` and the column of amounts, ``value``. It may state any keyword of ``read_vector`` in which
    the table differs from the losses'. Where amounts are given at several dates, ``valuation`` names that column, and
    ``cumulative`` says whether each is the whole amount then or a change to it.
    """
    if unknown := [key for key in how if key not in (*_KEYS, *MEANING, *HABITS, *PLACE)]:
        known = listing((*_KEYS, *MEANING, *HABITS, *PLACE), 30)
        raise DataError(f"The exposure has no argument called {unknown[0]!r}; there are {known}.")
    columns, beside = _table(how, sources, request, triangle)
    headings = set(map(simplified, columns.frame.columns))
    origin = how.get("origin") or request.get("origin")
    if origin is None or not (simplified(origin) in headings or "origin" in how):
        origin = origin_column(columns)
    origin = columns.find(origin)
    by = how.get("by", [name for name in triangle.dimensions if simplified(name) in headings])
    by = [by] if isinstance(by, str) else list(by)
    where = _filter(columns, request, origin) | how.get("where", {})
    if where:
        columns.filter(where)
    time = time_column(columns, how.get("valuation"), request, [origin, *map(columns.find, by)])
    value = how.get("value") or value_column(columns, [origin, *by, *where, *([time] if time is not None else [])])
    year_end, add = how.get("year_end", request.get("year_end")), how.get("add", not beside)
    # An amount repeats for each of the table's own periods, which may be shorter than the triangle's and then add up.
    by_period = request.form == "a table of cells" or not (beside or "grain" in how)
    finer = not add and by_period and _has_shorter_periods(columns, origin, triangle, year_end)
    grain = None if finer else how.get("grain", triangle.origin_grain)
    if time is not None:
        keep_as_valued(columns, origin, by, time, columns.find(value), triangle, request, how.get("cumulative"), add)
    meaning = Classification._stated(
        **{"basis": triangle.classification.basis, **{k: how[k] for k in MEANING if k in how}}
    )
    vector = Vector(*vector_fields(columns, {"origin": origin}, value, by, None, grain, year_end, meaning, add))
    vector = _widened(vector, triangle.layout.origins) if finer else vector
    for name, members in request.where.items():
        if simplified(name) in _origin_names(request, origin):  # The others were left out, not claim-free.
            chosen = np.isin(vector.axis.array, [vector.axis.key(label) for label in wanted_members(members)])
            vector = vector._like(np.where(chosen, vector.block, 0))
    return mark_read(_with_warning_of_other_segments(vector, triangle), columns.read_from)


def _origin_names(request: DataRequest, origin: Any) -> set[str]:
    return {simplified(origin), simplified(request.get("origin", origin))}


def _table(
    how: Mapping[str, Any], sources: list[Any], request: DataRequest, triangle: Triangle
) -> tuple[Columns, bool]:
    """The table that holds the exposure, and whether it is the table of losses."""
    file, losses = how.get("file"), sources[0]
    own = {key: how[key] for key in (*HABITS, *PLACE) if key in how}
    same = file is None or (is_path(file) and is_path(losses) and os.path.realpath(file) == os.path.realpath(losses))
    if same and all(own[key] == request.get(key) for key in PLACE if key in own):
        if "value" not in how:
            raise DataError("The exposure is in the file of losses, so its column must be named, or its own cells.")
        if len(sources) > 1 or not (
            is_frame(losses) or in_database(losses) or (is_path(losses) and os.path.isfile(losses))
        ):
            raise DataError(f"The exposure {how['value']!r} must come from a file of its own; there is no such file.")
        wanted = {"named": [how["value"]], "by_period": request.form == "a table of cells"}
        return table_of(losses, request.some(*HABITS, *PLACE) | own | wanted), True
    file, habits = losses if file is None else file, request.some(*HABITS, *["sheet"] * same) | own
    if in_database(file):  # which is not written as the file of losses is
        return table_of(file, own), False
    if is_frame(file):
        return table_of(file, habits), False
    named = [*triangle.dimensions, *request.where, *filter(None, [how.get("origin") or request.get("origin")])]
    return read_vector_columns(file, named, how.get("value"), **habits), False


def _filter(columns: Columns, request: DataRequest, origin: Any) -> dict[str, Any]:
    """The part of the request's filter that the table has columns for, but for a choice of origins."""
    headings = set(map(simplified, columns.frame.columns))
    origins = _origin_names(request, origin)
    wanted = {name: members for name, members in request.where.items() if simplified(name) not in origins}
    if others := [name for name in wanted if simplified(name) not in headings]:
        text = f"The file has no column {listing(others)}, so it is not narrowed by that, and all of it is used."
        columns.notes.append(warning(text, Concern.DATA))
    return {name: members for name, members in wanted.items() if name not in others}


def _has_shorter_periods(columns: Columns, origin: Any, triangle: Triangle, year_end: int | None) -> bool:
    from ..intake.origins import read_periods

    try:
        own = read_periods(Columns(columns.frame, date_order=columns.date_order), origin, None, year_end)[0]
    except DataError:  # The reading proper says what is wrong, if anything is once the grain is stated.
        return False
    return own.dated and own.months < triangle.layout.origins.months


def _widened(vector: Vector, origins: Axis) -> Vector:
    starts = period_start(vector.axis.array, origins.months, origins.keys[0])
    keys, first = np.unique(starts, return_index=True)
    return vector._like(np.add.reduceat(vector.block, first, axis=1), shape=origins.with_keys(keys))


def _with_warning_of_other_segments(vector: Vector, triangle: Triangle) -> Vector:
    """A member with exposure and no claims may be another book's, or may be one whose claims are all to come."""
    if not triangle._absent_is_zero or not set(vector.dimensions) <= set(triangle.dimensions):
        return vector
    begun = (vector.block[:, vector.axis.array < triangle.layout.valuation] > 0).any(axis=1)
    idle = np.setdiff1d(np.flatnonzero(begun), vector.segments._locate(triangle.segments))
    if not len(idle):
        return vector
    names = listing((f"({vector.segments.describe(int(position))})" for position in idle), 4)
    text = f"There is exposure but no claim for {names}, so no reserve is estimated there."
    return vector._like(vector.block, notes=(*vector.notes, warning(text, Concern.DATA)))
