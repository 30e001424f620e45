"""The reserve study, and its close from one valuation to the next."""

from .closing import Close, CloseResult
from .edits import Edit
from .exposure_bases import ExposureBase
from .first_draft import draft_study
from .preview import Preview
from .statement import Statement, StatementResult
from .stored_close import close
from .study import Study
from .study_file import read_study

__all__ = [
    "Close",
    "CloseResult",
    "Edit",
    "ExposureBase",
    "Preview",
    "Statement",
    "StatementResult",
    "Study",
    "close",
    "draft_study",
    "read_study",
]
