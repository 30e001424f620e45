"""What the calibrated reserve and the calibrated range share: settings, the step to a distribution, and notes."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ...core.arrays import Floats
from ...core.errors import listing
from ...core.method import Method, Result
from ...core.warnings import Concern
from ..ranges.odp import row_sums
from .blend import Blend
from .constants import default_law
from .law import ErrorLaw, JohnsonSU
from .peers import Peers

#: A triangle is unlike its benchmark if it lies beyond the peers' own reach, kept within these multiples. On the
#: Schedule P triangles of 1988-97, that warns of one in eighteen against their own line's benchmark.
_UNLIKE = (1.75, 3)


def _law_of(value: Any) -> Any:
    return getattr(value, "law", value) if isinstance(value, Result) else value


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

    def _spreads(self, law: ErrorLaw, blend: Blend, earned: bool, untested: Floats) -> tuple[JohnsonSU, JohnsonSU]:
        """The distributions of the totals and of the origins, for whole periods or the part ``earned``."""
        total, origins = blend.signals(blend.known, earned)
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
        unknown, vector = np.isnan(reserve), blend.by_origin
        nothing = np.where(unknown.all(axis=1), np.nan, 0)
        total, origins = total.with_mean(row_sums(np.nan_to_num(reserve)) + nothing), origins.with_mean(reserve)
        origins = origins._replace(
            median=np.where(blend.nil, 0, origins.median), scale=np.where(blend.nil, 0, origins.scale)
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
        fit, reach = blend.paying, np.clip(blend.peers.reach, *_UNLIKE)
        notes.warn(
            "The triangle does not resemble its benchmark, so the estimate may be worse than without one",
            (np.abs(fit.distance) > 3) & (np.abs(np.log(fit.ratio)) > np.log(reach)),
            lambda segment, _: f"its payments develop {fit.ratio[segment]:.2g} times as much",
            Concern.ASSUMPTION,
        )
