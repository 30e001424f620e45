"""Distributions of amounts, lags and counts."""

from .model.distributions import *  # noqa: F403
