"""Origins without a claim. Transactions and loss runs have no row for one, so only its exposure shows it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats, Mask, take
from ..core.errors import ActuarialError, listing
from ..core.layout import Layout
from ..core.warnings import Concern, warning
from .arithmetic import aligned
from .triangle import Triangle
from .vector import Vector

#: Exposure that begins more months than this before the first claim goes further back than the losses do.
_LONGEST_LEAD = 24


def with_origins(triangle: Triangle, first: int, last: int) -> Triangle:
    """The triangle with the origins that start in these months and all between. Those that it lacked are nil."""
    old = triangle.layout
    origins = old.origins.with_keys(range(first, min(last + 1, old.valuation), old.origins.months))
    if origins == old.origins:
        return triangle
    valuations = old.valuations.tolist()
    if old.opens_origin[0]:  # The history is whole, so the earlier origins' history is too.
        valuations = [*range(valuations[0] - old.step, first, -old.step)][::-1] + valuations
    oldest_age = int(old.cell_age.max()) if old.diagonals[-1].first else None
    layout = Layout.covering(origins, valuations, old.step, oldest_age)
    layout.check_size(len(triangle.segments))
    cells = aligned(triangle._like(triangle.block, absent_is_zero=True), layout, triangle.segments).copy()
    # A valuation of which nothing is known says nothing about the new origins either.
    blank = ~old.valued(triangle.block)
    cells[:, np.isin(layout.cell_valuation, old.valuations[blank])] = np.nan
    return triangle._like(cells, shape=layout)


def with_exposed_origins(triangle: Any, exposure: Any) -> Any:
    """The triangle with an origin of zeros for each period at either end that has begun and has exposure.

    This holds only where an absent origin is known to be nil. Any other input is returned as it is, for the method
    that was given it to judge.
    """
    if not (isinstance(triangle, Triangle) and isinstance(exposure, Vector) and triangle._absent_is_zero):
        return triangle
    origins, axis = triangle.layout.origins, exposure.axis
    try:
        origins.check_matches(axis)
        held = exposure.block[exposure.segments._covering(triangle.segments, "The exposure")]
    except ActuarialError:
        return triangle
    exposed = axis.array[(held > 0).any(axis=0) & (axis.array < triangle.layout.valuation)]
    earlier, later = np.sort(exposed[exposed < origins.keys[0]]), np.sort(exposed[exposed > origins.keys[-1]])
    if len(earlier) and origins.keys[0] - earlier[0] > _LONGEST_LEAD:
        earlier = earlier[:0]
    if not (len(earlier) or len(later)):
        return triangle
    wider = with_origins(triangle, int(earlier.min(initial=origins.keys[0])), int(later.max(initial=origins.keys[-1])))
    text = f"Origin {listing(map(axis.label, [*earlier.tolist(), *later.tolist()]))} has exposure but no claims"
    note = f"{text}, and is reserved from nil."
    if len(earlier) or len(later) * origins.months > 12:
        note = warning(f"{note} If the losses do not cover it, leave it out of the exposure.", Concern.DATA)
    return wider._like(wider.block, (exposure,), notes=(*wider.notes, note))


def claim_free(triangle: Triangle) -> Mask:
    """(segments, origins): the origins with no known amount other than zero."""
    layout, nothing = triangle.layout, (~(np.abs(triangle.block) > 0)).T.copy()
    free = np.ones((len(layout.origins), nothing.shape[1]), dtype=bool)
    for run, start in zip(layout.diagonals, layout.offsets.tolist(), strict=False):
        free[run.first : run.first + run.length] &= nothing[start : start + run.length]
    return free.T.copy()


def before_first_claim(triangle: Triangle, segments: Any = slice(None)) -> Mask:
    """(segments, origins): the origins before a segment's first with an amount. A segment with none has no such."""
    layout = triangle.layout
    by_origin = layout.cell_origin.argsort(kind="stable")
    first = (np.abs(triangle.block[segments]) > 0).take(by_origin, axis=1).argmax(axis=1, keepdims=True)
    return np.asarray(np.arange(len(layout.origins)) < layout.cell_origin[by_origin][first])


def outside_business(triangles: Sequence[Triangle], exposure: Floats | None) -> Mask:
    """(segments, origins): the origins before a segment's first claim or exposure, and after its last.

    Whether they are there at all depends on the form of the data and on the other segments, so no estimate may.
    """
    idle = np.all([claim_free(each) for each in triangles], axis=0)
    if exposure is not None:
        idle &= ~(np.abs(exposure) > 0)
    before, after = np.logical_and.accumulate(idle, axis=1), np.logical_and.accumulate(idle[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(before ^ after)  # A segment with nothing at all keeps its origins.


def exposure_by_origin(exposure: Vector, triangle: Triangle) -> Floats:
    """(segments, origins): the exposure, which is nil before a line began and after it stopped."""
    return values_by_origin(exposure, triangle, "The exposure", after=True)[0]


def values_by_origin(vector: Vector, triangle: Triangle, what: str, after: bool) -> tuple[Floats, Mask]:
    """A vector as (the triangle's segments, its origins), and the places that were taken as nil.

    A line that had not begun has neither claims nor a value, so the vector need not cover the claim-free origins
    before its own first value; nor, if ``after``, those of a line in run-off that follow its last.
    """
    origins = triangle.layout.origins
    vector.axis.check_matches(origins)
    positions = vector.axis.locate(origins.array)
    if (positions >= 0).all() and not np.isnan(vector.block).any():
        values = vector._for_origins_of(triangle, what)
        return values, np.zeros(values.shape, dtype=bool)
    own = vector.block[vector.segments._covering(triangle.segments, what)]
    stated, starts = ~np.isnan(own), vector.axis.array
    outside = origins.array < np.where(stated, starts, np.inf).min(axis=1, keepdims=True)
    if after:
        outside |= origins.array > np.where(stated, starts, -np.inf).max(axis=1, keepdims=True)
    nil = outside & stated.any(axis=1, keepdims=True) & claim_free(triangle)
    # The origins that no segment needs are supplied, so that only the lack of another is refused.
    needed = origins.array[(positions >= 0) | nil.all(axis=0)]
    cells = take(vector.block, vector.axis.locate(needed), 1)
    supplied = vector._like(cells, shape=origins.with_keys(needed)) if len(needed) else vector
    return np.where(nil, 0, supplied._for_origins_of(triangle, what)), nil
