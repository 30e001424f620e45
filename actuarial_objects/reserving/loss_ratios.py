"""The expected loss for each unit of exposure, in the forms in which an actuary states it."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, ConfigDict, field_validator

from ..core.arrays import Floats, Ints
from ..core.notes import Notes
from ..core.periods import Axis
from ..core.record import Record
from ..core.segments import Segments
from ..model.claim_free import values_by_origin
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import Places, converted, numbers_between
from .levels import DatedTrend


class Trended(Record):
    """A loss ratio or loss cost at the level of one origin period, which an annual trend takes to every other.

    It needs no change at a close, since a new origin gets its own level.

    >>> Trended(value={"WC": 2.35, "AL": 38}, origin=2018, trend=0.04).trend
    0.04
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: A number, or one for each segment.
    value: float | Mapping[Any, Any]
    #: The origin period at whose level the value is stated.
    origin: int | str | dt.date
    #: The annual rate, or one for each segment.
    trend: float | Mapping[Any, Any]

    @field_validator("value", "trend")
    @classmethod
    def _are_numbers(cls, given: Any, info: Any) -> Any:
        return numbers_between(given, *((0, math.inf) if info.field_name == "value" else (-0.5, 0.99)))

    def _by_origin(self, origins: Axis, segments: Segments, basis: str | None, notes: Notes | None = None) -> Floats:
        factors = trend_factors(self.trend, self.origin, origins, segments, basis, notes)
        return Places("The loss ratio", segments, notes=notes).numbers(self.value) / factors


def trend_factors(
    trend: Any, to: Any, origins: Axis, segments: Segments, basis: str | None, notes: Notes | None = None
) -> Floats:
    """(segments, origins): the factors that take each origin to the level of ``to``, at rates that may differ."""
    factors = np.empty((len(segments), len(origins)))
    for rate, rows in Places("The trend", segments, notes=notes).groups(trend):
        factors[rows] = DatedTrend(rate=rate, to=to)._factors(origins, Segments(), basis)
    return factors


def _checked(stated: Any) -> Any:
    def check(ratio: Any) -> Any:
        if isinstance(ratio, Trended):
            return ratio
        if np.any((ratio.block if isinstance(ratio, Vector) else numbers_between(ratio, -math.inf, math.inf)) < 0):
            raise ValueError("a loss ratio cannot be negative")
        return ratio

    return converted(stated, check)


#: One number, a vector by origin, a trended rate, or a mapping of these by segment or origin.
LossRatio = Annotated[float | Vector | Trended | Mapping[Any, Any], AfterValidator(_checked)]


def loss_ratios_for(stated: Any, triangle: Triangle, notes: Notes) -> Floats:
    """(segments, origins)"""
    segments, origins, basis = triangle.segments, triangle.layout.origins, triangle.classification.basis
    if isinstance(stated, float):
        return np.full((len(segments), len(origins)), stated)

    def values(ratio: Any, rows: Ints) -> Any:
        if isinstance(ratio, Trended):
            return ratio._by_origin(origins, segments._subset(rows), basis)
        if not isinstance(ratio, Vector):
            return ratio
        own = triangle._like(triangle.block[rows], segments=segments._subset(rows))
        return values_by_origin(ratio.classify(unit="ratio", basis=basis or "accident"), own, "The loss ratio", False)[
            0
        ]

    if isinstance(stated, Trended):
        return stated._by_origin(origins, segments, basis, notes)
    return Places("The loss ratio", segments, origins, notes).numbers(stated, values)
