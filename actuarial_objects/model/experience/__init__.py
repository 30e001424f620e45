"""Exposure, losses and counts by dimension and period."""

__all__: list[str] = []
