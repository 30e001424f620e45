"""Policies, treaties and programmes."""

from .model.policies import *  # noqa: F403
