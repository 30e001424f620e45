"""Distributions of amounts, lags and counts."""

from .model.distributions import *  # noqa: F403
from .model.distributions import __all__ as __all__
