"""Ultimate claim counts and severity levels, for the methods that multiply the two."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.method import Method
from ..core.notes import Notes
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import Places
from .inner_methods import fit_inner
from .levels import DatedTrend
from .number_settings import AnnualRate
from .other_inputs import check_companion
from .results import ReserveResult


def develop_counts(
    counts: Method, reported: Triangle, closed: Triangle | None = None, exposure: Vector | None = None
) -> ReserveResult:
    """Fit a method to the reported counts.

    In a selection that has a method on "incurred", closed counts play the part of paid, and reported that of incurred.
    """
    indications = getattr(counts, "methods", {}).values()
    if closed is not None and any(getattr(each, "on", None) == "incurred" for each in indications):
        return fit_inner(counts, "counts", "the counts", closed, incurred=reported, exposure=exposure)
    return fit_inner(counts, "counts", "the reported counts", reported, exposure=exposure)


def ultimate_counts(
    method: Method,
    counts: Method,
    triangle: Triangle,
    reported: Triangle,
    notes: Notes,
    *,
    closed: Triangle | None = None,
    exposure: Vector | None = None,
) -> Vector:
    """The counts of whole origin periods, developed by one method on behalf of another."""
    check_companion(method, triangle, reported, "reported_count")
    result = develop_counts(counts, reported, closed, exposure)
    notes.include(result, "Counts")
    return result.ultimate


def origin_levels(trend: DatedTrend | AnnualRate, triangle: Triangle, notes: Notes) -> Floats:
    """(segments, origins): each origin's level of severity, where that of the latest is 1."""
    levels, segments = np.ones((len(triangle.segments), len(triangle.origins))), triangle.segments
    for stated, rows in Places("The trend", segments, notes=notes).groups(trend):
        dated = stated if isinstance(stated, DatedTrend) else DatedTrend(rate=stated)
        notes.extend(dated._suspect(), {})
        levels[rows] = 1 / dated._factors(triangle.layout.origins, segments, triangle.classification.basis)[rows]
    return levels
