"""Reserves and forecasts, claim by claim."""

from .closing import ClosingLagModel

__all__ = ["ClosingLagModel"]
