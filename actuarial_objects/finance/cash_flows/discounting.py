"""``Discount``: the present value of the reserves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, InstanceOf, field_validator

from ...core.arrays import Floats, divide
from ...core.errors import IncompatibleError
from ...core.method import Method, Result, require
from ...model.vector import Vector
from ...reserving.ranges.odp import row_sums
from .curves import YieldCurve
from .payments import CashFlowsResult, over_origins

if TYPE_CHECKING:
    import pandas as pd


class DiscountResult(Result):
    """Present values at the valuation date."""

    undiscounted: Vector
    discounted: Vector
    #: Each (periods,): the years to each period's payments, and their discount factor.
    years: InstanceOf[np.ndarray[Any, Any]]
    factors: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each segment and origin."""
        labels = self.discounted.to_frame().drop(columns="value")
        return _amounts(labels, self.undiscounted.block.ravel(), self.discounted.block.ravel())

    def totals(self) -> pd.DataFrame:
        """A row for each segment, with the payments' Macaulay duration in years."""
        unknown = np.isnan(self.discounted.block)
        before, after = (over_origins(vector.block, unknown) for vector in (self.undiscounted, self.discounted))
        weighted = row_sums(self.inputs["cash_flows"].payments.block * self.factors * self.years)
        return _amounts(self.discounted.segments.to_frame(), before, after).assign(duration=divide(weighted, after))

    def by_period(self) -> pd.DataFrame:
        """A row for each segment and future period."""
        frame: pd.DataFrame = self.inputs["cash_flows"].payments.to_frame().rename(columns={"value": "payment"})
        years, factors = (np.tile(values, len(self.discounted.segments)) for values in (self.years, self.factors))
        return frame.assign(years=years, factor=factors, discounted=frame["payment"] * factors)


def _amounts(labels: pd.DataFrame, undiscounted: Floats, discounted: Floats) -> pd.DataFrame:
    return labels.assign(undiscounted=undiscounted, discount=undiscounted - discounted, discounted=discounted)


class Discount(Method):
    """Each period's payments times the discount factor for the time at which they are made.

    >>> from actuarial_objects import Triangle
    >>> from actuarial_objects.finance import CashFlows
    >>> from actuarial_objects.reserving import ChainLadder
    >>> flows = CashFlows().fit(ChainLadder().fit(Triangle.from_rows([[100, 200], [110]], first_origin=2022)))
    >>> Discount(curve=0.21).fit(flows).discounted.values.round(6).tolist()
    [0.0, 100.0]
    """

    #: A curve, or one annual rate for all terms.
    curve: YieldCurve | float
    #: How far through its period a payment is made.
    timing: float = Field(default=0.5, ge=0, le=1)

    @field_validator("curve")
    @classmethod
    def _a_decimal(cls, curve: YieldCurve | float) -> YieldCurve | float:
        if not isinstance(curve, YieldCurve) and abs(curve) >= 1:
            raise ValueError(f"a rate is a decimal, such as 0.04 for 4%, unlike {curve:g}")
        return curve

    @property
    def _yield_curve(self) -> YieldCurve:
        return self.curve if isinstance(self.curve, YieldCurve) else YieldCurve(terms=(1,), rates=(self.curve,))

    def fit(self, cash_flows: CashFlowsResult) -> DiscountResult:
        require(self, "input", cash_flows, CashFlowsResult)
        curve, unpaid, notes = self._yield_curve, cash_flows.unpaid, list(cash_flows.notes)
        meaning = unpaid.classification
        if meaning.unit != "money":
            raise IncompatibleError(f"Only money can be discounted, and these flows hold {meaning._unit_name}.")
        if curve.currency and meaning.currency and curve.currency.strip().upper() != meaning.currency:
            raise IncompatibleError(f"The curve is for {curve.currency}, and the payments are in {meaning.currency}.")
        years = cash_flows.bounds[:-1] + self.timing * np.diff(cash_flows.bounds)
        factors = curve.discount_factors(years)
        if curve is self.curve and years[-1] > curve.terms[-1]:
            notes.append(f"Payments beyond the curve's last term, {curve.terms[-1]:g} years, take that term's rate.")
        values = np.add.accumulate(cash_flows.block * factors, axis=2)[:, :, -1]
        return DiscountResult(
            method=self,
            inputs={"cash_flows": cash_flows},
            notes=tuple(notes),
            flags=cash_flows.flags,
            undiscounted=unpaid,
            discounted=Vector(values, unpaid.axis, meaning._changed(measure="discounted"), unpaid.segments),
            years=years,
            factors=factors,
        )
