"""Numbers that may differ by segment, and vectors matched to the losses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter

from ...core.arrays import Floats, take
from ...core.errors import IncompatibleError, listing
from ...core.notes import Notes
from ...core.periods import Axis
from ...core.segments import Segments
from ...model.vector import Vector
from ...reserving.by_segment import Places, converted


def _within(**bounds: Any) -> AfterValidator:
    number: Any = Annotated[float, Field(allow_inf_nan=False, **bounds)]
    return AfterValidator(lambda value: converted(value, TypeAdapter(number).validate_python))


#: Each of these is a number, or a mapping of numbers by segment.
BySegment = float | Mapping[Any, Any]
Rate = Annotated[BySegment, _within(gt=-1, lt=1)]
Share = Annotated[BySegment, _within(ge=0, le=1)]
Load = Annotated[BySegment, _within(ge=0, le=10)]
Amount = Annotated[BySegment, _within(ge=0)]
Number = Annotated[BySegment, _within(gt=-1)]


def by_segment(value: BySegment, what: str, segments: Segments, notes: Notes) -> Floats:
    """(segments,)"""
    return Places(what, segments, notes=notes).numbers(value)[:, 0]


def matched(vector: Vector, what: str, axis: Axis, segments: Segments, absent: float = np.nan) -> Floats:
    """(segments, periods), by label. A total must not stand for each of its parts, so the dimensions must agree."""
    split = {name for name in segments.dimensions if len(set(segments.members(name))) > 1}
    if not split <= set(vector.dimensions) <= set(segments.dimensions):
        ours, theirs = (listing(names) or "nothing" for names in (vector.dimensions, segments.dimensions))
        raise IncompatibleError(f"The {what} is split by {ours} and the losses by {theirs}; select or sum one of them.")
    vector._along_periods("origin").axis.check_matches(axis)
    rows = take(vector.block, vector.segments._locate(segments), 0, absent)
    return take(rows, vector.axis.locate(axis.array), 1, absent)
