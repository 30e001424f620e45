"""Classification, trend and layers."""

from .applications import *  # noqa: F403
from .relativities import *  # noqa: F403
