"""The inputs that go with a method's triangle: other triangles of the same business, and exposures."""

from __future__ import annotations

import inspect

import numpy as np

from ..core.arrays import Floats, take
from ..core.classification import RATIO, Classification, Unit
from ..core.errors import DataError, IncompatibleError, listing
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.warnings import Concern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .results import ReserveResult


def check_companion(method: Method, triangle: Triangle, other: Triangle, name: str) -> None:
    """Refuse a second triangle that is not of the same segments, origins and date."""
    require(method, name, other, Triangle)
    ours, theirs = triangle.layout, other.layout
    ours.origins.check_matches(theirs.origins)
    triangle.classification._agree(other.classification)
    if not name.endswith("count") and triangle.classification.unit != other.classification.unit:
        units = triangle.classification._unit_name, other.classification._unit_name
        raise IncompatibleError(f"The triangle holds {units[0]}, and {name} holds {units[1]}.")
    if ours.valuation != theirs.valuation:
        dates = triangle.valuations[-1], other.valuations[-1]
        raise IncompatibleError(f"The triangle is valued at {dates[0]}, and {name} at {dates[1]}; use as_of() on one.")
    if ours.origins != theirs.origins:
        spans = [f"{each.origins[0]} to {each.origins[-1]}" for each in (triangle, other)]
        raise IncompatibleError(f"The triangle has origins {spans[0]}, and {name} has {spans[1]}.")
    if triangle.segments != other.segments:
        if triangle.dimensions != other.dimensions:
            splits = [listing(each.dimensions) or "nothing" for each in (triangle, other)]
            raise IncompatibleError(f"The triangle is split by {splits[0]}, and {name} by {splits[1]}.")
        triangle.segments._covering(other.segments, "The triangle")
        if (other.segments._covering(triangle.segments, name) != np.arange(len(other.segments))).any():
            raise IncompatibleError(f"The members of the triangle and of {name} are text in one, numbers in the other.")


def companion(method: Method, triangle: Triangle, other: Triangle, name: str) -> Triangle:
    """A second triangle, cumulative and with the cells of the first. Those that it lacks are unknown."""
    check_companion(method, triangle, other, name)
    other, layout = other.cumulative(), triangle.layout
    if other.layout == layout:
        return other
    if other.layout.step != layout.step:
        raise IncompatibleError(
            f"The triangle develops by {triangle.development_grain}, and {name} by {other.development_grain}; "
            "use with_grain() on one."
        )
    cells = take(other.block, other.layout.locate(layout.cell_start, layout.cell_valuation), 1)
    return Triangle(cells, layout, other.classification, triangle.segments, other.notes)


def exposure_for(method: Method, triangle: Triangle, exposure: Vector, notes: Notes) -> Vector:
    """The exposure of each of the triangle's segments and origins."""
    require(method, "exposure", exposure, Vector)
    if missing := [name for name in triangle.dimensions if name not in exposure.dimensions]:
        covered = exposure.segments._covering(triangle.segments, "The exposure")
        shared = np.bincount(covered)[covered] > 1
        text = f"The exposure is not split by {listing(missing)}, so several segments each get all of it"
        notes.warn(text, shared, concern=Concern.DATA)
    values = exposure._for_origins_of(triangle, "The exposure")
    return Vector(values, triangle.layout.origins, exposure.classification, triangle.segments)


def ratio_class(triangle: Triangle, per: Unit | None = None) -> Classification:
    """That of a plain ratio, or of the triangle's amounts per count or per unit of exposure."""
    if per is None or "ratio" in (per, triangle.classification.unit):
        return RATIO
    return triangle.classification._changed(cumulative=None)._over(Classification(unit=per, basis=None))


def ratios_by_origin(triangle: Triangle, values: Floats, measure: str, per: Unit | None = None) -> Vector:
    """A vector of ratios around a method's (segments, origins) array."""
    classification = ratio_class(triangle, per)._changed(measure=measure)
    return Vector(values, triangle.layout.origins, classification, triangle.segments)


def ultimate_counts(method: Method, counts: Method, triangle: Triangle, reported: Triangle, notes: Notes) -> Vector:
    """The reported counts of whole origin periods, developed by one method on behalf of another."""
    check_companion(method, triangle, reported, "reported_count")
    if getattr(counts, "covers", "whole") != "whole":
        raise DataError("counts must cover whole origin periods, since the disposal rates are shares of those.")
    try:
        inspect.signature(counts.fit).bind(reported)
    except TypeError:
        raise DataError(
            f"counts: {type(counts).__name__} needs more than the reported counts; use a method such as ChainLadder."
        ) from None
    result = counts.fit(reported)
    if not isinstance(result, ReserveResult):
        raise DataError(f"counts: {type(counts).__name__} gives no ultimates; use a method such as ChainLadder.")
    notes.include(result, "Counts")
    return result.ultimate
