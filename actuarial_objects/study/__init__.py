"""The reserve study, and its close from one valuation to the next."""

from .closing import Close, CloseResult
from .describing import read_study
from .recording import close
from .study import Study

__all__ = ["Close", "CloseResult", "Study", "close", "read_study"]
