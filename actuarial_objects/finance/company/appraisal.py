"""``Appraisal``: what a company's dividends are worth, and the return that they give on its surplus."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf

from ...core.arrays import Floats, Ints
from ...core.method import Method, Result
from .company import Company
from .projection import CompanyProjection, CompanyProjectionResult

if TYPE_CHECKING:
    import pandas as pd

Rates = Annotated[
    tuple[Annotated[float, Field(gt=-1, lt=1)], ...],
    BeforeValidator(lambda rates: (rates,) if isinstance(rates, int | float) else rates),
    Field(min_length=1),
]


class AppraisalResult(Result):
    """A value for each cost of capital, and the projection behind them."""

    method: Appraisal
    projection: CompanyProjectionResult
    value: InstanceOf[np.ndarray[Any, Any]]
    #: The rate at which the dividends and closing surplus are worth the opening surplus. Unknown if there is none.
    internal_rate_of_return: float

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        surplus = self.inputs["company"].surplus
        columns = {"value": self.value, "value_to_surplus": self.value / surplus, "value_added": self.value - surplus}
        frame = pd.DataFrame({"cost_of_capital": self.method.cost_of_capital} | columns)
        return frame.assign(internal_rate_of_return=self.internal_rate_of_return)


class Appraisal(Method):
    """Value = the present value of year-end dividends and of the closing surplus + ``adjustment``."""

    projection: CompanyProjection
    #: One rate or several.
    cost_of_capital: Rates
    #: Reserve redundancy and the excess of market over book value, after tax.
    adjustment: float = 0.0

    def fit(self, company: Company) -> AppraisalResult:
        projection = self.projection.fit(company)
        statements = projection.summary()
        flows = owners_flows(*(statements[[name]].to_numpy() for name in ("dividend", "surplus")))
        rate, roots = internal_rate(flows)
        return AppraisalResult(
            method=self,
            inputs={"company": company},
            projection=projection,
            value=self._values(flows)[:, 0],
            internal_rate_of_return=float(rate[0]),
            notes=(*projection.notes, *rate_notes(roots)),
        )

    def _values(self, flows: Floats) -> Floats:
        """(costs of capital, iterations), from ``owners_flows``."""
        return np.array([present_value(flows[1:], 1 + r) / (1 + r) for r in self.cost_of_capital]) + self.adjustment


def owners_flows(dividend: Floats, surplus: Floats) -> Floats:
    """(1 + years, iterations): the opening surplus put in, the dividends, and the closing surplus taken out."""
    flows = np.concatenate([-surplus[:1], dividend[1:]])
    flows[-1] += surplus[-1]
    return flows


def present_value(flows: Floats, growth: Any) -> Floats:
    """Of yearly flows, as at the first of them. ``growth`` is 1 + the rate."""
    value = flows[-1].copy()
    for flow in flows[-2::-1]:
        value /= growth
        value += flow
    return np.asarray(value)


#: 1 + the rate, from 10,000% down to -95%, and closest together where returns usually lie.
_SEARCHED = np.concatenate([np.geomspace(101, 2, 12)[:-1], np.linspace(2, 0.5, 31), [0.4, 0.3, 0.2, 0.1, 0.05]])


def internal_rate(flows: Floats) -> tuple[Floats, Ints]:
    """For each column, the highest rate at which the flows are worth nothing, and how many such rates were found."""
    positive = np.array([present_value(flows, growth) >= 0 for growth in _SEARCHED])
    crossing = positive[1:] != positive[:-1]
    first = crossing.argmax(axis=0)
    high, low = _SEARCHED[first], _SEARCHED[first + 1]
    for _ in range(48):
        middle = (high + low) / 2
        above_root = (present_value(flows, middle) >= 0) == positive[0]
        high, low = np.where(above_root, middle, high), np.where(above_root, low, middle)
    roots = crossing.sum(axis=0)
    return np.where(roots > 0, (high + low) / 2 - 1, np.nan), roots


def rate_notes(roots: Ints) -> list[str]:
    def where(mask: Any) -> str:
        return f" in {np.count_nonzero(mask):,} of {len(roots):,} iterations" if len(roots) > 1 else ""

    kinds = (
        (roots == 0, "There is no internal rate of return between -95% and 10,000%{}, so it is unknown."),
        (roots > 1, "There is more than one internal rate of return{}; the highest is given."),
    )
    return [text.format(where(mask)) for mask, text in kinds if mask.any()]
