"""``SplitRating``: an experience modification that trusts the first part of each claim more than the rest (Brooks)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..core.arrays import Floats, as_floats, divide
from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.record import Record
from ..core.warnings import Concern, warning
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import class_frame, class_note, row_values
from ..model.losses import LossRun
from .insureds import rating_classes
from .split_credibility import SplitCredibility, b_and_w

if TYPE_CHECKING:
    import pandas as pd

Rate = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class LossSplit(Record):
    """A claim x is all primary up to the threshold T. Above it, the primary part is M x / (x + M - T), which nears M.

    The defaults are California's of 1998: 9,000 x / (x + 7,000). A ``maximum`` equal to the threshold gives the plain
    split at one point.

    >>> [part.round(2).tolist() for part in LossSplit().split([1500, 250_000])]
    [[1500.0, 8653.85], [0.0, 166346.15]]
    """

    model_config = ConfigDict(allow_inf_nan=False)

    threshold: float = Field(default=2000, gt=0)
    maximum: float = Field(default=9000, gt=0)
    claim_cap: float | None = Field(default=175_000, gt=0)
    #: For all of one risk's claims from one occurrence. It comes off their excess parts first.
    catastrophe_cap: float | None = Field(default=350_000, gt=0)

    @model_validator(mode="after")
    def _maximum_is_no_lower(self) -> Self:
        if self.maximum < self.threshold:
            raise ValueError("the maximum cannot be below the threshold; for a plain split, make the two equal")
        return self

    def split(self, amounts: Any, catastrophe: Any = None) -> tuple[Floats, Floats]:
        """Each claim's primary and excess parts. Claims with one ``catastrophe`` label share a cap, pro rata."""
        capped = np.minimum(as_floats(amounts, "The claims"), self.claim_cap or np.inf)
        if not (capped >= 0).all():
            raise DataError("Every claim must be known, and not negative.")
        curved = divide(self.maximum * capped, capped + self.maximum - self.threshold)
        primary = np.where(capped <= self.threshold, capped, curved)
        excess = capped - primary
        if catastrophe is not None and self.catastrophe_cap is not None:
            import pandas as pd

            if capped.ndim != 1 or np.shape(catastrophe) != capped.shape:
                raise DataError("catastrophe= needs one label for each claim; None for a claim that stands alone.")
            event = pd.factorize(pd.Series(catastrophe))[0] + 1
            claims = np.bincount(event)
            shared = (claims > 1) & (np.arange(len(claims)) > 0)
            room = np.full(len(claims), self.catastrophe_cap, dtype=np.float64)
            for part in (primary, excess):
                total = np.bincount(event, part, len(room))
                part *= np.where(shared & (total > room), divide(room, total), 1)[event]
                room = np.maximum(room - total, 0)
        return primary, excess


def split_modification(expected: Any, expected_primary: Any, primary: Any, excess: Any, zp: Any, ze: Any) -> Floats:
    """1 + Zp (Ap - Ep) / E + Ze (Ae - Ee) / E; and 1 where nothing is expected."""
    surprise = zp * (primary - expected_primary) + ze * (excess - (expected - expected_primary))
    return np.asarray(1 + np.nan_to_num(divide(surprise, expected)))


class SplitRatingResult(Result):
    """A modification for each risk."""

    method: SplitRating
    expected: Array
    expected_primary: Array
    actual_primary: Array
    actual_excess: Array
    zp: Array
    ze: Array
    modification: Array

    def summary(self) -> pd.DataFrame:
        """A row for each risk."""
        names = ("expected", "expected_primary", "actual_primary", "actual_excess", "zp", "ze")
        b, w = b_and_w(self.expected, self.zp, self.ze)
        columns = {**{name: getattr(self, name) for name in names}, "b": b, "w": w, "modification": self.modification}
        return class_frame(self.inputs["exposure"].by(self.method.insured), columns)


class SplitRating(Method):
    """Modification = (Ap + B + W Ae + (1 - W) Ee) / (E + B) = 1 + Zp (Ap - Ep) / E + Ze (Ae - Ee) / E.

    The exposure's dimensions are the insured and those of its classes, and its periods are the experience period.
    """

    #: A ``BWTable`` or ``SplitCurves``.
    credibility: SplitCredibility
    #: The dimension that identifies a risk, in both the exposure and the loss run.
    insured: str
    #: Expected losses for a unit of exposure, for all or by class, as capped and as mature as the claims.
    loss_rates: Rate | Mapping[Any, Rate]
    #: The primary share of expected losses, for all or by class.
    d_ratios: Share | Mapping[Any, Share]
    split: LossSplit = Field(default_factory=LossSplit)
    amount: Literal["incurred", "paid"] = "incurred"
    #: As in ``Experience.from_loss_run``: what puts a claim in a period, and what becomes of one with no exposure.
    period: str = "accident_date"
    year_end: int | None = Field(default=None, ge=1, le=12)
    unmatched: Literal["refuse", "drop"] = "refuse"

    def fit(self, exposure: Experience, claims: LossRun) -> SplitRatingResult:
        from ..model.experience.claims import Placement, known_amounts
        from ..model.losses.grouping import occurrences_of
        from ..model.losses.measures import Measure

        require(self, "exposure", exposure, Experience)
        require(self, "claims", claims, LossRun)
        classes, risks = rating_classes(exposure, self.insured), exposure.by(self.insured)
        if np.isnan(exposure.exposure).any():
            whose = risks._describe(risks.segment_index[np.isnan(exposure.exposure).argmax()])
            raise DataError(f"Some exposure of {whose} is unknown, so its expected losses are too.")
        grid = exposure.sum([self.insured, "period"] if exposure.periods else self.insured)
        placed = Placement(grid, claims, self.period, self.year_end, self.unmatched)
        if placed.unripe.any():
            raise DataError(f"The experience period runs beyond the loss run's date, {claims.valued_at}; select less.")
        notes, amounts = placed.notes, known_amounts(claims, Measure(self.amount), placed.kept)
        risk = grid.segment_index[placed.rows]
        if negative := np.count_nonzero(amounts < 0):
            notes.append(warning(f"Negative claims were taken as zero: {negative:,}.", Concern.DATA))
        catastrophe = None
        if claims._occurrence_field:
            occurrence, count = occurrences_of(claims)
            catastrophe = risk * count + occurrence[placed.kept]
        elif self.split.catastrophe_cap is not None:
            notes.append(
                warning("The loss run has no occurrence_id, so the catastrophe cap was not applied.", Concern.DATA)
            )
        parts = self.split.split(np.maximum(amounts, 0), catastrophe)
        primary, excess = (np.bincount(risk, part, len(risks.segments)).astype(np.float64) for part in parts)

        by_row = exposure.exposure * row_values(self.loss_rates, classes, "loss_rates")
        expected = np.bincount(risks.segment_index, by_row)
        expected_primary = np.bincount(risks.segment_index, by_row * row_values(self.d_ratios, classes, "d_ratios"))
        zp, ze = self.credibility.credibilities(expected)
        notes += class_note(risks, "A risk with no expected losses is not modified", expected == 0)
        return SplitRatingResult(
            method=self,
            inputs={"exposure": exposure, "claims": claims},
            notes=(*exposure.notes, *notes),
            expected=expected,
            expected_primary=expected_primary,
            actual_primary=primary,
            actual_excess=excess,
            zp=zp,
            ze=ze,
            modification=split_modification(expected, expected_primary, primary, excess, zp, ze),
        )
