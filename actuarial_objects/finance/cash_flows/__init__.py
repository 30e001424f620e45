"""Reserves as cash flows: payments by period, their present value, and risk margins."""

from .curves import YieldCurve
from .discounting import Discount, DiscountResult
from .margins import CostOfCapitalMargin, CostOfCapitalResult, QuantileMargin, RiskMarginResult
from .payments import CashFlows, CashFlowsResult

__all__ = [
    "CashFlows",
    "CashFlowsResult",
    "CostOfCapitalMargin",
    "CostOfCapitalResult",
    "Discount",
    "DiscountResult",
    "QuantileMargin",
    "RiskMarginResult",
    "YieldCurve",
]
