"""``IncrementalAdditive``: each age adds a rate times the exposure, whatever has emerged so far."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ..core.arrays import divide
from ..core.method import Method, require
from ..model.triangle import Triangle
from ..model.vector import Vector
from .earning import Covers
from .number_settings import AnnualRate, Number, per_segment
from .other_inputs import exposure_for, with_claim_free_origins
from .projection import note_running_exposure
from .squares import CompletedResult, RatioAverage, Square


class IncrementalAdditiveResult(CompletedResult):
    """Ultimates, and the rates that gave them."""

    exposure: Vector
    #: By the age at which it ends: each step's increment per unit of exposure, at the prices of the valuation date.
    rates: Vector


class IncrementalAdditive(Method):
    """Each future increment = the origin's exposure x that age's average of increments over exposures.

    >>> paid = Triangle.from_rows([[100, 160], [0]], first_origin=2021)
    >>> IncrementalAdditive().fit(paid, Vector.from_values([200, 400], first_origin=2021)).ultimate.values.tolist()
    [160.0, 120.0]
    """

    #: How the rates at each age are averaged. Medial is simple, without the highest and the lowest.
    average: RatioAverage = "volume"
    #: At each age, use the last so many origins.
    last: int | None = Field(default=None, ge=1)
    #: The annual trend by calendar period, in the past.
    trend: AnnualRate = 0
    #: The annual trend in the future; by default the same.
    future_trend: AnnualRate | None = None
    #: What emerges after the last age, per unit of exposure. No trend is applied to it.
    tail_rate: Number = 0
    #: For an origin period that is still running: whether the exposure, and so the ultimate, is that of the whole
    #: period or of the part earned.
    covers: Covers = "whole"

    @with_claim_free_origins
    def fit(self, triangle: Triangle, exposure: Vector) -> IncrementalAdditiveResult:
        require(self, "input", triangle, Triangle)
        square = Square(triangle, covers=self.covers)
        matched = exposure_for(self, triangle, exposure, square.notes)
        notes, volume = square.notes, divide(matched.block, square.earned)
        note_running_exposure(square.triangle, self.covers, notes)
        notes.warn(
            "An origin whose exposure is not above zero is left out of the rates",
            square.known & ~(volume > 0),
            square.describe,
        )
        index = square.prices(self.trend, self.future_trend)
        base = np.where(volume > 0, volume, np.nan)[:, :, None]
        rates = square.average(square.increments(triangle) / index, base, self.average, self.last)
        remaining = square.remaining()
        needed = ((remaining > 0) & square.known[:, :, None]).any(axis=1)
        notes.warn(
            "The increment is taken as nil where an age has no information",
            np.isnan(rates) & needed,
            square.describe_age,
        )
        unit = np.nan_to_num(rates)[:, None] * index
        added = np.where(remaining > 0, volume[:, :, None] * unit * remaining, 0)
        future = square.latest[:, :, None] + np.add.accumulate(added, axis=2)
        tail_rate = per_segment(self.tail_rate, "The tail rate", triangle.segments, notes)
        ultimate = future[:, :, -1] + np.where(tail_rate == 0, 0, volume * tail_rate)
        return IncrementalAdditiveResult(
            method=self,
            inputs={"triangle": triangle, "exposure": exposure},
            exposure=matched,
            rates=square.by_age(rates, exposure.classification.unit),
            **square.fields(future, ultimate, volume * (unit.sum(axis=2) + tail_rate)),
        )
