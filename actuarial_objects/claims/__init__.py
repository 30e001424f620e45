"""Claim-level models."""

from .closed import *  # noqa: F403
from .duration import *  # noqa: F403
from .simulation import *  # noqa: F403
