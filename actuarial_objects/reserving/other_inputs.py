"""The inputs that go with a method's triangle: other triangles of the same business, and exposures."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ..core.arrays import Floats, Mask, take
from ..core.classification import RATIO, Classification, Unit
from ..core.errors import DataError, IncompatibleError, listing
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.warnings import Concern
from ..model.claim_free import exposure_by_origin, values_by_origin, with_exposed_origins
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import Places, values_in
from .results import ReserveResult

_P = ParamSpec("_P")
_R = TypeVar("_R")
_SHARED = "so several segments each get all of it"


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


def one_exposure(exposure: Any, triangle: Triangle) -> Any:
    """One vector, if the exposure is a mapping such as ``{"WC": payroll, "AL": miles}``."""
    if not isinstance(exposure, Mapping):
        return exposure
    segments, origins = triangle.segments, triangle.layout.origins
    if not exposure or not all(isinstance(each, Vector) for each in values_in(exposure)):
        raise DataError('An exposure by segment needs a Vector for each, as in {"WC": payroll, "AL": miles}.')
    values = np.empty((len(segments), len(origins)))
    for vector, rows in Places("The exposure", segments).groups(exposure):
        own = triangle._like(triangle.block[rows], segments=segments._subset(rows))
        if shared_exposure(own, vector).any():
            raise DataError(f"One exposure is given for all of {listing(map(segments.describe, rows.tolist()), 3)}.")
        values[rows] = exposure_by_origin(vector, own)
    meanings = {each.classification for each in values_in(exposure)}
    mixed = Classification(measure="exposure", unit="exposure", basis=triangle.classification.basis)
    notes = dict.fromkeys(note for each in values_in(exposure) for note in each.notes)
    return Vector(values, origins, meanings.pop() if len(meanings) == 1 else mixed, segments, notes)


def shared_exposure(triangle: Triangle, exposure: Vector, loss_ratio: Any = None) -> Mask:
    """(segments,): those that get the same whole expected loss as another, since nothing tells the two apart."""
    segments = triangle.segments
    if set(segments.dimensions) <= set(exposure.dimensions):
        return np.zeros(len(segments), dtype=bool)
    marks = [exposure.segments._covering(segments, "The exposure")]
    for ratio, mask in Places("The loss ratio", segments, triangle.layout.origins).of(loss_ratio):
        own = ratio.segments._locate(segments) if isinstance(ratio, Vector) else 0
        marks.append(np.where(mask.any(axis=1), own, -2))
    _, group, count = np.unique(marks, axis=1, return_inverse=True, return_counts=True)
    return np.asarray(count[group.ravel()] > 1)


def refuse_shared_exposure(result: ReserveResult) -> None:
    """For callers that add their segments up. A bare method only warns, since its segments may be scenarios."""
    if found := [text for text in result.warnings if _SHARED in text]:
        raise DataError(
            f"{found[0]} The total would count the expected loss several times. Give the exposure or the loss ratio "
            "for each of them, or add the losses up first."
        )


def exposure_for(method: Method, triangle: Triangle, exposure: Vector, notes: Notes) -> Vector:
    """The exposure of each of the triangle's segments and origins."""
    exposure = one_exposure(exposure, triangle)
    require(method, "exposure", exposure, Vector)
    missing = [name for name in triangle.dimensions if name not in exposure.dimensions]
    stated = getattr(method, "loss_ratio", None)
    text = f"The exposure is not split by {listing(missing)}, {_SHARED}"
    if stated is None and getattr(method, "pool_by", None) is None:  # each segment's own losses set its loss ratio
        notes.flag(text, shared_exposure(triangle, exposure))
    else:
        notes.warn(text, shared_exposure(triangle, exposure, getattr(stated, "value", stated)), concern=Concern.DATA)
    values, nil = values_by_origin(exposure, triangle, "The exposure", after=True)
    _note_ends(triangle, exposure, nil, notes)
    return Vector(values, triangle.layout.origins, exposure.classification, triangle.segments)


def _note_ends(triangle: Triangle, exposure: Vector, nil: Mask, notes: Notes) -> None:
    """Say where the exposure stops before the triangle's origins do, and where it goes on beyond them."""
    origins, axis = triangle.layout.origins, exposure.axis
    if nil.any():
        stopped = nil & (np.cumsum(~nil, axis=1) > 0)
        text = "An origin with no claims and no row of exposure is taken to have none"
        notes.warn(text, stopped, lambda _, origin: f"origin {triangle.origins[origin]}", Concern.DATA)
    if triangle._absent_is_zero and axis.array.min() < origins.keys[0]:
        notes.add(f"The losses are taken to begin with origin {origins.labels[0]}, so earlier exposure is not used.")
    beyond = (axis.array > origins.keys[-1]) & (axis.array < triangle.layout.valuation)
    if beyond.any():
        notes.warn(
            "An origin that has begun and has exposure is not in the triangle, so has no reserve; if it has no claims, "
            "give it a row of zeros",
            (exposure.block[exposure.segments._covering(triangle.segments, "The exposure")] > 0) & beyond,
            lambda _, origin: f"origin {axis.labels[origin]}",
            Concern.DATA,
        )


def with_claim_free_origins(fit: Callable[_P, _R]) -> Callable[_P, _R]:
    """For a ``fit`` that takes exposure: triangles made from claims gain the origins with exposure and no claim."""

    @functools.wraps(fit)
    def widened(*inputs: Any, **named: Any) -> _R:
        exposure = named.get("exposure", next((each for each in inputs if isinstance(each, Vector | Mapping)), None))

        return fit(
            *(with_origins_of(exposure, each) for each in inputs),
            **{name: with_origins_of(exposure, each) for name, each in named.items()},
        )

    return widened


def with_origins_of(exposure: Any, given: Any) -> Any:
    """A triangle, or a mapping of them, with the origins that have exposure and no claim. Anything else stays."""
    if isinstance(given, Mapping) and given and all(isinstance(each, Triangle) for each in given.values()):
        return {name: with_origins_of(exposure, each) for name, each in given.items()}
    for vector in values_in(exposure) if isinstance(given, Triangle) else ():
        given = with_exposed_origins(given, vector)
    return given


def ratio_class(triangle: Triangle, per: Unit | None = None) -> Classification:
    """That of a plain ratio, or of the triangle's amounts per count or per unit of exposure."""
    if per is None or "ratio" in (per, triangle.classification.unit):
        return RATIO
    return triangle.classification._changed(cumulative=None)._over(Classification(unit=per, basis=None))


def ratios_by_origin(triangle: Triangle, values: Floats, measure: str, per: Unit | None = None) -> Vector:
    """A vector of ratios around a method's (segments, origins) array."""
    classification = ratio_class(triangle, per)._changed(measure=measure)
    return Vector(values, triangle.layout.origins, classification, triangle.segments)
