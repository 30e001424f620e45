"""Reads columns of days, with their placeholders and two-digit years."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..core.arrays import Ints, Mask
from ..core.dates import DateOrder, has_short_year, is_placeholder, month_end, read_span, read_together
from ..core.days import NO_DATE, day_number, month_of
from ..core.errors import DataError
from .arrow import cast_whole
from .columns import Columns
from .date_columns import is_period
from .table import is_blank

Days = NDArray[np.datetime64]

#: The first and last day, counted from 1970, between which no date is a placeholder.
_ORDINARY = np.array(["1902-01-01", "2098-12-31"], dtype="M8[D]").view(np.int64).tolist()


class DayColumn(NamedTuple):
    days: Days
    placeholder: Mask
    short_year: Mask


def read_day(value: Any, order: DateOrder | None, closing: bool = False) -> dt.date:
    """One date. A month stands for its first day; or if ``closing``, any period stands for its last."""
    span = read_span(value, order)
    if span.precision == "day":
        return span.first_day
    if span.precision == "period" and not closing and re.fullmatch(r"\d{5}(\.0)?", str(value)):
        raise DataError(f"{value!r} is a quarter, where a day is needed; write any day of the 1950s as 1955-05-04")
    if span.precision == "number" or span.precision == "fiscal year" or (span.months > 1 and not closing):
        raise DataError(f"{str(value).strip().removesuffix('.0')!r} is not a date, such as 2021-09-30")
    return month_end(span.end) if closing else span.first_day


def valuation_date(value: Any, order: DateOrder | None = None, argument: str = "valued_at") -> dt.date:
    """A caller's valuation date. A period stands for its end."""
    try:
        return read_day(value, order, closing=True)
    except DataError as error:
        raise DataError(f"{argument}: {error}.") from None


def looks_like_day(value: Any) -> bool:
    """Whether this is a date in either order. A number such as 20213 may be a serial date."""
    return is_period(value, "day", "month", "period")


@lru_cache(maxsize=65_536, typed=True)
def _parsed(value: Any, order: DateOrder | None, closing: bool, exact: bool) -> tuple[int, bool, bool]:
    """Days since 1970, and whether the value is a placeholder, and has a two-digit year. Runs repeat their dates."""
    if (blank := is_blank(value)) or (is_placeholder(value) and not exact):
        return NO_DATE, not blank, False
    if exact and read_span(value, order).precision != "day":
        raise DataError("the date must be a day, such as 2024-01-01")
    return day_number(read_day(value, order, closing)), False, has_short_year(value)


def _convert_iso(columns: Columns, heading: Any) -> bool:
    """Convert a column by one cast, if it holds nothing but blanks and ordinary dates written as 2021-09-30."""
    series = columns.frame[heading]
    if not isinstance(series.dtype, pd.StringDtype) or (dates := cast_whole(pa.array(series), pa.date32())) is None:
        return False
    first, last = (end.as_py() or 0 for end in pc.min_max(dates.cast(pa.int32())).values())
    if first < _ORDINARY[0] or last > _ORDINARY[1]:
        return False
    columns.frame = columns.frame.copy(deep=False)
    columns.frame[heading] = np.array(dates.cast(pa.timestamp("s")).to_numpy(zero_copy_only=False))
    return True


def first_filled(columns: Columns, heading: Any) -> Any:
    """A column's first cell that is not blank, or None."""
    first = next((cell for cell in columns.frame[heading].iloc[:1000] if not is_blank(cell)), None)
    return first if first is not None else next((c for c in columns.distinct(heading)[0] if not is_blank(c)), None)


def holds_days(columns: Columns, heading: Any) -> bool:
    """Whether a column begins with something that can only be a date, as a serial number cannot."""
    first = first_filled(columns, heading)
    written = isinstance(first, str) and bool(re.search(r"\w[ ./-]+\w+[ ,./-]+\d", first)) and looks_like_day(first)
    return written or isinstance(first, dt.date)


def are_days(columns: Columns, heading: Any) -> Mask:
    """The rows that hold a date, in either order. A column of ISO dates is converted on the way."""
    if _convert_iso(columns, heading):
        return np.asarray(columns.frame[heading].notna())
    return columns.rows_where(heading, looks_like_day)


def settle_order(columns: Columns, headings: Sequence[Any]) -> None:
    """``Columns.settle_date_order``, after converting the columns of ISO dates, which need no order."""
    columns.settle_date_order([heading for heading in headings if not _convert_iso(columns, heading)])


def read_days(columns: Columns, heading: Any, closing: bool = False, exact: bool = False) -> DayColumn:
    """A column of dates. Blanks are NaT, and so are placeholders unless ``exact``, which takes only days as written."""
    if (series := columns.frame[heading]).dtype == "M8[s]":
        seconds = series.to_numpy().view(np.int64)[series.notna().to_numpy()]
        whole = seconds // 86_400
        if (
            _ORDINARY[0] <= whole.min(initial=0)
            and whole.max(initial=0) <= _ORDINARY[1]
            and (whole * 86_400 == seconds).all()
        ):
            return DayColumn(series.to_numpy().copy(), *np.zeros((2, len(series)), dtype=bool))
    values, codes = columns.distinct_dates(heading)
    parsed = []
    for code, value in enumerate(read_together(values)):
        try:
            parsed.append(_parsed(value, columns.date_order, closing, exact))
        except DataError as error:
            columns.fail(str(error), int(np.argmax(codes == code)), heading)
    days, placeholder, short = (np.array(part) for part in zip(*parsed, strict=True))
    return DayColumn(days.astype(np.int64).view("M8[D]").astype("M8[s]")[codes], placeholder[codes], short[codes])


def day_numbers(columns: Columns, heading: Any, optional: bool = False) -> Ints:
    """A column of days, counted from 1970."""
    days = read_days(columns, heading, exact=True).days.astype("M8[D]")
    if not optional:
        columns.refuse(np.isnat(days), "the date is missing", heading)
    return days.view(np.int64)


def months_of(days: Days) -> NDArray[np.intp]:
    """Each date's month, counted from January of year 0. There must be no NaT."""
    numbers = days.astype("M8[s]", copy=False).view(np.int64) // 86_400
    first, last = (int(numbers.min()), int(numbers.max())) if len(numbers) else (0, 0)
    return np.asarray(month_of(np.arange(first, last + 1))[numbers - first], dtype=np.intp)
