"""Ranges of reserves."""

from .bootstrap import Bootstrap, BootstrapResult
from .glm import GlmReserve, GlmReserveResult
from .one_year import MerzWuthrich, MerzWuthrichResult
from .results import RangeResult

__all__ = [
    "Bootstrap",
    "BootstrapResult",
    "GlmReserve",
    "GlmReserveResult",
    "MerzWuthrich",
    "MerzWuthrichResult",
    "RangeResult",
]
