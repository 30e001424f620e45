"""``CalibratedRange``: a calibrated distribution around reserves that the actuary has chosen."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ...core.arrays import Floats, Mask, divide
from ...core.errors import DataError
from ...core.method import require
from ...core.warnings import Concern
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ..other_inputs import check_companion
from ..ranges.odp import row_sums
from ..results import ReserveResult
from .blend import Blend
from .law import JohnsonSU
from .reserve import CalibratedMethod, note_what_is_missing
from .results import CalibratedResult


class CalibratedRangeResult(CalibratedResult):
    """The chosen reserves, with a distribution whose mean they are."""

    #: What ``CalibratedReserve`` itself would put in their place, as a median.
    blend: Vector

    def _part_earned(self) -> Mask:
        from ..projection import earning_months, months_passed

        if getattr(self.method, "of", None) != "liability":
            return np.asarray(self.inputs["reserves"]._part_earned())
        passed = months_passed(self.inputs["triangle"])
        return (passed > 0) & (passed < earning_months(self.inputs["triangle"]))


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
        fitted = reserves.inputs.get("triangle")
        if not isinstance(fitted, Triangle):
            raise DataError(f"The reserves of {type(reserves.method).__name__} were not fitted to a triangle.")
        if triangle is not None:
            check_companion(self, fitted, triangle, "triangle")
        stated = {"triangle": triangle, "incurred": incurred, "exposure": exposure}
        given: dict[str, Any] = {name: reserves.inputs.get(name) if v is None else v for name, v in stated.items()}
        earned: Any = reserves._part_earned().any()
        blend = Blend(self, *given.values(), self.benchmark, "earned" if earned else "whole")  # type: ignore[call-arg]
        law, estimate = self._law(blend), blend.to_ultimate()
        blend.notes.include(reserves)

        ultimate = reserves.ultimate.block
        if self.of == "liability":
            ultimate = reserves.latest.block + reserves.unpaid.block
        chosen = ultimate - blend.paid
        blend.known = blend.known & ~np.isnan(chosen)
        share = blend.earned if earned or self.of == "liability" else np.ones(chosen.shape)
        untested = share * (estimate.median - blend.tested.median)
        total, origins = self._spreads(law, blend, share, untested)
        own = np.where(blend.known, origins.median, np.nan)
        gap = row_sums(np.nan_to_num(chosen))
        self._note(blend, total, gap)
        total, origins = _widened(total, gap), _widened(origins, np.nan_to_num(chosen))
        # The chosen reserves have the same share after the oldest age as the blend has.
        untested = chosen * np.nan_to_num(divide(untested, own)).clip(0, 1)
        pattern = getattr(reserves, "pattern", None)
        return CalibratedRangeResult(
            inputs={"reserves": reserves, **{name: value for name, value in given.items() if value is not None}},
            pattern=pattern if isinstance(pattern, Pattern) and given["triangle"] == fitted else estimate.paid_pattern,
            blend=blend.triangle._origin_vector(own, "reserve"),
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
    return spread._replace(scale=np.hypot(spread.scale, chosen - spread.mean))
