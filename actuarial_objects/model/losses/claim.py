"""``Claim``: one row of a loss run, with types."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from ...core.record import FrozenDict, Record
from ...intake.loss_runs.fields import OPEN


class Claim(Record):
    """One claim at one valuation. Whatever the run does not know is None."""

    claim_id: str | None = None
    occurrence_id: str | None = None
    claimant_id: str | None = None
    policy_id: str | None = None
    #: When the claim's policy took effect.
    policy_date: dt.date | None = None
    accident_date: dt.date | None = None
    report_date: dt.date | None = None
    close_date: dt.date | None = None
    reopen_date: dt.date | None = None
    #: "open", "closed", "reopened" or "incident"; or the source's own code, if it was not understood.
    status: str | None = None
    paid: float | None = None
    case_reserve: float | None = None
    incurred: float | None = None
    paid_indemnity: float | None = None
    paid_medical: float | None = None
    paid_expense: float | None = None
    case_reserve_indemnity: float | None = None
    case_reserve_medical: float | None = None
    case_reserve_expense: float | None = None
    incurred_indemnity: float | None = None
    incurred_medical: float | None = None
    incurred_expense: float | None = None
    recoveries: float | None = None
    valued_at: dt.date
    #: The run's other columns.
    extra: Mapping[str, Any] = Field(default_factory=FrozenDict)

    @property
    def is_open(self) -> bool:
        """Whether the claim is open or reopened."""
        return self.status in OPEN

    def __repr_args__(self) -> Any:
        return [(name, value) for name, value in self.to_state().items() if value not in (None, {})]
