"""Counts times severities: ``FrequencySeverity`` for whole origins, and ``FisherLange`` age by age.

Sources: J. Friedland, *Estimating Unpaid Claims Using Basic Techniques* (CAS, 2010), chapter 11; and W. Fisher and
J. Lange, "Loss Reserve Testing: A Report Year Approach", PCAS LX (1973).
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import Floats, divide
from ..core.averages import rounded
from ..core.errors import DataError
from ..core.method import Method, require
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import Places
from .chain_ladder import ChainLadder
from .counts import origin_levels, ultimate_counts
from .development import Development
from .earning import Covers
from .inner_methods import Product, develop_ratio, quotient
from .levels import DatedTrend
from .number_settings import AnnualRate, NotNegative, per_segment
from .other_inputs import companion, ratios_by_origin, with_claim_free_origins
from .patterns import PatternMethod
from .results import ReserveResult
from .squares import CompletedResult, RatioAverage, Square, trend_index
from .tails import Tail

if TYPE_CHECKING:
    import pandas as pd


class FrequencySeverityResult(ReserveResult):
    """Ultimates, and the counts and severities behind them."""

    #: By origin, for whole periods.
    ultimate_count: Vector
    ultimate_severity: Vector
    #: The cumulative losses over the cumulative counts.
    severities: Triangle
    #: How the severity develops; None if it was stated.
    severity_pattern: Pattern | None = None
    #: The losses' own volume-weighted pattern, which says when the reserve will emerge.
    pattern: Pattern

    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin, with the columns of the usual exhibit."""
        names = ("ultimate_count", "ultimate_severity", "latest", "ultimate", "reserve")
        return self._by_origin({name: getattr(self, name) for name in names})


class FrequencySeverity(Method):
    """Ultimate = the ultimate count x the ultimate severity, which is developed from the data or stated.

    >>> incurred = Triangle.from_rows([[80, 150], [120]], first_origin=2021)
    >>> reported = Triangle.from_rows([[8, 10], [10]], first_origin=2021, unit="count")
    >>> result = FrequencySeverity().fit(incurred, reported)
    >>> result.ultimate_count[2022].item(), result.ultimate_severity[2022].item(), result.ultimate[2022].item()
    (12.5, 18.0, 225.0)
    """

    #: How the reported counts are developed to ultimate. A selection may develop the closed counts as well, and
    #: ``ExpectedLoss`` or ``CapeCod`` applies a frequency to the exposure.
    counts: Method = Field(default_factory=ChainLadder)
    #: The count by which the losses are divided. Paid losses often go with closed claims.
    per: Literal["reported", "closed"] = "reported"
    #: How the severity develops.
    severity_development: PatternMethod | Pattern = Field(default_factory=lambda: Development(average="simple"))
    #: The severity's development after the last age.
    severity_tail: Tail | None = None
    #: A selected ultimate severity in place of the developed one, at the latest origin's level. It may differ by
    #: segment and origin, as a mapping or a vector.
    severity: Vector | NotNegative | None = None
    #: The annual trend by which one selected severity is taken back to earlier origins, or one with dated shifts.
    trend: DatedTrend | AnnualRate = 0.0
    #: For an origin period that is still running: whether any exposure, and the ultimate, are those of the whole
    #: period or of the part earned.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _one_source_of_severity(self) -> Self:
        if self.trend != 0 and (self.severity is None or isinstance(self.severity, Vector)):
            raise ValueError("trend takes one selected severity back to the earlier origins, so it needs severity=")
        if self.severity is not None and (
            self.severity_tail or self.severity_development != Development(average="simple")
        ):
            raise ValueError("a selected severity is already at ultimate, so it takes no development or tail")
        return self

    @with_claim_free_origins
    def fit(
        self,
        triangle: Triangle,
        reported_count: Triangle,
        closed_count: Triangle | None = None,
        exposure: Vector | None = None,
    ) -> FrequencySeverityResult:
        """``triangle`` holds the paid or the incurred losses. ``exposure`` is for the method in ``counts``."""
        require(self, "input", triangle, Triangle)
        others = {"reported_count": reported_count, "closed_count": closed_count}
        held = {name: companion(self, triangle, each, name) for name, each in others.items() if each is not None}
        if f"{self.per}_count" not in held:
            raise DataError(f"A severity for each {self.per} claim needs {self.per}_count.")
        work = Product(self, triangle, self.covers)
        counts = ultimate_counts(
            self,
            self.counts,
            triangle,
            reported_count,
            work.notes,
            closed=closed_count,
            exposure=work.whole_exposure(exposure),
        )
        severities, pattern = quotient(work.triangle, held[f"{self.per}_count"], "count"), None
        if self.severity is None:
            pattern, severity = develop_ratio(severities, self.severity_development, self.severity_tail, work.notes)
        elif isinstance(self.severity, Vector):
            severity = self.severity._for_origins_of(triangle, "The severity")
        else:
            stated = Places("The severity", triangle.segments, triangle.layout.origins, work.notes).numbers(
                self.severity
            )
            severity = stated * origin_levels(self.trend, work.triangle, work.notes)
        # With no claims there is no severity, and no need of one.
        ultimate = np.where((counts.block == 0) & (work.latest == 0), 0, counts.block * severity)
        return FrequencySeverityResult(
            method=self,
            inputs={
                "triangle": triangle,
                **{k: v for k, v in (others | {"exposure": exposure}).items() if v is not None},
            },
            ultimate_count=counts,
            ultimate_severity=ratios_by_origin(triangle, severity, "severity", "count"),
            severities=severities,
            severity_pattern=pattern,
            **work.fields(ultimate, "the count or the severity is"),
        )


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

    #: How the reported counts are developed to ultimate. A selection may develop the closed counts as well.
    counts: Method = Field(default_factory=ChainLadder)
    #: How the disposal rates at each age are averaged. Medial is simple, without the highest and the lowest.
    average: RatioAverage = "volume"
    #: At each age, use the last so many origins.
    last: int | None = Field(default=None, ge=1)
    #: Round the disposal rates to so many decimals, as an exhibit does before using them.
    decimals: int | None = Field(default=None, ge=1, le=12)
    #: How the severities are averaged; by default as the disposal rates are.
    severity_average: RatioAverage | None = None
    #: Over how many origins the severities are averaged; by default ``last``.
    severity_last: int | None = Field(default=None, ge=1)
    #: The annual trend in severity by the date of payment, in the past.
    trend: AnnualRate = 0
    #: That trend in the future; by default the same.
    future_trend: AnnualRate | None = None
    #: The annual trend in severity by origin, or one with dated shifts such as a tort reform. It comes on top of
    #: ``trend``, and the severities are then stated for the latest origin.
    origin_trend: DatedTrend | AnnualRate = 0.0
    #: The steps that end at this age or later, where few claims close, share one severity.
    pool_from_age: int | None = Field(default=None, ge=1)
    #: The cost of a claim still open at the last age, at the prices of the valuation date; by default that age's.
    tail_severity: NotNegative | None = None
    #: Whether the ultimate of an origin period that is still running is for the whole period or the part earned.
    covers: Covers = "whole"

    def fit(self, triangle: Triangle, closed_count: Triangle, reported_count: Triangle) -> FisherLangeResult:
        """``triangle`` holds the paid losses."""
        require(self, "input", triangle, Triangle)
        closed = companion(self, triangle, closed_count, "closed_count")
        square = Square(triangle, closed, covers=self.covers)
        notes = square.notes
        counts = ultimate_counts(self, self.counts, triangle, reported_count, notes, closed=closed_count)
        level = origin_levels(self.origin_trend, square.triangle, notes)
        prices = square.prices(self.trend, self.future_trend) * level[:, :, None]
        rates, severities = self._disposal_rates(square, closed, counts.block), self._severities(square, closed, prices)
        left = counts.block - square.standing(closed)
        notes.warn("More claims are closed than the ultimate count, so none are left", left < -1e-9, square.describe)
        left = np.where(left < 1e-9, 0, left)
        shares = square.remaining() * np.diff(rates, prepend=0)[:, None]
        total = shares.sum(axis=2) + 1 - rates[:, -1:]
        closing = left[:, :, None] * np.nan_to_num(divide(shares, total[:, :, None]))
        late = left * np.nan_to_num(divide(1 - rates[:, -1:], total), nan=1)

        cost = severities[:, None] * prices
        future = square.standing(square.triangle)[:, :, None] + np.where(closing == 0, 0, closing * cost).cumsum(axis=2)
        last = square.reached.sum(axis=1) - 1
        when = square.years[np.arange(len(last)), :, last].clip(min=0) + square.layout.step / 12
        tail = severities[:, -1:]
        if self.tail_severity is not None:
            tail = per_segment(self.tail_severity, "The tail severity", triangle.segments, notes)
        late_cost = np.where(
            late == 0, 0, late * tail * level * trend_index(when, *square.trends(self.trend, self.future_trend))
        )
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
        averages = rounded(averages, self.decimals)
        rates: Floats = np.maximum.accumulate(np.nan_to_num(averages).clip(0, 1), axis=1)
        square.notes.flag(
            "A disposal rate that is unknown, falls or passes 1 is held level",
            ~(np.abs(rates - averages) < 1e-12) & square.reached,
            square.describe_age,
        )
        return rates

    def _severities(self, square: Square, closed: Triangle, prices: Floats) -> Floats:
        payments = square.increments(square.triangle) / prices
        closures, last = square.increments(closed), self.severity_last or self.last
        top, bottom = square.totals(payments, closures, self.severity_average or self.average, last)
        if self.pool_from_age is not None:
            pooled = square.ages >= self.pool_from_age
            for sums, amounts in zip((top, bottom), square.totals(payments, closures, "volume", last), strict=True):
                sums[:, pooled] = np.add.accumulate(amounts * pooled, axis=1)[:, -1:]
        informed = bottom > 0
        square.notes.warn(
            "An age at which no claims closed takes the nearest earlier severity, and its own payments are left out",
            ~informed & square.reached,
            square.describe_age,
        )
        source = np.maximum.accumulate(np.where(informed, np.arange(len(square.ages)), 0), axis=1)
        source = np.maximum(source, informed.argmax(axis=1)[:, None])
        return np.take_along_axis(divide(top, bottom * informed), source, axis=1)
