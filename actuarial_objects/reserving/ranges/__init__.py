"""Ranges of reserves."""

from .bootstrap import Bootstrap, BootstrapResult
from .results import RangeResult

__all__ = ["Bootstrap", "BootstrapResult", "RangeResult"]
