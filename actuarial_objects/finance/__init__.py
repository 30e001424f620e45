"""Discounting and projections."""

from .cash_flows import *  # noqa: F403
from .company import *  # noqa: F403
