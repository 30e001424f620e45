"""Class relativities: one-way, by minimum bias and by generalised linear models."""

from .glm import RelativityGLM
from .minimum_bias import MinimumBias
from .one_way import OneWay
from .results import Relativities

__all__ = ["MinimumBias", "OneWay", "Relativities", "RelativityGLM"]
