"""Tax rules for a company's projection."""

from __future__ import annotations

from abc import abstractmethod
from typing import Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...core.arrays import Floats
from ...core.errors import DataError
from ...core.record import Record


class TaxRule(Record):
    """Subclass this for another rule."""

    model_config = ConfigDict(allow_inf_nan=False)

    @abstractmethod
    def due(self, income: Floats) -> Floats:
        """The latest year's tax in each iteration, from income before tax as (years so far, iterations)."""


class FlatTax(TaxRule):
    """One rate. A loss is carried forward without limit of time, or brings a refund at once."""

    rate: float = Field(ge=0, lt=1)
    losses: Literal["carried_forward", "refunded"] = "carried_forward"

    def due(self, income: Floats) -> Floats:
        if self.losses == "refunded":
            return np.asarray(self.rate * income[-1])
        to_date = np.cumsum(income, axis=0)
        already_taxed = to_date[:-1].max(axis=0, initial=0)
        return np.asarray(self.rate * np.maximum(to_date[-1] - already_taxed, 0))


class StatedTax(TaxRule):
    """Each year's tax as worked out elsewhere, plus a marginal rate on income's departure from the plan."""

    amounts: tuple[float, ...]
    planned_income: tuple[float, ...] | None = None
    marginal_rate: float = Field(default=0.0, ge=0, lt=1)

    @model_validator(mode="after")
    def _a_plan_for_the_margin(self) -> Self:
        if self.marginal_rate and len(self.planned_income or ()) != len(self.amounts):
            raise ValueError("marginal_rate needs planned_income, with one value for each of the amounts")
        return self

    def due(self, income: Floats) -> Floats:
        year = len(income) - 1
        if year >= len(self.amounts):
            raise DataError(f"StatedTax has amounts for {len(self.amounts)} years, and the projection is longer.")
        planned = self.planned_income[year] if self.marginal_rate and self.planned_income else 0
        return np.asarray(self.amounts[year] + self.marginal_rate * (income[-1] - planned))
