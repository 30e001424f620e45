"""Risk margins over the discounted reserve: by a quantile, or by the cost of holding capital."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from pydantic import Field, InstanceOf

from ...core.arrays import Floats, divide
from ...core.errors import DataError, IncompatibleError
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...reserving import MerzWuthrich, MerzWuthrichResult, RangeResult, ReserveResult
from ...reserving.ranges.moments import Moments
from ...reserving.ranges.odp import row_sums
from ...reserving.ranges.results import by_moments
from .discounting import Discount, DiscountResult
from .payments import CashFlowsResult, over_origins

if TYPE_CHECKING:
    import pandas as pd


class RiskMarginResult(Result):
    """Each array is (segments,). Segments' margins take no credit for diversification, so their sum is prudent."""

    discounted: InstanceOf[np.ndarray[Any, Any]]
    margin: InstanceOf[np.ndarray[Any, Any]]

    def summary(self) -> pd.DataFrame:
        """A row for each segment."""
        frame: pd.DataFrame = self.inputs["discounted"].discounted.segments.to_frame()
        return frame.assign(
            discounted=self.discounted.copy(),
            margin=self.margin.copy(),
            provision=self.discounted + self.margin,
            margin_ratio=divide(self.margin, self.discounted),
        )


class CostOfCapitalMarginResult(RiskMarginResult):
    """Also the capital behind the margin."""

    #: Each (segments, years): the capital held through each future year, and the present value of its cost.
    capital: InstanceOf[np.ndarray[Any, Any]]
    cost: InstanceOf[np.ndarray[Any, Any]]

    def by_year(self) -> pd.DataFrame:
        """A row for each segment and future year."""
        import pandas as pd

        count, years = self.capital.shape
        labels = {**self.inputs["discounted"].discounted.segments._columns(years)}
        labels["year"] = np.tile(np.arange(1, years + 1), count)
        return pd.DataFrame({**labels, "capital": self.capital.flatten(), "cost": self.cost.flatten()})


class _Basis:
    """What both margins start from."""

    def __init__(self, method: Method, discounted: DiscountResult, risk: ReserveResult | None) -> None:
        require(method, "input", discounted, DiscountResult)
        self.inputs = {"discounted": discounted, **({} if risk is None else {"risk": risk})}
        self.discounted, self.flows = discounted, cast(CashFlowsResult, discounted.inputs["cash_flows"])
        self.curve = cast(Discount, discounted.method)._yield_curve
        self.risk: ReserveResult = self.flows.inputs["reserves"] if risk is None else risk
        require(method, "risk", self.risk, ReserveResult)
        if self.risk.total_std_error is None:
            raise DataError(
                f"{type(self.risk.method).__name__} gives no range, which a risk margin needs. "
                "Pass risk=, such as a result of Mack, Bootstrap or MerzWuthrich."
            )
        ours, theirs = self.flows.unpaid, self.risk.reserve
        ours.classification._plus(theirs.classification, "combine")
        if ours.segments != theirs.segments or ours.axis != theirs.axis:
            raise IncompatibleError("risk must have the same segments and origins as the discounted reserves.")
        dates = [r.inputs["triangle"].valuations[-1] for r in (self.flows.inputs["reserves"], self.risk)]
        if dates[0] != dates[1]:
            raise IncompatibleError(f"The reserves are valued at {dates[0]}, and risk at {dates[1]}.")
        self.notes = Notes(ours.segments)
        self.notes.include(discounted)
        self.notes.include(self.risk)
        if risk is not None:
            name = type(risk.method).__name__
            self.notes.add(f"The margin rests on the amounts by which {name} ranges above its own reserve.")

    def excess(self, level: float) -> Floats:
        """(segments,): the total reserve's quantile less its mean."""
        moments = by_moments(self.risk, "lognormal", by_origin=False)
        return (self.risk if isinstance(self.risk, RangeResult) else moments).quantile(level) - moments.mean

    def run_off(self, years: int) -> tuple[Floats, Floats]:
        """(segments, years): at each year's start, the share of payments to come, and their mean discount factor.

        Payments count by their size, so that recoveries cannot cancel the risk.
        """
        sizes, starts = np.abs(self.flows.payments.block), np.arange(years)
        ahead = self.flows.bounds[1:] > starts[:, None]
        left, value = (
            np.column_stack([row_sums(amounts * later) for later in ahead])
            for amounts in (sizes, sizes * self.discounted.factors)
        )
        share = np.where(left[:, :1] == 0, starts == 0, divide(left, left[:, :1]))
        return share, np.where(left == 0, 1, divide(value, left * self.curve.discount_factors(starts)))

    def fields(self, margin: Floats) -> dict[str, Any]:
        values = self.discounted.discounted.block
        self.notes.flag("The margin is unknown where the range or the reserve is", np.isnan(margin))
        total = over_origins(values, np.isnan(values))
        return {"inputs": self.inputs, "discounted": total, "margin": margin, **self.notes.fields()}


class QuantileMargin(Method):
    """Margin = (the reserve's quantile - its mean) x the payments' mean discount factor.

    >>> from actuarial_objects.finance import CashFlows
    >>> from actuarial_objects.reserving import Mack
    >>> from actuarial_objects.samples import taylor_ashe
    >>> discounted = Discount(curve=0.03).fit(CashFlows().fit(Mack().fit(taylor_ashe())))
    >>> QuantileMargin(level=0.75).fit(discounted).summary()["margin_ratio"].round(3).tolist()
    [0.083]
    """

    level: float = Field(default=0.75, gt=0, lt=1)

    def fit(self, discounted: DiscountResult, risk: ReserveResult | None = None) -> RiskMarginResult:
        """``risk`` gives the range, by default that of the reserves that were discounted."""
        basis = _Basis(self, discounted, risk)
        margin = basis.excess(self.level) * basis.run_off(1)[1][:, 0]
        basis.notes.flag("The margin is negative, because the quantile lies below the mean", margin < 0)
        return RiskMarginResult(method=self, **basis.fields(margin))


class CostOfCapitalMargin(Method):
    """Margin = rate x the sum over future years of the capital held, discounted from each year's end.

    Capital is a quantile less the mean, at the mean discount factor of the payments then to come. ``MerzWuthrich``
    gives each year its own; with any other range, today's capital runs off with the payments.
    """

    rate: float = Field(default=0.06, ge=0, lt=1)
    level: float = Field(default=0.995, gt=0.5, lt=1)

    def fit(self, discounted: DiscountResult, risk: ReserveResult | None = None) -> CostOfCapitalMarginResult:
        """``risk`` gives the range, by default that of the reserves that were discounted."""
        basis = _Basis(self, discounted, risk)
        if isinstance(basis.risk, MerzWuthrichResult):
            family, reserves = cast(MerzWuthrich, basis.risk.method).distribution, basis.risk.opening_reserve
            ultimates = basis.risk.ultimate.block
            paid = over_origins(ultimates, np.isnan(ultimates))[:, None] - reserves
            excess = Moments(reserves, basis.risk.total_yearly_std_error, family, paid).quantile(self.level) - reserves
        else:
            excess = basis.excess(self.level)[:, None] * basis.run_off(int(np.ceil(basis.flows.bounds[-1])))[0]
            basis.notes.add(
                "Capital is next year's, and runs off with the payments; MerzWuthrich gives each later year its own."
                if isinstance(basis.risk, RangeResult) and basis.risk._is_one_year()
                else "Capital covers the whole run-off in every year, which is prudent; MerzWuthrich gives one-year "
                "capital."
            )
        years = excess.shape[1]
        basis.notes.flag("Capital is nil where the quantile lies below the mean", excess < 0)
        capital = np.maximum(excess, 0) * basis.run_off(years)[1]
        cost = self.rate * capital * basis.curve.discount_factors(np.arange(1, years + 1))
        return CostOfCapitalMarginResult(method=self, capital=capital, cost=cost, **basis.fields(row_sums(cost)))
