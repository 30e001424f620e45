"""``YieldCurve``: the value now of an amount due later."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, model_validator

from ...core.arrays import Floats, as_floats
from ...core.errors import DataError
from ...core.record import Record


class YieldCurve(Record):
    """Spot (zero-coupon) rates. The forward rate is level between terms, and the spot rate level outside them.

    >>> YieldCurve(terms=[1, 2], rates=[0.04, 0.05]).discount_factors([0.5, 2]).round(4).tolist()
    [0.9806, 0.907]
    """

    model_config = ConfigDict(allow_inf_nan=False)

    #: Years from the valuation date.
    terms: tuple[float, ...]
    rates: tuple[float, ...]
    compounding: Literal["annual", "semiannual", "continuous"] = "annual"
    #: If given, amounts in another currency are refused.
    currency: str | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if not self.terms or len(self.terms) != len(self.rates):
            raise ValueError(f"each term needs one rate; there are {len(self.terms)} and {len(self.rates)}")
        if any(earlier >= later for earlier, later in pairwise((0, *self.terms))):
            raise ValueError("terms are in years, above zero and increasing")
        if abs(wrong := max(self.rates, key=abs)) >= 1:
            raise ValueError(f"rates are decimals, such as 0.04 for 4%, unlike {wrong:g}")
        return self

    def discount_factors(self, years: Any) -> Floats:
        """The value now of 1 due so many years ahead."""
        times, terms, rates = as_floats(years, "The years"), np.array(self.terms), np.array(self.rates)
        if (times < 0).any():
            raise DataError("The years to a payment cannot be negative.")
        times_a_year = {"annual": 1, "semiannual": 2}.get(self.compounding)
        force = times_a_year * np.log1p(rates / times_a_year) if times_a_year else rates
        within = np.interp(times, np.r_[0, terms], np.r_[0, force * terms])
        return np.asarray(np.exp(-np.where(times > terms[-1], force[-1] * times, within)))
