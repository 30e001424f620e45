"""Insurance policies: occurrence and claims-made."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..core.arrays import Mask
from ..core.days import add_months, day_number
from .claim_arrays import ClaimArrays
from .policy import Amount, Day, Limit, Policy, Share, both
from .terms import Terms


class InsurancePolicy(Policy):
    """A limit above a deductible or a self-insured retention.

    A deductible is part of the limit, so 1,000 with a deductible of 100 pays at most 900. A retention lies beneath the
    limit, so 1,000 above a retention of 100 pays at most 1,000.
    """

    deductible: Amount = 0.0
    retention: Amount = 0.0
    #: False where the whole limit applies after the deductible, as in most property insurance.
    deductible_erodes_limit: bool = True
    #: The most that the insured bears in deductibles or retentions. After that the policy pays from the first dollar.
    aggregate_retention: Limit | None = None
    #: The most that the policy pays, at 100%. Expense counts only where it is inside.
    aggregate_limit: Limit | None = None
    #: The insurer's share. The rest is coinsurance.
    share: Share = 1.0

    @model_validator(mode="after")
    def _one_attachment(self) -> Self:
        if self.deductible and self.retention:
            raise ValueError("give a deductible or a retention, not both")
        if self.aggregate_retention is not None and not (self.deductible or self.retention):
            raise ValueError("aggregate_retention caps a deductible or a retention, and there is neither")
        if self.deductible_erodes_limit and self.limit is not None and self.deductible >= self.limit:
            raise ValueError(
                "the deductible takes up the whole limit; if the limit lies above it, give it as a retention "
                "or pass deductible_erodes_limit=False"
            )
        return self

    def _terms(self) -> Terms:
        return Terms(
            expense=self.expense,
            attachment=self.deductible or self.retention,
            limit=self.limit,
            share=self.share,
            deductible=self.deductible > 0,
            attachment_erodes_limit=self.deductible > 0 and self.deductible_erodes_limit,
            aggregate_retention=self.aggregate_retention,
            aggregate_limit=self.aggregate_limit,
        )


class OccurrencePolicy(InsurancePolicy):
    """Covers accidents in its term, whenever they are reported.

    >>> policy = OccurrencePolicy(retention=100, limit=500)
    >>> split = policy.split(ClaimArrays([80, 300, 900]))
    >>> split.retained.tolist(), split.ceded.tolist(), split.uncovered.tolist()
    ([80.0, 100.0, 100.0], [0.0, 200.0, 500.0], [0.0, 0.0, 300.0])
    """

    def _trigger(self) -> str:
        return "accident_date"


class ClaimsMadePolicy(InsurancePolicy):
    """Covers claims first made in its term, for accidents from the retroactive date on."""

    retroactive_date: Day = None
    #: Months after expiry in which claims may still be made for accidents before expiry.
    extended_reporting: Annotated[int, Field(ge=0, le=1200)] | Literal["unlimited"] = 0

    @model_validator(mode="after")
    def _reporting_dates(self) -> Self:
        if self.extended_reporting and self.expiry is None:
            raise ValueError("extended_reporting runs from the expiry, so give an expiry")
        if self.retroactive_date and self.expiry and self.retroactive_date >= self.expiry:
            raise ValueError(f"the retroactive date, {self.retroactive_date}, must be before the expiry, {self.expiry}")
        return self

    def _trigger(self) -> str:
        return "report_date"

    def _in_term(self, claims: ClaimArrays, linked: Mask | None) -> Mask | None:
        start, end = self._term()
        extension, last_report = self.extended_reporting, end
        if extension:
            last_report = None if extension == "unlimited" else int(add_months(end, extension))
        retroactive = day_number(self.retroactive_date) if self.retroactive_date else None
        made = self._between(claims, "report_date", start, last_report, linked)
        return both(made, self._between(claims, "accident_date", retroactive, end if extension else None, linked))
