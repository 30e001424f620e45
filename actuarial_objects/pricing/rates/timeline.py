"""The average dates of past periods and of the period being priced, in months from the start of year 0."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from ...core.arrays import Floats
from ...core.dates import month_end
from ...core.days import as_date
from ...core.errors import DataError
from ...core.periods import Axis

Side = Literal["premium", "loss"]


def _day(value: Any, info: ValidationInfo) -> dt.date:
    return as_date(value, str(info.field_name))


Date = Annotated[dt.date, BeforeValidator(_day)]


def in_months(day: dt.date) -> float:
    """The start of a day. Every month counts as a twelfth of a year."""
    month = 12 * day.year + day.month - 1
    return month + (day.day - 1) / month_end(month + 1).day


def as_day(months: float) -> dt.date:
    last = month_end(int(months) + 1)
    return last.replace(day=min(1 + round(months % 1 * last.day), last.day))


@dataclass(frozen=True)
class Timeline:
    """Premium is trended between average dates of writing, and losses between average dates of accident."""

    axis: Axis
    #: Whether the past periods hold the policies written in them, and not the accidents.
    by_policy: bool
    #: The start and length of the future period, and the months that a policy runs.
    effective: float
    length: float
    term: float
    #: The same question of the future period. A treaty may cover the accidents of a year, but rates apply to policies.
    future_by_policy: bool = True

    def __post_init__(self) -> None:
        if self.effective < (end := max(self.axis.keys) + self.axis.months):
            raise DataError(
                f"The effective date, {as_day(self.effective)}, is not after the experience, which runs to "
                f"{month_end(end)}. Give a later date, or leave out the later periods."
            )

    def past(self, side: Side) -> Floats:
        return np.asarray(self.axis.array + self.axis.months / 2 + self._lag(side, self.by_policy))

    def future(self, side: Side) -> float:
        return self.effective + self.length / 2 + self._lag(side, self.future_by_policy)

    def _lag(self, side: Side, by_policy: bool) -> float:
        return self.term / 2 * (by_policy - (side == "premium"))

    def middle_of(self, when: Any, argument: str) -> float:
        """A day, or the middle of a period. A month's last day counts as its end, so that whole months stay whole."""
        span = self.axis.read(when, argument)
        if span.precision != "day":
            return span.start + span.months / 2
        return span.start + (1 if span.is_month_end else (span.day - 1) / month_end(span.start + 1).day)
