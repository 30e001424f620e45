"""Loss runs and their histories."""

from .claim import Claim
from .history import LossHistory
from .mapping import ColumnMapping
from .run import LossRun

__all__ = ["Claim", "ColumnMapping", "LossHistory", "LossRun"]
