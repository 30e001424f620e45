"""How claims settle: with no payment, with expense only, with indemnity only, or with both."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.arrays import Floats, divide
from ...core.days import month_of
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.record import Record
from ...core.table import Table
from ...model.losses import LossRun
from .known import KnownClaims

if TYPE_CHECKING:
    import pandas as pd

#: An outcome's position is 2 if indemnity is paid, plus 1 if expense is.
OUTCOMES = ("no_payment", "expense_only", "indemnity_only", "indemnity_and_expense")
Chance = Annotated[float, Field(ge=0, le=1)]


class SettlementOutcomes(Record):
    """The chance of each outcome. They add to 1."""

    no_payment: Chance = 0.0
    expense_only: Chance = 0.0
    indemnity_only: Chance = 0.0
    indemnity_and_expense: Chance = 0.0

    @model_validator(mode="after")
    def _add_to_one(self) -> Self:
        if abs(self.chances().sum() - 1) > 1e-9:
            raise ValueError(f"the chances add to {self.chances().sum():.10g}, not to 1")
        return self

    def chances(self) -> Floats:
        return np.array([getattr(self, name) for name in OUTCOMES])


class SettlementReviewResult(Result):
    """How claims settled in each period, and the shares selected from that."""

    outcomes: SettlementOutcomes
    #: The closed claims on which they rest.
    claims: int
    table: Table

    def summary(self) -> pd.DataFrame:
        """A row for each year: whether it was used, its closed claims by outcome, and each outcome's share."""
        return self.table.to_frame()


class SettlementReview(Method):
    """The outcomes of closed claims, by the calendar year of their closing or of their accident.

    Closing years show changes of practice. An accident year counts only once it is nearly closed, because claims
    with no payment close first.
    """

    by: Literal["closing", "accident"] = "closing"
    #: Use only so many of the latest years that qualify. By default all, and claims with no closing date too.
    last: int | None = Field(default=None, ge=1)
    #: The share of an accident year's reported claims that must be closed.
    nearly_closed: Chance = 0.9

    def fit(self, run: LossRun) -> SettlementReviewResult:
        import pandas as pd

        require(self, "run", run, LossRun)
        known = KnownClaims.read(run)
        closed, days = ~known.is_open, known.closing if self.by == "closing" else known.accident
        if not closed.any():
            raise DataError(f"{run._describe()} has no closed claims; state the SettlementOutcomes.")
        year = np.where(np.isnan(days), 9999, month_of(np.nan_to_num(days).astype(np.int64)) // 12)
        years = np.unique(year[closed] if self.by == "closing" else year)
        outcome = 2 * known.has_paid[0] + known.has_paid[1]
        counts = np.array([np.bincount(outcome[closed & (year == one)], minlength=4) for one in years])
        used, notes = np.ones(len(years), dtype=bool), list(known.notes)
        if self.by == "accident":
            used = counts.sum(axis=1) >= self.nearly_closed * np.unique(year, return_counts=True)[1]
            if not used.all():
                notes.append(
                    f"Accident years under {self.nearly_closed:.0%} closed were left out: {listing(years[~used])}."
                )
        if self.last:
            used &= np.isin(years, years[used & (years != 9999)][-self.last :])
        if not (chosen := counts[used].sum(axis=0)).any():
            raise DataError(f"No {self.by} year qualifies; change by, last or nearly_closed, or state the outcomes.")
        columns: dict[str, Any] = {"year": ["not coded" if one == 9999 else str(one) for one in years], "used": used}
        columns |= dict(zip(OUTCOMES, counts.T, strict=True))
        columns |= {f"{name}_share": divide(columns[name], counts.sum(axis=1)) for name in OUTCOMES}
        return SettlementReviewResult(
            method=self,
            inputs={"run": run},
            notes=tuple(notes),
            outcomes=SettlementOutcomes(**dict(zip(OUTCOMES, chosen / chosen.sum(), strict=True))),
            claims=int(chosen.sum()),
            table=Table(pd.DataFrame(columns)),
        )
