"""Loss runs and their histories."""

from ...intake.loss_runs.mapping import ColumnMapping
from .claim import Claim
from .history import LossHistory
from .run import LossRun

__all__ = ["Claim", "ColumnMapping", "LossHistory", "LossRun"]
