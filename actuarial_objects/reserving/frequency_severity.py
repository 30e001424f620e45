"""``FisherLange``: the claims yet to close, times the cost of closing one at each age.

Source: W. Fisher and J. Lange, "Loss Reserve Testing: A Report Year Approach", PCAS LX (1973).
"""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, divide
from ..core.method import Method, require
from ..model.triangle import Triangle
from ..model.vector import Vector
from .chain_ladder import ChainLadder
from .earning import Covers
from .other_inputs import companion, ultimate_counts
from .squares import CompletedResult, RatioAverage, Square, trend_index


class FisherLangeResult(CompletedResult):
    """Ultimates, and the counts and costs behind them."""

    #: By origin, for whole periods.
    ultimate_count: Vector
    completed_closed_count: Triangle
    #: By age: the share of the ultimate count that is closed.
    disposal_rates: Vector
    #: By the age at which a step ends: its payments for each claim closed, at the prices of the valuation date.
    severities: Vector


class FisherLange(Method):
    """An origin's claims yet to close are spread over later ages as the disposal rates rise, and priced at each.

    Claims still open at the last age close one step later.

    >>> paid = Triangle.from_rows([[50, 250], [80]], first_origin=2021)
    >>> closed = Triangle.from_rows([[5, 10], [8]], first_origin=2021, unit="count")
    >>> reported = Triangle.from_rows([[10, 10], [14]], first_origin=2021, unit="count")
    >>> FisherLange().fit(paid, closed, reported).reserve.values.round(6).tolist()
    [0.0, 240.0]
    """

    #: How the reported counts are developed to ultimate.
    counts: Method = Field(default_factory=ChainLadder)
    #: For the disposal rates and the severities; at each age over the last so many origins.
    average: RatioAverage = "volume"
    last: int | None = Field(default=None, ge=1)
    #: The annual trend in severity, in the past; and in the future, where it is the same by default.
    trend: float = Field(default=0, gt=-1)
    future_trend: float | None = Field(default=None, gt=-1)
    #: The steps that end at this age or later, where few claims close, share one severity.
    pool_from_age: int | None = Field(default=None, ge=1)
    #: The cost of a claim still open at the last age, at the prices of the valuation date; by default that age's.
    tail_severity: float | None = Field(default=None, ge=0)
    covers: Covers = "whole"

    def fit(self, triangle: Triangle, closed_count: Triangle, reported_count: Triangle) -> FisherLangeResult:
        """``triangle`` holds the paid losses."""
        require(self, "input", triangle, Triangle)
        closed = companion(self, triangle, closed_count, "closed_count")
        square = Square(triangle, closed, covers=self.covers)
        counts, notes = ultimate_counts(self, self.counts, triangle, reported_count, square.notes), square.notes
        rates, severities = self._disposal_rates(square, closed, counts.block), self._severities(square, closed)
        left = counts.block - square.standing(closed)
        notes.flag("More claims are closed than the ultimate count, so none are left", left < -1e-9, square.describe)
        left = np.where(left < 1e-9, 0, left)
        shares = square.remaining() * np.diff(rates, prepend=0)[:, None]
        total = shares.sum(axis=2) + 1 - rates[:, -1:]
        closing = left[:, :, None] * np.nan_to_num(divide(shares, total[:, :, None]))
        late = left * np.nan_to_num(divide(1 - rates[:, -1:], total), nan=1)

        cost = severities[:, None] * square.prices(self.trend, self.future_trend)
        future = square.standing(square.triangle)[:, :, None] + np.where(closing == 0, 0, closing * cost).cumsum(axis=2)
        last = square.reached.sum(axis=1) - 1
        when = square.years[np.arange(len(last)), :, last].clip(min=0) + square.layout.step / 12
        tail = severities[:, -1:] if self.tail_severity is None else self.tail_severity
        late_cost = np.where(late == 0, 0, late * tail * trend_index(when, self.trend, self.future_trend))
        if self.tail_severity is None:
            notes.flag("Claims open at the last age cost that age's severity; tail_severity= states another", late > 0)
        return FisherLangeResult(
            method=self,
            inputs={"triangle": triangle, "closed_count": closed_count, "reported_count": reported_count},
            ultimate_count=counts,
            completed_closed_count=square.completed(
                closed, square.standing(closed)[:, :, None] + closing.cumsum(axis=2)
            ),
            disposal_rates=square.by_age(rates),
            severities=square.by_age(severities, "count"),
            **square.fields(future, future[:, :, -1] + late_cost),
        )

    def _disposal_rates(self, square: Square, closed: Triangle, counts: Floats) -> Floats:
        averages = square.average(square.matrix(closed), counts[:, :, None], self.average, self.last)
        rates: Floats = np.maximum.accumulate(np.nan_to_num(averages).clip(0, 1), axis=1)
        square.notes.flag(
            "A disposal rate that is unknown, falls or passes 1 is held level",
            ~(np.abs(rates - averages) < 1e-12) & square.reached,
            square.describe_age,
        )
        return rates

    def _severities(self, square: Square, closed: Triangle) -> Floats:
        payments = square.increments(square.triangle) / square.prices(self.trend, self.future_trend)
        closures = square.increments(closed)
        top, bottom = square.totals(payments, closures, self.average, self.last)
        if self.pool_from_age is not None:
            pooled = square.ages >= self.pool_from_age
            for sums, amounts in zip(
                (top, bottom), square.totals(payments, closures, "volume", self.last), strict=True
            ):
                sums[:, pooled] = np.add.accumulate(amounts * pooled, axis=1)[:, -1:]
        informed = bottom > 0
        square.notes.flag(
            "An age at which no claims closed takes the nearest earlier severity, and its own payments are left out",
            ~informed & square.reached,
            square.describe_age,
        )
        source = np.maximum.accumulate(np.where(informed, np.arange(len(square.ages)), 0), axis=1)
        source = np.maximum(source, informed.argmax(axis=1)[:, None])
        return np.take_along_axis(divide(top, bottom * informed), source, axis=1)
