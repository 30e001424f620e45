"""Distributions of amounts, lags and counts."""

__all__: list[str] = []
