"""Methods that start from exposure: expected loss, Bornhuetter-Ferguson, Benktander, Cape Cod and Ollodart's.

With L the latest value, p the share developed and U0 the loss ratio times the exposure, one step of
U -> L + (1 - p) U from U0 is Bornhuetter-Ferguson, two are Benktander, and the limit is the chain ladder.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from ..core.arrays import Floats, divide, sum_rows
from ..core.errors import listing
from ..core.method import Method, require
from ..core.notes import Notes
from ..core.segments import Segments
from ..core.warnings import Concern
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .by_segment import Places, converted
from .development import Development
from .earning import Covers
from .formulas import credited
from .levels import DatedTrend, OnLevel
from .loss_ratios import LossRatio, loss_ratios_for
from .other_inputs import check_companion, exposure_for, one_exposure, ratios_by_origin, with_claim_free_origins
from .patterns import PatternMethod, PatternResult
from .projection import Projection, earning_months, months_passed, note_running_exposure, share_occurred
from .results import ReserveResult
from .selected import SelectedLossRatio, with_selected_ratios
from .tails import Tail

if TYPE_CHECKING:
    import pandas as pd


class ExposureResult(ReserveResult):
    """Ultimates that rest on exposure. Each vector has the triangle's segments and origins."""

    #: With its tail.
    pattern: Pattern
    #: How the pattern was estimated; None if it was given.
    development: PatternResult | None = None
    exposure: Vector
    #: The expected loss per unit of each origin's own exposure, as given or as estimated.
    loss_ratio: Vector
    #: One over the factor to ultimate at each origin's age.
    developed: Vector

    @property
    def expected(self) -> Vector:
        """The loss ratio times the exposure."""
        return Vector(
            self.loss_ratio.block * self.exposure.block,
            self.ultimate.axis,
            self.ultimate.classification._changed(measure="expected"),
            self.ultimate.segments,
        )

    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin, with the columns of the usual exhibit."""
        names = ("exposure", "loss_ratio", "expected", "developed", "latest", "ultimate", "reserve")
        return self._by_origin({name: getattr(self, name) for name in names})


class CapeCodResult(ExposureResult):
    """Also the factors that put each origin's losses and exposure at one level."""

    trend_factor: Vector
    on_level_factor: Vector
    #: The loss ratio at that level, before it is taken back to each origin's own.
    trended_loss_ratio: Vector


class AdjustedPaidBFResult(ExposureResult):
    """Also the reporting pattern. ``latest``, ``pattern`` and ``developed`` are those of the paid losses."""

    incurred: Vector
    incurred_pattern: Pattern
    incurred_developed: Vector

    def formula(self) -> None:
        """The ultimate rests on two triangles, so no rule on one gives it."""


class _Workings(Projection):
    """A projection with its exposure and share developed, each (segments, origins)."""

    def __init__(self, method: ExposureMethod, triangle: Triangle, exposure: Vector) -> None:
        require(method, "input", triangle, Triangle)
        super().__init__(triangle, method.development, method.tail, method.covers)
        exposure = one_exposure(exposure, triangle)
        self.exposure = exposure_for(method, triangle, exposure, self.notes)
        self.developed, self.given = _share_developed(self), {"triangle": triangle, "exposure": exposure}
        flag, known, amount = self.notes.flag, ~np.isnan(self.latest), self.exposure.block
        flag("The exposure is unknown", known & np.isnan(amount), self.describe)
        self.notes.warn("The exposure is negative, and so is the expected loss", known & (amount < 0), self.describe)
        self.notes.warn(
            "There are losses but no exposure, so no more are expected",
            known & (self.latest != 0) & (amount == 0),
            self.describe,
        )
        note_running_exposure(self.triangle, method.covers, self.notes)
        check_running_exposure(self.triangle, amount, method.covers, self.notes)

    def stated(self, loss_ratio: LossRatio, selected: tuple[SelectedLossRatio, ...]) -> Floats:
        """A caller's loss ratio for each segment and origin."""
        values = loss_ratios_for(loss_ratio, self.triangle, self.notes)
        values = with_selected_ratios(values, selected, self.triangle, self.notes)
        self.notes.flag("The loss ratio is unknown", np.isnan(values) & ~np.isnan(self.latest), self.describe)
        if self.exposure.classification.unit == self.triangle.classification.unit == "money":
            self.notes.warn("The loss ratio is above 1,000%, which suits a loss cost; 65% is written 0.65", values > 10)
        return values

    def credited(self, loss_ratio: Floats, steps: int) -> Floats:
        """The ultimate after some steps from the expected loss."""
        if steps > 1:
            self.notes.warn(
                "Iteration diverges where twice the ultimate has emerged", self.developed >= 2, self.describe
            )
        return credited(self.latest, self.developed, loss_ratio * self.exposure.block, steps)

    def result(self, loss_ratio: Floats, ultimate: Floats) -> dict[str, Any]:
        """The fields of an ``ExposureResult``, but for its method."""
        self.notes.warn(
            "An ultimate that cannot be estimated is unknown, and is left out of the totals",
            np.isnan(ultimate) & ~np.isnan(self.latest),
            self.describe,
            Concern.DATA,
        )
        return {
            "inputs": self.given,
            "pattern": self.pattern,
            "development": self.development,
            "exposure": self.exposure,
            "loss_ratio": ratios_by_origin(self.triangle, loss_ratio, "loss_ratio", self.exposure.classification.unit),
            "developed": ratios_by_origin(self.triangle, self.developed, "developed"),
            **self.fields(ultimate),
        }


def check_running_exposure(triangle: Triangle, exposure: Floats, covers: Covers, notes: Notes) -> None:
    """Warn if a running period's exposure, beside the last whole period's, looks like the other kind."""
    if triangle.layout.ages.keys[0] >= earning_months(triangle):
        return
    share = share_occurred(triangle)[:, 1:]
    growth = divide(exposure[:, 1:], exposure[:, :-1])
    early = (share > 0) & (share < 0.7) & (growth > 0) & (triangle.classification.basis != "policy")
    looks_whole = growth > np.sqrt(share)
    text = {
        "whole": 'looks like the part earned so far, but is taken as the whole period\'s; covers="earned" says so',
        "earned": 'looks like the whole period\'s, but covers="earned" takes it as the part earned so far',
    }
    notes.warn(
        f"The exposure of the running period {text[covers]}",
        early & (looks_whole == (covers == "earned")),
        lambda segment, origin: f"origin {triangle.origins[origin + 1]}",
        Concern.DATA,
    )


def _share_developed(projection: Projection) -> Floats:
    known, positive = ~np.isnan(projection.latest), projection.to_ultimate > 0
    projection.notes.flag(
        "The share developed is unknown where the factor to ultimate is not above zero",
        known & ~positive,
        projection.describe,
    )
    return np.where(known & positive, divide(1, projection.to_ultimate), np.nan)


class ExposureMethod(Method):
    """The settings that these methods share."""

    #: A pattern, or a method that estimates one.
    development: PatternMethod | Pattern = Field(default_factory=Development)
    #: A factor, or a method that gives one.
    tail: Tail | None = None
    #: For an origin period that is still running: whether the exposure, and so the ultimate, is that of the whole
    #: period or of the part earned.
    covers: Covers = "whole"


class _StatedRatio(ExposureMethod):
    #: The expected loss for each unit of exposure: a number, a vector by origin, a ``Trended`` rate, or a mapping of
    #: these by segment or origin.
    loss_ratio: LossRatio
    #: The actuary's own ratios for some origins, with reasons, in place of those.
    selected_ratios: tuple[SelectedLossRatio, ...] = ()

    @abstractmethod
    def _steps(self) -> int: ...

    @with_claim_free_origins
    def fit(self, triangle: Triangle, exposure: Vector) -> ExposureResult:
        work = _Workings(self, triangle, exposure)
        ratio = work.stated(self.loss_ratio, self.selected_ratios)
        return ExposureResult(method=self, **work.result(ratio, work.credited(ratio, self._steps())))


class ExpectedLoss(_StatedRatio):
    """Ultimate = loss ratio x exposure. The pattern only says when the reserve will emerge."""

    def _steps(self) -> int:
        return 0


class BornhuetterFerguson(_StatedRatio):
    """Ultimate = latest + loss ratio x exposure x (1 - share developed).

    Source: R. Bornhuetter and R. Ferguson, "The Actuary and IBNR", PCAS LIX (1972).

    >>> paid = Triangle.from_rows([[100, 150, 180], [110, 165], [120]], first_origin=2021)
    >>> premium = Vector.from_values([300, 300, 300], first_origin=2021)
    >>> BornhuetterFerguson(loss_ratio=0.6).fit(paid, exposure=premium).ultimate.values.round(6).tolist()
    [180.0, 195.0, 200.0]
    """

    def _steps(self) -> int:
        return 1


class Benktander(_StatedRatio):
    """Bornhuetter-Ferguson again, with its own ultimate as the expected loss."""

    #: 1 is Bornhuetter-Ferguson, and many tend to the chain ladder.
    iterations: int = Field(default=2, ge=1, le=10_000)

    def _steps(self) -> int:
        return self.iterations


class CapeCod(ExposureMethod):
    """Bornhuetter-Ferguson with the loss ratio of the data: losses to date over the exposure used up, E x p.

    Losses are first trended, and exposure put on level. With a decay, each origin has its own ratio, in which another
    origin counts decay ^ (years apart), as in Gluck's generalised Cape Cod.

    >>> paid = Triangle.from_rows([[100, 200], [130]], first_origin=2021)
    >>> result = CapeCod().fit(paid, exposure=Vector.from_values([400, 400], first_origin=2021))
    >>> result.loss_ratio.values.tolist(), result.ultimate.values.round(6).tolist()
    ([0.55, 0.55], [200.0, 240.0])
    """

    #: The annual trend of losses against exposure, one with dated rates and shifts, or a mapping of these by segment.
    trend: Annotated[float, Field(gt=-1)] | DatedTrend | Mapping[Any, Any] = 0.0
    #: 1 gives all origins one ratio, and 0 gives the chain ladder.
    decay: float = Field(default=1, ge=0, le=1)
    on_level: OnLevel | None = None
    #: Segments with the same members of these dimensions share the loss ratio of their total; ``()`` pools them all.
    pool_by: tuple[str, ...] | None = None
    #: 2 is Benktander with the Cape Cod loss ratio.
    iterations: int = Field(default=1, ge=1, le=10_000)

    @field_validator("trend", mode="before")
    @classmethod
    def _trends_by_segment(cls, trend: Any) -> Any:
        if not isinstance(trend, Mapping) or set(trend) & set(DatedTrend.model_fields):
            return DatedTrend(**trend) if isinstance(trend, Mapping) else trend
        return converted(trend, lambda each: each if isinstance(each, DatedTrend) else DatedTrend(rate=each))

    @with_claim_free_origins
    def fit(self, triangle: Triangle, exposure: Vector) -> CapeCodResult:
        work = _Workings(self, triangle, exposure)
        trend, on_level = self._levels(triangle, work.notes)
        losses, used_up = work.latest * trend, work.exposure.block * on_level * work.developed
        counted = ~np.isnan(losses) & (used_up > 0)
        work.notes.flag(
            "An origin with no exposure used up is left out of the loss ratio",
            ~counted & ~np.isnan(losses) & ((losses != 0) | (used_up != 0)),
            work.describe,
        )
        totals = [np.where(counted, amounts, 0) for amounts in (losses, used_up)]
        if self.pool_by is not None:
            pools, group = Segments._group(self.pool_by, triangle.segments._project(self.pool_by))
            totals = [sum_rows(amounts, group, len(pools))[group] for amounts in totals]
            by = f" by {listing(self.pool_by)}" if self.pool_by else ""
            work.notes.add(f"The loss ratio is pooled across segments{by}.")
        decay = self.decay ** (triangle.layout.origins.months / 12)
        trended = divide(*(_decayed_sums(amounts, decay) for amounts in totals))
        work.notes.flag("The loss ratio is unknown where no exposure has been used up", np.isnan(trended))
        work.notes.warn("The loss ratio is negative", trended < 0)
        ratio = trended * on_level / trend
        return CapeCodResult(
            method=self,
            trend_factor=ratios_by_origin(triangle, trend, "trend_factor"),
            on_level_factor=ratios_by_origin(triangle, on_level, "on_level_factor"),
            trended_loss_ratio=ratios_by_origin(
                triangle, trended, "trended_loss_ratio", work.exposure.classification.unit
            ),
            **work.result(ratio, work.credited(ratio, self.iterations)),
        )

    def _levels(self, triangle: Triangle, notes: Notes) -> tuple[Floats, Floats]:
        origins, basis = triangle.layout.origins, triangle.classification.basis
        segments = triangle.segments
        stated = DatedTrend(rate=self.trend) if isinstance(self.trend, float | int) else self.trend
        trends = Places("The trend", segments, notes=notes).groups(stated)
        if len({repr(trend) for trend, _ in trends}) > 1 and self.pool_by is not None:
            notes.add("The pooled segments' losses are each trended at their own rate.")
        levels = [(0, *each) for each in trends] + [(1, self.on_level, np.arange(len(segments)))] * bool(self.on_level)
        factors = np.ones((2, len(segments), len(origins)))
        months = np.full((len(segments), len(origins)), origins.months)
        if self.covers == "earned":
            passed = months_passed(triangle)
            months = np.where(passed > 0, np.minimum(passed, months), months)
        for kind, level, rows in levels:
            for note in level._suspect():
                notes.add(note)
            # One round, unless the segments end at different dates.
            for covered in np.unique(months[rows], axis=0) if self.covers == "earned" else months[:1]:
                chosen = rows[(months[rows] == covered).all(axis=1)]
                factors[kind, chosen] = level._factors(origins, segments, basis, covered)[chosen]
        return factors[0], factors[1]


def _decayed_sums(amounts: Floats, decay: float) -> Floats:
    """For each origin, the sum over all origins of amount x decay ^ distance."""
    if decay == 1:
        return np.repeat(np.add.accumulate(amounts, axis=1)[:, -1:], amounts.shape[1], axis=1)
    earlier, later = amounts.copy(), np.zeros_like(amounts)
    for k in range(1, amounts.shape[1]):
        earlier[:, k] += decay * earlier[:, k - 1]
        later[:, -k - 1] = decay * (later[:, -k] + amounts[:, -k])
    return earlier + later


class AdjustedPaidBF(ExposureMethod):
    """A paid Bornhuetter-Ferguson whose IBNR does not depend on the case reserves.

    IBNR = expected unpaid + paid - expected incurred, and the ultimate is that plus the actual incurred.
    Source: B. Ollodart, "A Note on the Paid Bornhuetter-Ferguson Loss Reserving Method".
    """

    loss_ratio: LossRatio
    #: The actuary's own ratios for some origins, with reasons, in place of those.
    selected_ratios: tuple[SelectedLossRatio, ...] = ()
    #: The reporting pattern; ``development`` and ``tail`` are the payment pattern's.
    incurred_development: PatternMethod | Pattern = Field(default_factory=Development)
    incurred_tail: Tail | None = None

    @with_claim_free_origins
    def fit(self, triangle: Triangle, incurred: Triangle, exposure: Vector) -> AdjustedPaidBFResult:
        """``triangle`` holds the paid losses."""
        work = _Workings(self, triangle, exposure)
        check_companion(self, triangle, incurred, "incurred")
        work.given["incurred"] = incurred
        reporting = Projection(incurred, self.incurred_development, self.incurred_tail, self.covers)
        reported, ratio = _share_developed(reporting), work.stated(self.loss_ratio, self.selected_ratios)
        work.notes.extend(**reporting.notes.fields(), label="Incurred")
        ultimate = work.credited(ratio, 1) - ratio * work.exposure.block * reported + reporting.latest
        return AdjustedPaidBFResult(
            method=self,
            incurred=reporting.triangle._origin_vector(reporting.latest),
            incurred_pattern=reporting.pattern,
            incurred_developed=ratios_by_origin(triangle, reported, "developed"),
            **work.result(ratio, ultimate),
        )
