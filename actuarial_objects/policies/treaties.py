"""Reinsurance treaties: quota share, finite quota share and excess of loss."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..core.arrays import Floats
from .claim_arrays import ClaimArrays
from .cover import Response
from .policy import Amount, Limit, Policy, Share
from .terms import Terms

#: The bound catches 100 written for 100%.
Multiple = Annotated[float, Field(ge=0, le=10)]
_TRIGGERS = {"losses_occurring": "accident_date", "claims_made": "report_date", "risks_attaching": "policy_date"}


class Treaty(Policy):
    """Reinsurance of the claims that occur, are made, or arise from policies that incept in the term."""

    basis: Literal["losses_occurring", "claims_made", "risks_attaching"] = "losses_occurring"

    def _trigger(self) -> str:
        return _TRIGGERS[self.basis]


class QuotaShare(Treaty):
    """Cedes a share of every claim, up to any ``limit`` on the whole occurrence."""

    share: Share

    def _terms(self) -> Terms:
        return Terms(expense=self.expense, limit=self.limit, share=self.share, proportional=True)


class FiniteQuotaShare(QuotaShare):
    """A quota share with an aggregate limit.

    >>> from actuarial_objects.policies import ClaimArrays
    >>> FiniteQuotaShare(share=0.5, aggregate_limit=120).split(ClaimArrays([100, 100, 100])).ceded.tolist()
    [50.0, 50.0, 20.0]
    """

    #: The most that the reinsurer pays: its own share, not 100%.
    aggregate_limit: Limit

    def _terms(self) -> Terms:
        return replace(super()._terms(), aggregate_limit=self.aggregate_limit / self.share)


class ExcessOfLoss(Treaty):
    """Cedes ``limit`` in excess of ``attachment`` for each occurrence, then applies the aggregate terms.

    Amounts are for 100% of the layer, and ``premium`` is for the share placed. With no attachment and an aggregate
    deductible, this is a stop loss.

    >>> from actuarial_objects.policies import ClaimArrays
    >>> layer = ExcessOfLoss(attachment=100, limit=200, reinstatements=1, premium=40)
    >>> split = layer.split(ClaimArrays([250, 400, 400]))
    >>> split.ceded.tolist(), split.reinstatement_premium.tolist()
    ([150.0, 200.0, 50.0], [30.0, 10.0, 0.0])
    """

    attachment: Amount
    share: Share = 1.0
    #: Losses to the layer that are retained before it pays.
    aggregate_deductible: Amount = 0.0
    aggregate_limit: Limit | None = None
    #: How often the limit is restored, which makes the aggregate limit one more than so many limits.
    reinstatements: int | None = Field(default=None, ge=0, le=1000)
    #: The price of a reinstatement as a multiple of the premium, pro rata to amount: one for all, or one for each.
    reinstatement_rate: Multiple | tuple[Multiple, ...] = 1.0
    #: Whether that price is also pro rata to the part of the term that is left on the day of the loss.
    reinstatement_by_time: bool = False

    @model_validator(mode="after")
    def _reinstatements_agree(self) -> Self:
        if self.reinstatements is None:
            if self.reinstatement_rate != 1.0:
                raise ValueError("reinstatement_rate needs the number of reinstatements")
            if self.reinstatement_by_time:
                raise ValueError("reinstatement_by_time needs the number of reinstatements")
            return self
        if self.reinstatement_by_time and (
            not (self.effective and self.expiry) or self.aggregate_period == "year" or self.basis == "risks_attaching"
        ):
            raise ValueError("reinstatement_by_time needs one term, with its dates, in which losses occur or are made")
        if self.limit is None:
            raise ValueError("reinstatements restore a limit, so give a limit")
        implied = self.limit * (1 + self.reinstatements)
        if self.aggregate_limit is not None and not math.isclose(self.aggregate_limit, implied):
            raise ValueError(f"the reinstatements make the aggregate limit {implied:,.0f}; leave aggregate_limit out")
        if len(self._rates()) != self.reinstatements:
            raise ValueError(f"give one reinstatement_rate, or one for each of the {self.reinstatements}")
        if self.premium is None and any(self._rates()):
            raise ValueError("paid reinstatements need the premium; pass reinstatement_rate=0 if they are free")
        return self

    def _respond(self, claims: ClaimArrays, indemnity: Floats, expense: Floats | None) -> Response:
        response, (start, end) = super()._respond(claims, indemnity, expense), self._term()
        if not (self.reinstatement_by_time and start is not None and end) or response.reinstatement_premium is None:
            return response
        left = (end - claims._days(self._trigger(), self._title, self._linked(claims))) / (end - start)
        return response._replace(reinstatement_premium=response.reinstatement_premium * left.clip(0, 1))

    def _rates(self) -> tuple[float, ...]:
        rate = self.reinstatement_rate
        return rate if isinstance(rate, tuple) else (rate,) * (self.reinstatements or 0)

    def _terms(self) -> Terms:
        aggregate = self.aggregate_limit
        if self.reinstatements is not None and self.limit is not None:
            aggregate = self.limit * (1 + self.reinstatements)
        return Terms(
            expense=self.expense,
            attachment=self.attachment,
            limit=self.limit,
            share=self.share,
            aggregate_deductible=self.aggregate_deductible or None,
            aggregate_limit=aggregate,
            reinstatement_premiums=tuple(rate * (self.premium or 0) for rate in self._rates()),
        )
