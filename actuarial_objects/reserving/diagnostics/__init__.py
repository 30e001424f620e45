"""Tests of assumptions, and backtests."""

from .assumptions import AssumptionTestResult, CalendarYearTest, FactorCorrelationTest, assumption_warnings
from .backtest import Backtest, BacktestResult
from .residuals import Residuals, ResidualsResult

__all__ = [
    "AssumptionTestResult",
    "Backtest",
    "BacktestResult",
    "CalendarYearTest",
    "FactorCorrelationTest",
    "Residuals",
    "ResidualsResult",
    "assumption_warnings",
]
