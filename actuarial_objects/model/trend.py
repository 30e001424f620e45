"""Trend and calendar-period inflation of a triangle."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..core.arrays import Floats
from ..core.dates import month_end
from ..core.errors import DataError, IncompatibleError, check_choice, check_type
from ..core.periods import Axis
from .arithmetic import positions_in
from .matrix import Matrix
from .vector import Vector

if TYPE_CHECKING:
    from .triangle import Triangle

T = TypeVar("T", bound="Triangle")


def trended(triangle: T, rate: float, along: str, to: Any) -> T:
    check_choice("along", along, ("origin", "calendar"))
    check_type("rate", rate, numbers.Real, "a number, such as 0.05 for 5% a year")
    if not -1 < rate < np.inf:
        raise DataError(f"A trend rate must be above -1, such as 0.05 for 5% a year, not {rate}.")
    layout = triangle.layout
    if along == "origin":
        middle = layout.cell_start + layout.origins.months / 2
    else:
        middle = (layout.earlier_valuation + layout.cell_valuation) / 2
    target = middle.max() if to is None else _middle(layout.origins, to)
    factors = (1 + rate) ** ((target - middle) / 12)
    return triangle._like(triangle.block * factors) if along == "origin" else _scale_increments(triangle, factors)


def _middle(origins: Axis, label: Any) -> float:
    span = origins.read(label, "to")
    if not origins.dated:
        return (span.start + 0.5) * origins.months
    if span.precision == "day":
        # The first of a month is its start and the last is its end, so that whole months stay whole.
        return span.start + (span.day - 1) / (month_end(span.start + 1).day - 1)
    return span.start + span.months / 2


def inflated(triangle: T, index: Vector, to: Any) -> T:
    if not isinstance(index, Vector) or index.along == "age":
        raise IncompatibleError("An index is a Vector by calendar period: Vector.from_values(..., first_period=2021).")
    index = index._along_periods("calendar")
    if not (index.block > 0).all():
        raise DataError("An index must be known and above zero in every period; give levels, such as 100, 104, 109.")
    segment = index.segments._covering(triangle.segments, "The index")
    levels = index.block[segment][:, positions_in(index.axis, triangle.layout)]
    target = levels[:, -1] if to is None else np.atleast_1d(index[to])[segment]
    return _scale_increments(triangle, target[:, None] / levels, index)


def _scale_increments(triangle: T, factors: Floats, *also_from: Matrix) -> T:
    increments = triangle.incremental()
    scaled = increments._like(increments.block * factors, also_from)
    if not triangle.is_cumulative:
        return scaled
    scaled = scaled.cumulative()
    if lost := np.count_nonzero(np.isnan(scaled.block) & ~np.isnan(triangle.block)):
        note = f"{lost:,} restated cells are unknown, because the periods in which their amounts arose are."
        return scaled._like(scaled.block, notes=(*scaled.notes, note))
    return scaled
