"""What to group dated rows by."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..core.dates import DateOrder
from ..core.errors import DataError
from ..core.periods import GRAINS, Axis, check_year_end
from .options import Decimal


@dataclass(frozen=True)
class Request:
    """The columns and periods of a triangle of transactions, or of claims at successive valuations."""

    origin: str
    date: str
    #: None to count the rows.
    value: str | None
    by: tuple[str, ...]
    origin_months: int
    #: None to infer it from the valuations of snapshots.
    step: int | None
    year_end: int
    valued_at: Any = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    snapshots: bool = False
    claim_id: str | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        check_year_end(self.year_end)
        if self.step and self.step > self.origin_months:
            raise DataError(
                f"Development by {GRAINS[self.step]} needs origins at least as wide, not {GRAINS[self.origin_months]}s."
            )
        if self.limit is not None and (self.value is None or not self.limit > 0):
            raise DataError("limit= must be above zero, and needs a column of amounts to apply to.")

    @property
    def stated_valuation(self) -> int | None:
        if self.valued_at is None:
            return None
        return Axis("origin", (self.year_end,), 12, True).exact_boundary(self.valued_at, "valued_at")
