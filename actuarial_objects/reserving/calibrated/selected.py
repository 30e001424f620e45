"""``CalibratedRange``: a calibrated distribution around reserves that the actuary has chosen."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from ...core.arrays import Floats, Mask, divide
from ...core.errors import DataError
from ...core.method import require
from ...core.warnings import Concern
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..earning import Covers
from ..other_inputs import check_companion, one_exposure, with_origins_of
from ..projection import share_occurred
from ..ranges.odp import row_sums
from ..results import ReserveResult
from .blend import Blend
from .law import JohnsonSU
from .results import CalibratedResult
from .settings import CalibratedMethod, note_what_is_missing

if TYPE_CHECKING:
    import pandas as pd


class CalibratedRangeResult(CalibratedResult):
    """The chosen reserves, with a distribution whose mean they are."""

    #: What ``CalibratedReserve`` itself would put in their place, as a median.
    blend: Vector

    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin: the blend's median, the chosen reserve, and its untested part."""
        return self._by_origin({name: getattr(self, name) for name in ("latest", "blend", "reserve", "untested")})

    def _part_earned(self) -> Mask:
        if cast(CalibratedRange, self.method).of == "liability":
            return share_occurred(self.inputs["triangle"]) < 1
        return np.asarray(self.inputs["reserves"]._part_earned())

    def _unearned(self) -> Floats:
        whole = cast(CalibratedRange, self.method).of == "reserve"
        return np.asarray(self.inputs["reserves"]._unearned() * whole)


class CalibratedRange(CalibratedMethod):
    """The distribution of ``CalibratedReserve`` on the same data, moved so that its mean is the chosen reserve.

    It is widened by the distance that it was moved, since one of the two estimates is out by some of that much.

    >>> from actuarial_objects.reserving import ChainLadder
    >>> from actuarial_objects.samples import taylor_ashe
    >>> result = CalibratedRange().fit(ChainLadder().fit(taylor_ashe()))
    >>> round(float(result.totals()["reserve"][0])), bool(result.total_quantile(0.75) > 20_000_000)
    (18680856, True)
    """

    #: What the mean is: the whole reserve, or what is unpaid on the accidents to date. They differ at interim dates.
    of: Literal["reserve", "liability"] = "reserve"

    def fit(
        self,
        reserves: ReserveResult,
        triangle: Triangle | None = None,
        incurred: Triangle | None = None,
        exposure: Vector | None = None,
    ) -> CalibratedRangeResult:
        """The paid ``triangle``, ``incurred`` and ``exposure`` are by default those of the reserves.

        Give ``triangle`` if the reserves were fitted to incurred losses: the mean is then their ultimate less paid.
        """
        require(self, "input", reserves, ReserveResult)
        if (fitted := reserves._triangle()) is None:
            raise DataError(f"The reserves of {type(reserves.method).__name__} were not fitted to a triangle.")
        triangle = fitted if triangle is None else triangle
        incurred = reserves.inputs.get("incurred") if incurred is None else incurred
        exposure = reserves.inputs.get("exposure") if exposure is None else exposure
        for each in (reserves.inputs.get("exposure"), exposure):
            fitted, triangle, incurred = (with_origins_of(each, given) for given in (fitted, triangle, incurred))
        check_companion(self, fitted, triangle, "triangle")
        exposure = one_exposure(exposure, triangle)
        # A method that takes no exposure has not seen the origins with no claims, and gives them nil.
        ultimate, unearned = np.zeros((2, len(triangle.segments), len(triangle.origins)))
        seen = triangle.layout.origins.locate(reserves.ultimate.axis.array)
        ultimate[:, seen] = reserves.ultimate.block
        unearned[:, seen] = reserves._unearned() if self.of == "liability" else 0
        given: dict[str, Any] = {"triangle": triangle, "incurred": incurred, "exposure": exposure}
        covers: Covers = "earned" if reserves._part_earned().any() else "whole"
        interpolation: Any = getattr(reserves.method, "interpolation", None) or "linear"
        # A reserve that was chosen for a year with neither claims nor exposure needs its range too.
        reserved = np.abs(ultimate) > 0
        blend = Blend(
            self, triangle, incurred, exposure, self.benchmark, covers, interpolation, own_origins=True, kept=reserved
        )
        blend.notes.include(reserves)
        law, estimate = self._law(blend), blend.to_ultimate()

        chosen = ultimate - blend.paid - unearned
        blend.known = blend.known & ~np.isnan(chosen)
        earned = covers == "earned" or self.of == "liability"
        untested = blend.untested(estimate, earned)
        total, origins, mean = self._spreads(law, blend, earned, untested)
        own = np.where(blend.known, origins.median, np.nan)
        whole = row_sums(np.nan_to_num(chosen))
        self._note(blend, total, whole)
        total, origins = _widened(total, whole), _widened(origins.with_mean(mean), np.nan_to_num(chosen))
        # The chosen reserves have the same share after the oldest age as the blend has.
        untested = chosen * np.nan_to_num(divide(untested, own)).clip(0, 1)
        pattern = getattr(reserves, "pattern", None)
        return CalibratedRangeResult(
            inputs={"reserves": reserves, **{name: value for name, value in given.items() if value is not None}},
            pattern=pattern if isinstance(pattern, Pattern) and triangle == fitted else estimate.paid_pattern,
            blend=blend.by_origin(own, "reserve"),
            **self._fields(law, blend, chosen, untested, total, origins),
        )

    def _note(self, blend: Blend, total: JohnsonSU, chosen: Floats) -> None:
        note_what_is_missing(blend)
        low, high = total.quantile(0.025), total.quantile(0.975)
        blend.notes.warn(
            "The chosen reserve lies outside the 95% range that the data alone give, so its own range is doubtful",
            ((chosen < low) | (chosen > high)) & blend.known.any(axis=1),
            lambda segment, _: f"{chosen[segment]:,.0f} against {low[segment]:,.0f} to {high[segment]:,.0f}",
            Concern.ASSUMPTION,
        )


def _widened(spread: JohnsonSU, chosen: Floats) -> JohnsonSU:
    """With the squared distance from the mean added to the variance."""
    unit = spread._replace(scale=np.ones_like(spread.scale)).std
    return spread._replace(scale=np.hypot(spread.scale, (chosen - spread.mean) / unit))
