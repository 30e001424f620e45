"""The price of a loss-management programme: its credits, and its removal from experience before trending."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.arrays import as_floats
from ...core.classification import RATIO
from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.table import Table
from ...model.vector import Vector
from .shifted_trend import matched

if TYPE_CHECKING:
    import pandas as pd


class CreditScheduleResult(Result):
    """The credit earned by each change in modification."""

    credits: Table

    def summary(self) -> pd.DataFrame:
        """A row for each pair of modifications: their ratio, and the credit in each year."""
        return self.credits.to_frame()


class CreditSchedule(Method):
    """A premium credit looked up by the ratio of experience modifications, after over before.

    >>> schedule = CreditSchedule(bands=[(0.8, 0.10), (0.9, 0.05)], multipliers=[1, 0.5])
    >>> schedule.fit(before=1.25, after=1.0).summary()[["ratio", "year_1", "year_2"]]
       ratio  year_1  year_2
    0    0.8     0.1    0.05
    """

    #: (the highest ratio that earns it, the credit), with rising ratios. Above the last there is no credit.
    bands: tuple[tuple[Annotated[float, Field(gt=0)], Annotated[float, Field(gt=-1, lt=1)]], ...] = Field(min_length=1)
    #: The part of the credit given in the first, second... year.
    multipliers: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(default=(1.0,), min_length=1)
    #: The ratio is rounded to so many places before it is looked up.
    decimals: int = Field(default=12, ge=0, le=15)

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if any(a[0] >= b[0] for a, b in pairwise(self.bands)):
            raise ValueError("the ratios of the bands must rise")
        return self

    def fit(self, before: Any, after: Any) -> CreditScheduleResult:
        """From one modification each, or a list of each."""
        import pandas as pd

        old, new = (np.atleast_1d(as_floats(values, "Modifications")) for values in (before, after))
        if old.shape != new.shape or old.ndim != 1 or not ((old > 0) & (new > 0)).all():
            raise DataError("before and after need the same number of modifications, all known and above zero.")
        ratio, (bounds, credits) = np.round(new / old, self.decimals), np.array(self.bands).T
        credit = np.append(credits, 0)[np.searchsorted(bounds, ratio)]
        years = {f"year_{year}": credit * part for year, part in enumerate(self.multipliers, 1)}
        frame = pd.DataFrame({"before": old, "after": new, "ratio": ratio, **years})
        return CreditScheduleResult(method=self, inputs={"before": old, "after": new}, credits=Table(frame))


class SavingRemovalResult(Result):
    """Values with a programme's saving taken out."""

    factors: Vector
    #: The values as they would have been without the programme, ready for ``ShiftedTrend``.
    adjusted: Vector

    def summary(self) -> pd.DataFrame:
        frame: pd.DataFrame = self.inputs["values"].to_frame()
        return frame.assign(factor=self.factors.block.ravel(), adjusted=self.adjusted.block.ravel())


class SavingRemoval(Method):
    """Puts back what a programme saved, so that its spread is not mistaken for trend.

    With saving s and participation q, the factor is 1 - q + q / (1 - s) where q is a share of the losses as observed,
    which is Mahler and Blomstrom's. It is 1 / (1 - q s) where q is a share of the losses without the programme.

    >>> ratios, share = (Vector.from_values([x], first_origin=1992, unit="ratio") for x in (0.8, 0.15))
    >>> SavingRemoval(saving=0.2, share_of="observed_losses").fit(ratios, share).adjusted.values.round(6).tolist()
    [0.83]
    """

    saving: float = Field(gt=-1, lt=1)
    share_of: Literal["observed_losses", "losses_without_programme"]

    def fit(self, values: Vector, participation: Vector) -> SavingRemovalResult:
        require(self, "input", values, Vector)
        share = matched(participation, values, "The participation")
        if not ((share >= 0) & (share <= 1)).all():
            raise DataError("Participation is a share from 0 to 1, and must be known in every period.")
        observed = self.share_of == "observed_losses"
        factors = 1 - share + share / (1 - self.saving) if observed else 1 / (1 - share * self.saving)
        return SavingRemovalResult(
            method=self,
            inputs={"values": values, "participation": participation},
            factors=Vector(factors, values.axis, RATIO, values.segments),
            adjusted=Vector(values.block * factors, values.axis, values.classification, values.segments),
        )
