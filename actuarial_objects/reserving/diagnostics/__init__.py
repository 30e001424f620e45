"""Tests of assumptions, and backtests."""
