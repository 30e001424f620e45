"""Tests of assumptions, and backtests."""

from .assumptions import AssumptionTestResult, CalendarYearTest, FactorCorrelationTest, assumption_warnings
from .residuals import Residuals, ResidualsResult

__all__ = [
    "AssumptionTestResult",
    "CalendarYearTest",
    "FactorCorrelationTest",
    "Residuals",
    "ResidualsResult",
    "assumption_warnings",
]
