"""Joins new data to a study's, and cuts it back to the last valuation again."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Mask
from ..core.errors import DataError, IncompatibleError
from ..core.layout import Layout
from ..core.segments import Segments
from ..model.arithmetic import aligned, common_segments
from ..model.diagonal import Diagonal
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving.earning import policy_term


def merged_triangle(name: str, old: Triangle | None, new: Any) -> Triangle:
    """A whole triangle replaces the old. Diagonals follow it, and replace any of its own from their first date on."""
    if new is None:
        raise DataError(f"The study has {name}, so it needs the new {name} too.")
    if not isinstance(new, Triangle | Diagonal):
        raise DataError(f"The new {name} must be a Triangle or a Diagonal, not a {type(new).__name__}.")
    whole = isinstance(new, Triangle) and len(new.valuations) > 1 and bool(new.layout.opens_origin[0])
    if old is None:
        if not isinstance(new, Triangle):
            raise DataError(f"The study has no {name} for this diagonal to follow; give the whole triangle.")
        return new
    old.layout.origins.check_matches(new.layout.origins)
    old.classification._changed(cumulative=None)._plus(new.classification, "join")
    if len(measures := {old.classification.measure, new.classification.measure} - {None}) > 1:
        raise IncompatibleError(
            f"The study's {name} and the new data hold different measures: {sorted(map(str, measures))}."
        )
    if new.layout.valuation < old.layout.valuation:
        date = new.layout.origins.valuation_label(new.layout.valuation)
        raise DataError(f"The new {name} is valued at {date}, before the study's {old.valuations[-1]}.")
    if isinstance(new, Triangle) and (whole or new.layout.valuations[0] <= old.layout.valuations[0]):
        return new
    diagonals = [new.diagonal(date) for date in new.valuations] if isinstance(new, Triangle) else [new]
    return _followed(old, diagonals)


def _followed(triangle: Triangle, diagonals: list[Diagonal]) -> Triangle:
    earlier = int(np.searchsorted(triangle.layout.valuations, diagonals[0].layout.valuation))
    if not earlier:
        raise DataError("The study has one diagonal, at this same date; give the whole triangle to replace it.")
    base = triangle.as_of(triangle.valuations[earlier - 1])
    if diagonals[0].is_cumulative:
        base = base.cumulative()
    elif base.is_cumulative and diagonals[0].is_cumulative is False:
        raise DataError("The study is cumulative and the new diagonal is incremental; give the amounts to date.")
    if base.layout.is_short:  # an interim valuation gives way to the next
        if base.is_cumulative is False:
            raise DataError("The study ends with interim increments; give the whole triangle, or cumulative amounts.")
        base = base.as_of(base.valuations[-2])
    for diagonal in diagonals:
        base = base.append(diagonal)
    return base


def at_valuation_of(old: Triangle, new: Triangle) -> Triangle:
    """The new data as they now say that things stood at the old valuation.

    A cell that the new triangle has no place for is taken from the old: an interim diagonal that has given way, an
    origin that has left a rolling window, or all of them where years valued each June are now valued each September.
    """
    old, new = old.cumulative(), new.cumulative()
    layout, shared = old.layout, still_given(old, new)
    if shared.all() and layout.step == new.layout.step:
        return _without_nil_lead(new.as_of(old.valuations[-1]), layout)
    segments = common_segments([old, new])
    cells = np.where(shared, aligned(new, layout, segments), aligned(old, layout, segments))
    return Triangle(cells, layout, old.classification, segments)


def _without_nil_lead(triangle: Triangle, old: Layout) -> Triangle:
    """Later runs may show that a line had nothing at some date before the first. That restates no amount."""
    layout = triangle.layout
    count = int(np.searchsorted(layout.valuations, old.diagonals[0].valuation))
    start = layout.span(count).start
    if not count or layout.origins != old.origins or np.nan_to_num(triangle.block[:, :start]).any():
        return triangle
    return triangle._like(triangle.block[:, start:], shape=layout.part(slice(count, None)))


def still_given(old: Triangle, new: Triangle) -> Mask:
    """Which of the old triangle's cells the new one has a place for."""
    return new.layout.locate(old.layout.cell_start, old.layout.cell_valuation) >= 0


def within(triangle: Triangle, segments: Segments) -> Triangle:
    return Triangle(aligned(triangle, triangle.layout, segments), triangle.layout, triangle.classification, segments)


def still_earning(exposure: Vector, paid: Triangle) -> Vector:
    """The exposure of the origins that have not earned it all. That of the others is left unknown."""
    span = exposure.axis.months + policy_term(paid.classification.basis)
    running = exposure.axis.array + span > paid.layout.valuation
    return Vector(np.where(running, exposure.block, np.nan), exposure.axis, exposure.classification, exposure.segments)


def merged_exposure(old: Vector | None, new: Vector | None) -> Vector | None:
    if new is not None and not isinstance(new, Vector):
        raise DataError(f"The new exposure must be a Vector, not a {type(new).__name__}.")
    if old is None or new is None:
        return old if new is None else new
    old.axis.check_matches(new.axis)
    old.classification._plus(new.classification, "join")
    axis, segments = old.axis.with_keys(sorted({*old.axis.keys, *new.axis.keys})), common_segments([old, new])
    if axis == new.axis and segments == new.segments and not np.isnan(new.block).any():
        return new
    before, after = (aligned(vector, axis, segments) for vector in (old, new))
    return old._like(np.where(np.isnan(after), before, after), (new,), shape=axis, segments=segments)
