"""``CalibratedReserve``: a blend of paid and incurred estimates, with errors as large as real ones have been."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from ...core.arrays import Floats
from ...core.errors import DataError, listing
from ...core.method import Method, Result
from ...core.warnings import Concern
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..earning import Covers
from ..projection import earned_part, note_running_exposure
from ..ranges.odp import row_sums
from ..tails import Tail
from .blend import Blend, Estimate
from .constants import default_law
from .law import ErrorLaw, JohnsonSU
from .peers import Peers
from .results import CalibratedResult, shares_of

if TYPE_CHECKING:
    import pandas as pd


def _law_of(value: Any) -> Any:
    return getattr(value, "law", value) if isinstance(value, Result) else value


class CalibratedMethod(Method):
    """The settings that the calibrated reserve and the calibrated range share."""

    #: A fitted ``RangeCalibration``. By default the law is that of US insurers' Schedule P, 1988-2007.
    calibration: Annotated[ErrorLaw | None, BeforeValidator(_law_of)] = None
    #: Between any two segments' outcomes, for their total. By default it is that of one company's lines in the law.
    correlation: float | None = Field(default=None, ge=0, le=1)
    #: A fitted ``PeerBenchmark`` of like business. One of unlike business does more harm than none.
    benchmark: Peers = None
    #: The error of what is paid after the oldest age, as a share of it. No outcome has tested this judgement.
    untested_error: float = Field(default=0.5, ge=0)

    def _law(self, blend: Blend) -> ErrorLaw:
        law = self.calibration or default_law(blend.uses)
        blend.notes.add(f"The range is calibrated on {law.source or 'stated constants'}.")
        if law.uses != blend.uses:
            had, has = (listing(("paid", *uses)) for uses in (law.uses, blend.uses))
            blend.notes.warn(
                f"The calibration is of estimates from {had}, and this one is from {has}; calibrate on the same.",
                concern=Concern.ASSUMPTION,
            )
        return law

    def _spreads(self, law: ErrorLaw, blend: Blend, share: Floats, untested: Floats) -> tuple[JohnsonSU, JohnsonSU]:
        """The distributions of the totals and of the origins, for a share of each origin period."""
        total, origins = blend.signals(blend.known, share)
        beyond = np.where(blend.known, untested, 0)
        spreads = (law._around(total), row_sums(beyond)), (law._around(origins, by_origin=True), beyond)
        widening = np.array([law.widening.get(name, 1.0) for name in blend.groups])
        first, second = (
            each._replace(median=each.median + more, scale=np.hypot(each.scale * times, self.untested_error * more))
            for (each, more), times in zip(spreads, (widening, widening[:, None]), strict=True)
        )
        return first, second

    def _fields(
        self, law: ErrorLaw, blend: Blend, reserve: Floats, untested: Floats, total: JohnsonSU, origins: JohnsonSU
    ) -> dict[str, Any]:
        """A result's fields, with the distributions moved so that their means are these reserves."""
        unknown, vector = np.isnan(reserve), blend.triangle._origin_vector
        nothing = np.where(unknown.all(axis=1), np.nan, 0)
        total, origins = total.with_mean(row_sums(np.nan_to_num(reserve)) + nothing), origins.with_mean(reserve)
        correlation = law.correlation if self.correlation is None else self.correlation
        if len(reserve) > 1:
            blend.notes.add(f"In a total over segments, any two have a correlation of {correlation:.2f}.")
        beyond, whole = row_sums(np.nan_to_num(untested)), total.mean
        blend.notes.flag(
            "No outcome has tested the part of the reserve that is paid after the oldest age",
            beyond != 0,
            lambda segment, _: f"{beyond[segment]:,.0f} of {whole[segment]:,.0f}",
        )
        return {
            "method": self,
            "latest": vector(blend.paid),
            "ultimate": vector(blend.paid + reserve, "ultimate"),
            "reserve": vector(reserve, "reserve"),
            "std_error": vector(np.where(unknown, np.nan, origins.std), "std_error"),
            "total_std_error": total.std + nothing,
            "untested": vector(untested, "reserve"),
            "law": law,
            "correlation": correlation,
            "total_shape": np.array(total),
            "origin_shape": np.array(origins),
            **blend.notes.fields(),
        }


def note_what_is_missing(blend: Blend) -> None:
    """The notes that a calibrated reserve and a calibrated range both give about their data."""
    notes, measure = blend.notes, (blend.triangle.classification.measure or "").lower()
    if "incur" in measure or "report" in measure:
        notes.warn(
            f"The triangle holds {measure} losses, and the range was calibrated on paid ones.",
            concern=Concern.ASSUMPTION,
        )
    if blend.incurred is None:
        notes.add("There are no incurred losses, with which the estimate is more accurate and the range narrower.")
    if blend.exposure is None:
        notes.add("There is no exposure, so the young origins rest on the chain ladder, and the range is wider.")
    notes.warn("There are too few link ratios to measure the error, so the range is a guess", blend.unmeasured)
    notes.flag("An amount or exposure is not above zero, so the range is that of messy triangles", blend.messy)
    notes.flag(
        "The error of an origin younger than any link ratio is judged from the older origins, and is untested",
        blend.early,
        blend.describe,
    )
    if blend.peers is not None:
        notes.add(f"The factors are weighted with a benchmark's: {blend.peers.source or 'as stated'}.")
        fit, rows = blend.paying, blend.peers.paid.segments._covering(blend.triangle.segments, "The benchmark")
        reach = np.maximum(np.array(blend.peers.reach)[rows] if blend.peers.reach else 1, 1.75)
        notes.warn(
            "The triangle does not resemble its benchmark, so the estimate may be worse than without one",
            (np.abs(fit.distance) > 3) & (np.abs(np.log(fit.ratio)) > np.log(reach)),
            lambda segment, _: f"its payments develop {fit.ratio[segment]:.2g} times as much",
            Concern.ASSUMPTION,
        )


class CalibratedReserveResult(CalibratedResult):
    """The blend's reserves and ranges, and the estimates that went into them."""

    #: The blend itself. The reserve lies above it, because outcomes are skewed.
    median: Vector
    #: What is unpaid by each of the methods whose disagreement widens the range.
    estimates: dict[str, Vector]
    #: (segments,): the weight of ``paid_bf`` in the median. The rest is that of ``incurred_bf``.
    paid_weight: InstanceOf[np.ndarray[Any, Any]]
    incurred_pattern: Pattern | None = None

    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin: what is unpaid by each method, their blend, and the mean reserve."""
        own = {"median": self.median, "reserve": self.reserve, "untested": self.untested}
        return self._by_origin({"latest": self.latest, **self.estimates, **own})


class CalibratedReserve(CalibratedMethod):
    """The median blends the paid and the incurred Cape Cod estimates of what is unpaid, mostly the incurred.

    Outcomes scatter around it by an ``ErrorLaw``, whose scale grows with Mack's error, the time until payment, the
    disagreement among the methods and the volatility of the loss ratios. The reserve is that distribution's mean.

    >>> from actuarial_objects.samples import taylor_ashe
    >>> result = CalibratedReserve().fit(taylor_ashe())
    >>> (result.percentiles(0.5)[["p50"]] / 1e6).round(1).values.tolist()
    [[18.7]]
    """

    #: Whether the reserve runs to ultimate, or only to the oldest age in the triangle, as far as outcomes have tested.
    to: Literal["ultimate", "oldest-age"] = "ultimate"
    #: The paid development after the oldest age. By default it is the benchmark's, and at least the case reserves.
    tail: Tail | None = None
    #: The same for incurred losses. By default it is the benchmark's, and at least what a paid ``tail`` implies.
    incurred_tail: Tail | None = None
    #: For an origin period that is still running: whether the exposure, and so the ultimate, is that of the whole
    #: period or of the part earned.
    covers: Covers = "whole"

    @model_validator(mode="after")
    def _a_tail_needs_ultimate(self) -> Self:
        if self.to != "ultimate" and (self.tail is not None or self.incurred_tail is not None):
            raise ValueError('a tail lies beyond the oldest age; leave it out, or use to="ultimate"')
        return self

    def _testable(self) -> Self:
        """The same method as far as a backtest can see."""
        return self.replace(to="oldest-age", tail=None, incurred_tail=None)

    def fit(
        self, triangle: Triangle, incurred: Triangle | None = None, exposure: Vector | None = None
    ) -> CalibratedReserveResult:
        """``triangle`` holds the paid losses, and ``incurred`` is paid plus case reserves."""
        if incurred is None and self.incurred_tail is not None:
            raise DataError("incurred_tail needs the incurred losses; pass incurred= to fit.")
        blend = Blend(self, triangle, incurred, exposure, self.benchmark, self.covers)
        law = self._law(blend)
        estimate = blend.to_ultimate(self.tail, self.incurred_tail) if self.to == "ultimate" else blend.tested
        share = np.ones(blend.paid.shape)
        if self.covers == "earned":
            earned_part(blend.triangle, blend.notes)
            share = blend.earned
        untested = share * (estimate.median - blend.tested.median)
        total, origins = self._spreads(law, blend, share, untested)
        # Means add up, so the total's distance from its median is shared among the origins.
        loading = (total.mean - total.median)[:, None] * shares_of(origins.scale)
        median = np.where(blend.known, origins.median, np.nan)
        self._note(blend, estimate, total)

        vector = blend.triangle._origin_vector
        given = {"triangle": triangle, "incurred": incurred, "exposure": exposure}
        return CalibratedReserveResult(
            inputs={name: value for name, value in given.items() if value is not None},
            pattern=estimate.paid_pattern,
            incurred_pattern=estimate.incurred_pattern,
            paid_weight=blend.paid_weight,
            median=vector(median, "reserve"),
            estimates={
                name: vector(share * view - (1 - share) * blend.paid, "reserve")
                for name, view in estimate.views.items()
            },
            **self._fields(law, blend, median + loading, untested, total, origins),
        )

    def _note(self, blend: Blend, estimate: Estimate, total: JohnsonSU) -> None:
        notes = blend.notes
        note_what_is_missing(blend)
        notes.warn(
            "An origin with no known value has an unknown ultimate, and is left out of the totals",
            ~blend.known & (np.cumsum(blend.known, axis=1) > 0),
            blend.describe,
            Concern.DATA,
        )
        notes.flag("The ultimate is unknown before the first origin with a known value", ~blend.known[:, 0])
        if self.covers == "whole":
            notes.flag(
                "The ultimate of an origin period that has not ended covers the whole period",
                blend.known & (blend.earned < 1),
                blend.describe,
            )
        if blend.exposure is not None:
            note_running_exposure(blend.triangle, self.covers, notes)
            lacking = blend.known & ~(blend.exposure > 0)
            notes.flag("An origin with no exposure above zero rests on the chain ladder", lacking, blend.describe)
        mean, median = total.mean, total.median
        notes.warn(
            "The mean is unreliable, since it rests on the far tail of a wide range; use the median and percentiles",
            mean - median > np.where(blend.messy, 0.1, 0.5) * np.abs(median) + 2 * blend.rounding,
            lambda segment, _: f"mean {mean[segment]:,.0f} against median {median[segment]:,.0f}",
        )
        if self.to == "oldest-age":
            notes.add("The reserve is what will be paid up to the oldest age in the triangle, not to ultimate.")
        elif self.tail is None and self.incurred_tail is None and self.benchmark is None:
            pattern, layout = blend.reporting.pattern, blend.triangle.layout
            year_before = np.maximum(np.array(pattern.last_ages or pattern.ages[-1:]) - 12, layout.grid[0])
            ages, position = np.unique(year_before, return_inverse=True)
            last_year = pattern._factors_to_ultimate(ages)[np.arange(len(pattern.block)), position]
            notes.warn(
                "Losses still grow at the oldest age, and no later growth is allowed for; give a tail or a benchmark",
                last_year > 1.05,
                lambda segment, _: f"{last_year[segment] - 1:.0%} in the last year",
            )
