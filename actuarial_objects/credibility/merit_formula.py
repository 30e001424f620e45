"""``MeritFormula``: the credibility of an insured's own claims, from the parameters of the risk process (Finger)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..core.arrays import as_floats
from ..core.errors import DataError
from ..core.record import Record
from ..model.pattern import Pattern

if TYPE_CHECKING:
    import pandas as pd


class MeritFormula(Record):
    """Z = ((beta - gamma) E + gamma) / ((beta + delta) E + 1 + alpha), for E expected claims.

    With beta alone that is the basic formula, E / (E + 1 / beta). Each parameter is a variance over a squared mean.

    >>> round(float(MeritFormula(structure_variance=0.4, risk_shifting=0.1).credibility(2)), 6)
    0.4
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: Beta: between the true means of a class's insureds.
    structure_variance: float = Field(ge=0)
    #: Delta: of one insured's true mean over time.
    risk_shifting: float = Field(default=0, ge=0)
    #: Gamma: between the members of one insured group.
    heterogeneity: float = Field(default=0, ge=0)
    #: Alpha: of the size of a claim, when amounts are rated and not counts.
    severity_variance: float = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _members_vary_less_than_all(self) -> Self:
        if self.heterogeneity > self.structure_variance:
            raise ValueError("heterogeneity is part of the structure variance, so it cannot be the larger")
        return self

    def credibility(self, expected: Any) -> Any:
        """For a number of expected claims, or an array of them. It is at most 1, and 0 with no exposure at all."""
        claims = as_floats(expected, "The expected claims")
        if (claims < 0).any():
            raise DataError("The expected claims cannot be negative.")
        beta, gamma = self.structure_variance, self.heterogeneity
        total = (beta + self.risk_shifting) * claims + 1 + self.severity_variance
        return np.where(claims == 0, 0, np.minimum(((beta - gamma) * claims + gamma) / total, 1))[()]

    def claim_free_schedule(
        self, frequency: float, years: int = 5, reported: Pattern | Iterable[float] | None = None
    ) -> pd.DataFrame:
        """The discount earned by each number of claim-free years, for an annual ``frequency``.

        ``reported`` is the share of a year's claims that is known after 1, 2, 3... years; by default, all at once.
        """
        import pandas as pd

        if not (isinstance(years, int | np.integer) and years >= 1 and frequency >= 0):
            raise DataError("A schedule needs a whole number of years from 1, and a frequency of zero or more.")
        if isinstance(reported, Pattern):
            if len(reported.segments) > 1 or reported.origin_months != 12:
                raise DataError("The reporting pattern must be for whole years, and for one segment.")
            shares = reported.developed(range(12, 12 * years + 1, 12)).block[0]
        else:
            shares = np.ones(years) if reported is None else as_floats(list(reported), "The reported shares")[:years]
            if shares.shape != (years,) or not ((shares >= 0) & (shares <= 1)).all() or (np.diff(shares) < 0).any():
                raise DataError(f"reported= needs {years} cumulative shares that rise from 0 to 1, one for each year.")
        expected = frequency * np.cumsum(shares)
        discount = self.credibility(expected)
        columns = {"expected_count": expected, "discount": discount, "step": np.diff(discount, prepend=0)}
        return pd.DataFrame({"years": np.arange(1, years + 1), **columns})
