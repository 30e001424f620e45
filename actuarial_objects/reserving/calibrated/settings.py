"""What the calibrated reserve and the calibrated range share: settings, the step to a distribution, and notes."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ...core.arrays import Floats, divide
from ...core.errors import listing
from ...core.method import Method, Result
from ...core.warnings import Concern
from ..ranges.odp import row_sums
from .blend import Blend
from .constants import default_law
from .law import ErrorLaw, JohnsonSU
from .peers import Peers
from .results import shares_of

#: A triangle is unlike its benchmark if it lies beyond the peers' own reach, kept within these multiples. On the
#: Schedule P triangles of 1988-97, that warns of one in eighteen against their own line's benchmark.
_UNLIKE = (1.75, 3)
#: An origin's scale is the total's times its share to this power. At 1 the origins would all move together, and at
#: about 1/2 they would be independent. This and the next were chosen on the Schedule P squares of 1988-97.
_SHARE_POWER = 0.75
#: In an origin's tails and skew, the total's have the weight of the ratio of their scales to this power.
_SHAPE_POWER = 1 / 3
#: An origin's standard error is warned of if it is more than this multiple of the total's.
_EXCESS = 1.05


def _law_of(value: Any) -> Any:
    return getattr(value, "law", value) if isinstance(value, Result) else value


def _shaped_like(total: JohnsonSU, origins: JohnsonSU) -> JohnsonSU:
    """A small origin keeps its own heavy tails, and one that is the whole of its total has the total's."""
    weight = np.nan_to_num(divide(origins.scale, total.scale[:, None])).clip(max=1) ** _SHAPE_POWER
    return origins._replace(
        d=1 / (weight / total.d[:, None] + (1 - weight) / origins.d),
        g=weight * total.g[:, None] + (1 - weight) * origins.g,
    )


class CalibratedMethod(Method):
    """The settings that the calibrated reserve and the calibrated range share."""

    #: A fitted ``RangeCalibration``. By default the law is that of US insurers' Schedule P, 1988-2007.
    calibration: Annotated[ErrorLaw | None, BeforeValidator(_law_of)] = None
    #: Between any two segments' outcomes, for their total. By default it is that of one company's lines in the law.
    correlation: float | None = Field(default=None, ge=0, le=1)
    #: A fitted ``PeerBenchmark`` of like business, or one for each segment, as in ``{"WC": peers, "AL": others}``.
    #: One of unlike business may do more harm than none.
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

    def _spreads(
        self, law: ErrorLaw, blend: Blend, earned: bool, untested: Floats
    ) -> tuple[JohnsonSU, JohnsonSU, Floats]:
        """The distributions of the totals and of the origins around the blend, and the origins' mean reserves.

        They are for whole periods, or for the part ``earned``. The origins' own law only says how the total's spread
        is shared among them: no one law fits both the young origins and the old, and so it cannot size their ranges.
        """
        signals, by_origin = blend.signals(blend.known, earned)
        tested, own = law._around(signals), law._around(by_origin, by_origin=True)
        widening = np.array([law.widening.get(name, 1.0) for name in blend.groups])
        tested, own = tested._replace(scale=tested.scale * widening), own._replace(scale=own.scale * widening[:, None])
        shared = own._replace(scale=tested.scale[:, None] * shares_of(own.scale) ** _SHARE_POWER)

        beyond = np.where(blend.known, untested, 0)
        total, origins = self._to_ultimate(tested, row_sums(beyond)), self._to_ultimate(shared, beyond)
        # Means add up, so the total's distance from its median is shared among the origins.
        loading = (total.mean - total.median)[:, None] * shares_of(self._to_ultimate(own, beyond).scale)
        return total, _shaped_like(total, origins), origins.median + loading

    def _to_ultimate(self, spread: JohnsonSU, beyond: Floats) -> JohnsonSU:
        """With what is paid after the oldest age, and its error."""
        scale = np.hypot(spread.scale, self.untested_error * beyond)
        return spread._replace(median=spread.median + beyond, scale=scale)

    def _fields(
        self, law: ErrorLaw, blend: Blend, reserve: Floats, untested: Floats, total: JohnsonSU, origins: JohnsonSU
    ) -> dict[str, Any]:
        """A result's fields, with the distributions moved so that their means are these reserves."""
        unknown, vector = np.isnan(reserve), blend.by_origin
        nothing = np.where(unknown.all(axis=1), np.nan, 0)
        total, origins = total.with_mean(row_sums(np.nan_to_num(reserve)) + nothing), origins.with_mean(reserve)
        origins = origins._replace(
            median=np.where(blend.nil, 0, origins.median), scale=np.where(blend.nil, 0, origins.scale)
        )
        errors, total_error = np.where(unknown, np.nan, origins.std), total.std + nothing
        blend.notes.warn(
            "An origin's standard error exceeds the total's, whose range takes the origins' errors to offset",
            errors > _EXCESS * total_error[:, None],
            lambda segment, origin: (
                f"{blend.describe(segment, origin)}, {errors[segment, origin]:,.0f} against {total_error[segment]:,.0f}"
            ),
        )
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
            "std_error": vector(errors, "std_error"),
            "total_std_error": total_error,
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
        fit, reach = blend.paying, np.clip(blend.peers.reach, *_UNLIKE)
        notes.warn(
            "The triangle does not resemble its benchmark, so the estimate may be worse than without one",
            (np.abs(fit.distance) > 3) & (np.abs(np.log(fit.ratio)) > np.log(reach)),
            lambda segment, _: f"its payments develop {fit.ratio[segment]:.2g} times as much",
            Concern.ASSUMPTION,
        )
