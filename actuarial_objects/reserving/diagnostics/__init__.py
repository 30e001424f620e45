"""Tests of assumptions, and backtests."""

__all__: list[str] = []
