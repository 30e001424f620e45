"""``CalibratedReserve``: a blend of paid and incurred estimates, with errors as large as real ones have been."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np
from pydantic import InstanceOf, model_validator

from ...core.arrays import Floats, divide
from ...core.errors import DataError
from ...core.method import require
from ...core.warnings import Concern
from ...model.arithmetic import aligned
from ...model.claim_free import exposure_by_origin
from ...model.pattern import Interpolation, Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..earning import Covers
from ..expected import check_running_exposure
from ..other_inputs import companion, one_exposure, ratios_by_origin, with_claim_free_origins
from ..projection import earned_part, note_running_exposure, position_on, share_occurred
from ..tails import Tail
from .blend import Blend, Estimate
from .law import JohnsonSU
from .results import CalibratedResult
from .settings import CalibratedMethod, note_what_is_missing

if TYPE_CHECKING:
    import pandas as pd


class CalibratedReserveResult(CalibratedResult):
    """The blend's reserves and ranges, and the estimates that went into them."""

    #: The blend itself. The reserve lies above it, because outcomes are skewed.
    median: Vector
    #: What is unpaid by each of the methods whose disagreement widens the range.
    estimates: dict[str, Vector]
    #: (segments,): the weight of ``paid_bf`` in the median. The rest is that of ``incurred_bf``.
    paid_weight: InstanceOf[np.ndarray[Any, Any]]
    incurred_pattern: Pattern | None = None
    #: The expected loss for each unit of exposure on paid losses, and then on incurred; none without exposure.
    loss_ratios: tuple[Vector, ...] = ()

    def formula(self) -> None:
        """The ultimate is the mean of a skewed distribution, so no rule on one triangle gives it."""

    def reapply(
        self, triangle: Triangle, exposure: Vector | None = None, incurred: Triangle | None = None
    ) -> Vector | None:
        """The ultimates of other amounts, with the patterns, the loss ratios and the weights held.

        The mean's distance from the blend runs off with the payments. None if the reserve stops at the oldest age, or
        if it rested on incurred losses and none are given.
        """
        if cast(CalibratedReserve, self.method).to != "ultimate" or (self.incurred_pattern and incurred is None):
            return None
        if self.loss_ratios and exposure is None:
            raise DataError("The assumptions of CalibratedReserve apply to exposure; pass exposure=.")
        was, unpaid_then = self._held(*map(self.inputs.get, ("triangle", "exposure", "incurred")))
        now, unpaid_now = self._held(triangle, exposure, incurred)

        def moved(values: Floats) -> Floats:
            return aligned(self.ultimate._like(values), triangle.layout.origins, triangle.segments)

        left = np.nan_to_num(divide(unpaid_now, moved(unpaid_then)), nan=1).clip(0, 1)
        return triangle._origin_vector(now + left * moved(self.ultimate.block - was), "ultimate")

    def _held(self, triangle: Any, exposure: Any, incurred: Any) -> tuple[Floats, Floats]:
        """The blend's ultimates on these assumptions, and the share of each that the pattern leaves unpaid."""
        share = share_occurred(triangle) if cast(CalibratedReserve, self.method).covers == "earned" else 1
        sides = [(self.pattern, triangle)]
        if self.incurred_pattern is not None:
            sides.append((self.incurred_pattern, companion(self.method, triangle, incurred, "incurred")))
        ultimates, unpaid = [], []
        for side, (pattern, amounts) in enumerate(sides):
            latest, factor = position_on(pattern, amounts)
            expected = latest * factor * share
            if self.loss_ratios:
                ratio = aligned(self.loss_ratios[side], triangle.layout.origins, triangle.segments)
                stated = ratio * exposure_by_origin(one_exposure(exposure, triangle), triangle)
                expected = np.where(np.isnan(stated), expected, stated)
            ultimates.append(latest + expected * (1 - 1 / (factor * share)))
            unpaid.append(1 - 1 / factor)
        weight = np.append(self.paid_weight, np.nan)[self.ultimate.segments._locate(triangle.segments), None]
        on_incurred = np.where(np.isnan(ultimates[-1]), ultimates[0], ultimates[-1])
        return weight * ultimates[0] + (1 - weight) * on_incurred, unpaid[0]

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

    #: Whether the reserve runs to ultimate, or only to each segment's own oldest age, as far as outcomes have tested.
    to: Literal["ultimate", "oldest-age"] = "ultimate"
    #: The paid development after the oldest age. By default it is the benchmark's, and at least the case reserves.
    tail: Tail | None = None
    #: The same for incurred losses. By default it is the benchmark's, and at least what a paid ``tail`` implies.
    incurred_tail: Tail | None = None
    #: For an origin period that is still running: whether the exposure, and so the ultimate, is that of the whole
    #: period or of the part earned.
    covers: Covers = "whole"
    #: How the patterns are read between their ages, at an interim date.
    interpolation: Interpolation = "linear"

    @model_validator(mode="after")
    def _a_tail_needs_ultimate(self) -> Self:
        if self.to != "ultimate" and (self.tail is not None or self.incurred_tail is not None):
            raise ValueError('a tail lies beyond the oldest age; leave it out, or use to="ultimate"')
        return self

    def _testable(self) -> Self:
        """The same method as far as a backtest can see."""
        return self.replace(to="oldest-age", tail=None, incurred_tail=None)

    @with_claim_free_origins
    def fit(
        self, triangle: Triangle, incurred: Triangle | None = None, exposure: Vector | None = None
    ) -> CalibratedReserveResult:
        """``triangle`` holds the paid losses, and ``incurred`` is paid plus case reserves."""
        if incurred is None and self.incurred_tail is not None:
            raise DataError("incurred_tail needs the incurred losses; pass incurred= to fit.")
        require(self, "input", triangle, Triangle)
        exposure = one_exposure(exposure, triangle)
        blend = Blend(
            self, triangle, incurred, exposure, self.benchmark, self.covers, self.interpolation, own_origins=True
        )
        law = self._law(blend)
        estimate = blend.to_ultimate(self.tail, self.incurred_tail) if self.to == "ultimate" else blend.tested
        if earned := self.covers == "earned":
            earned_part(blend.triangle, blend.notes)
        untested = blend.untested(estimate, earned)
        total, origins, mean = self._spreads(law, blend, earned, untested)
        median, mean = (np.where(blend.known, each, np.nan) for each in (origins.median, mean))
        self._note(blend, estimate, total)

        vector = blend.by_origin
        given = {"triangle": triangle, "incurred": incurred, "exposure": exposure}
        return CalibratedReserveResult(
            inputs={name: value for name, value in given.items() if value is not None},
            pattern=estimate.paid_pattern,
            incurred_pattern=estimate.incurred_pattern,
            loss_ratios=_loss_ratios(blend, estimate, exposure),
            paid_weight=blend.paid_weight,
            median=vector(median, "reserve"),
            estimates={
                name: vector(view - earned * estimate.unearned, "reserve") for name, view in estimate.views.items()
            },
            **self._fields(law, blend, mean, untested, total, origins),
        )

    def _note(self, blend: Blend, estimate: Estimate, total: JohnsonSU) -> None:
        notes = blend.notes
        note_what_is_missing(blend)
        notes.warn(
            "An origin with no known value has an unknown ultimate, and is left out of the totals",
            ~blend.known & ~blend.nil & (np.cumsum(blend.known, axis=1) > 0),
            blend.describe,
            Concern.DATA,
        )
        notes.flag(
            "The ultimate is unknown before the first origin with a known value", ~(blend.known | blend.nil)[:, 0]
        )
        if self.covers == "whole":
            notes.flag(
                "The ultimate of an origin period that has not ended covers the whole period",
                blend.known & (blend.earned < 1),
                blend.describe,
            )
        if blend.exposure is not None:
            note_running_exposure(blend.triangle, self.covers, notes)
            check_running_exposure(blend.triangle, blend.stated_exposure, self.covers, notes)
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
            notes.flag(
                "A segment that began later stops at its own oldest age",
                blend.nil[:, 0],
                lambda segment, _: f"{blend.oldest[segment]} months",
            )
        elif self.tail is None and self.incurred_tail is None and self.benchmark is None:
            pattern, layout = blend.reporting.pattern, blend.triangle.layout
            notes.warn(
                "The data show only one age, so no later growth is allowed for; give a tail or a benchmark",
                (blend.oldest <= layout.grid[0]) & (np.nan_to_num(blend.paid) != 0).any(axis=1),
            )
            year_before = np.maximum(pattern._ends() - 12, layout.grid[0])
            ages, position = np.unique(year_before, return_inverse=True)
            last_year = pattern._factors_to_ultimate(ages)[np.arange(len(pattern.block)), position]
            notes.warn(
                "Losses still grow at the oldest age, and no later growth is allowed for; give a tail or a benchmark",
                last_year > 1.05,
                lambda segment, _: f"{last_year[segment] - 1:.0%} in the last year",
            )


def _loss_ratios(blend: Blend, estimate: Estimate, exposure: Vector | None) -> tuple[Vector, ...]:
    if exposure is None or blend.exposure is None:
        return ()
    amounts, unit = np.where(blend.exposure > 0, blend.exposure, np.nan), exposure.classification.unit
    return tuple(ratios_by_origin(blend.triangle, each / amounts, "loss_ratio", unit) for each in estimate.expected)
