"""Exposure, losses and counts by dimension and period."""

from .experience import Experience

__all__ = ["Experience"]
