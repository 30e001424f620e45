"""Claim duration from covariates."""

from .fitted import FittedDuration
from .methods import LinearDuration, NetworkDuration
from .results import LinearDurationResult, NetworkDurationResult

__all__ = ["FittedDuration", "LinearDuration", "LinearDurationResult", "NetworkDuration", "NetworkDurationResult"]
