"""The calendar in days since 1970-01-01. Each function takes one day or an array of them."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np

from .errors import DataError
from .periods import read_label

#: How numpy writes a missing date as a number of days.
NO_DATE = np.iinfo(np.int64).min


def as_date(value: Any, argument: str) -> dt.date:
    """One day, in any unambiguous spelling."""
    span = read_label(value, None, argument)
    if span.precision != "day":
        raise DataError(f"{argument} must be a day, such as '2024-01-01', not {value!r}.")
    return span.first_day


def day_number(date: dt.date) -> int:
    return (date - dt.date(1970, 1, 1)).days


def month_of(days: Any) -> Any:
    """The month that holds a day, counted from January of year 0 as ``Axis`` counts."""
    return np.asarray(days, dtype="datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12


def first_day(months: Any) -> Any:
    return np.asarray(months - 1970 * 12, dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)


def day_of_month(days: Any) -> Any:
    return days - first_day(month_of(days)) + 1


def add_months(days: Any, months: Any) -> Any:
    """The same day of a later month, or that month's last day."""
    month = month_of(days) + months
    return np.minimum(first_day(month) + day_of_month(days) - 1, first_day(month + 1) - 1)


def end_of_term(effective: Any, expiry: Any) -> Any:
    """The first day that is not covered.

    That is the expiry date, as policies are worded. But 1 January to 31 December means a whole year. So an expiry is
    a day of cover on the eve of the start's day of the month, or at a month end if the start was earlier in its month.
    """
    start, following = day_of_month(effective), day_of_month(expiry + 1)
    to_month_end = (following == 1) & (start < day_of_month(expiry)) & (day_of_month(effective + 1) != 1)
    return expiry + ((following == start) | to_month_end)


def years_since(anniversary: int, days: Any) -> Any:
    """The year, counted from the earliest among ``days``, in which each falls. Years turn on the anniversary."""
    low, high = int(days.min()), int(days.max())
    first, last = ((int(month_of(day)) - int(month_of(anniversary))) // 12 for day in (low, high))
    turns = add_months(anniversary, 12 * np.arange(first, last + 1))
    return np.searchsorted(turns, np.arange(low, high + 1), side="right")[days - low]
