"""Policies, treaties and programmes."""

from .model.policies import *  # noqa: F403
from .model.policies import __all__ as __all__
