"""``DiscountOnly``: a plan with one claim-free discount and no surcharges, and the off-balance that it makes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ..core.arrays import as_floats
from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.warnings import Concern, warning
from ..model.experience import Experience
from .insureds import Insureds, Measure

if TYPE_CHECKING:
    import pandas as pd


def manual_rate_factor(discount: Any, claim_free_share: Any) -> Any:
    """The manual rate over the average cost, if this share of the exposure has this discount.

    >>> float(manual_rate_factor(0.25, 0.8))
    1.25
    """
    discount, share = as_floats(discount, "The discount"), as_floats(claim_free_share, "The claim-free share")
    if not (((discount >= 0) & (discount < 1)).all() and ((share >= 0) & (share <= 1)).all()):
        raise DataError(
            "The discount and the claim-free share are fractions, such as 0.25, and the discount is below 1."
        )
    return (1 / (1 - discount * share))[()]


class DiscountOnlyResult(Result):
    """Rates are relative to the average cost."""

    #: Off the manual rate. It is larger than the credibility of the claim-free, which is taken off the average cost.
    discount: float
    claim_free_share: float

    @property
    def off_balance(self) -> float:
        """The share of manual premium that the discounts give away."""
        return self.discount * self.claim_free_share

    @property
    def manual_rate(self) -> float:
        return float(manual_rate_factor(self.discount, self.claim_free_share))

    @property
    def claim_free_rate(self) -> float:
        return self.manual_rate * (1 - self.discount)

    def summary(self) -> pd.DataFrame:
        """One row."""
        import pandas as pd

        names = ("discount", "claim_free_share", "off_balance", "manual_rate", "claim_free_rate")
        return pd.DataFrame({name: [getattr(self, name)] for name in names})


class DiscountOnly(Method):
    """The best discount is (1 - y0) / (1 - y0 w0), where a share w0 is claim-free and then costs y0 of the average.

    Each class of the experience is one insured, and all are taken to pay the same manual rate.
    """

    #: A discount to price, in place of the best one. It needs no subsequent experience.
    discount: float | None = Field(default=None, ge=0, lt=1)
    measure: Measure = "count"
    subsequent_measure: Measure | None = None

    def fit(self, prior: Experience, subsequent: Experience | None = None) -> DiscountOnlyResult:
        require(self, "prior experience", prior, Experience)
        before = after = Insureds.of(prior, self.measure)
        notes = list(before.notes)
        if subsequent is not None:
            require(self, "subsequent experience", subsequent, Experience)
            after = Insureds.following(prior, subsequent, self.subsequent_measure or self.measure)
            notes += after.notes
        elif self.discount is None:
            raise DataError("Pass the subsequent experience to find the best discount, or discount= to price one.")
        if len(prior.dimensions) > 1:
            notes.append(
                warning(
                    "All classes were taken to pay one manual rate; select a class, or use expected claims "
                    "as exposure.",
                    Concern.ASSUMPTION,
                )
            )
        rated = before.exposure > 0
        free = rated & (before.claims == 0)
        if not after.exposure[rated].any():
            raise DataError("No insured has exposure in both periods.")
        share = float(after.exposure[free].sum() / after.exposure[rated].sum())
        discount = self.discount
        if discount is None:
            free_claims, other_claims = after.claims[free].sum(), after.claims[rated & ~free].sum()
            if not (0 < share < 1 and free_claims):
                raise DataError(
                    "The best discount needs some insureds with prior claims, and some without who have later ones."
                )
            # The formula above, as one less the ratio of the two groups' later costs.
            ratio = free_claims / share * (1 - share) / other_claims if other_claims else np.inf
            if ratio > 1:
                notes.append("The claim-free later cost more than the rest, so there is no discount.")
            discount = max(1 - float(ratio), 0.0)
        return DiscountOnlyResult(
            method=self,
            inputs={"prior": prior, "subsequent": subsequent},
            notes=tuple(dict.fromkeys(notes)),
            discount=discount,
            claim_free_share=share,
        )
