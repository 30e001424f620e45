"""Reads the date columns of a loss run, with their placeholders and two-digit years."""

from __future__ import annotations

import datetime as dt
import numbers
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..core.arrays import Mask
from ..core.dates import DateOrder, has_short_year, month_end, read_span, with_separators, written_order
from ..core.errors import DataError
from .columns import Columns, is_blank

Days = NDArray[np.datetime64]

_EXCEL_EPOCH = dt.date(1899, 12, 30)
#: The years of what systems write for "no date": Excel's and SQL Server's zero, and the ends of time.
_PLACEHOLDER_YEARS = (0, 1, 1753, 1800, 1899, 1900, 1901, 2099, 2999, 9999)
#: The first and last day, counted from 1970, between which no date is a placeholder.
_ORDINARY = np.array(["1902-01-01", "2098-12-31"], dtype="M8[D]").view(np.int64).tolist()
_PLACEHOLDER = re.compile(
    r"[0\s./:_\u2013\u2014-]*|[9./-]{6,}|0?[01][./-]0?[01][./-]00(?<!1.01.00)(?<!1.1.00)|1|(?i:open|tb[acd]|unk(nown)?)"
)


class DateOrderError(DataError):
    """The dates do not show whether the day or the month comes first."""


class DayColumn(NamedTuple):
    days: Days
    placeholder: Mask
    short_year: Mask


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def is_placeholder(value: Any) -> bool:
    """Whether this stands for no date at all: 0, 1/0/1900, 11/01/1901, 9999-12-31."""
    if isinstance(value, dt.date):
        return value.year in _PLACEHOLDER_YEARS
    text = with_separators(_text(value))
    year = re.search(r"(?<![\d.:+])(\d{4})(?=\D|$|\d{4}$)|(?<=\d\.)(\d{4})$", text.split(":")[0])
    if year and not re.fullmatch(r"\d{5}[.,]\d+", text) and int(year[1] or year[2]) in _PLACEHOLDER_YEARS:
        return True
    return text in ("2958465", "73050") or bool(_PLACEHOLDER.fullmatch(text))  # the first two are serial dates


def read_day(value: Any, order: DateOrder | None, closing: bool = False) -> dt.date:
    """One date. A month stands for its first day; or if ``closing``, any period stands for its last."""
    serial = isinstance(value, numbers.Real | str) and re.fullmatch(r"\d{5}([.,]\d+)?", str(value))
    if serial and 10_000 <= (number := float(str(value).replace(",", "."))) < 80_000:
        return _EXCEL_EPOCH + dt.timedelta(days=int(number))
    span = read_span(value, order)
    if span.precision == "day":
        return dt.date(span.start // 12, span.start % 12 + 1, span.day)
    if span.precision == "number" or span.precision == "fiscal year" or (span.months > 1 and not closing):
        raise DataError(f"{_text(value)!r} is not a date, such as 2021-09-30")
    return month_end(span.start + span.months) if closing else dt.date(span.start // 12, span.start % 12 + 1, 1)


def valuation_date(value: Any, order: DateOrder | None = None, argument: str = "valued_at") -> dt.date:
    """A caller's valuation date. A period stands for its end."""
    try:
        return read_day(value, order, closing=True)
    except DataError as error:
        raise DataError(f"{argument}: {error}.") from None


@lru_cache(maxsize=65_536, typed=True)
def looks_like_day(value: Any) -> bool:
    """Whether this is a date in either order."""
    for order in ("dmy", "mdy"):
        try:
            return not is_blank(value) and bool(read_day(value, order))
        except DataError:
            continue
    return False


@lru_cache(maxsize=65_536, typed=True)
def _order(value: Any) -> str | None:
    return None if is_blank(value) or is_placeholder(value) or not looks_like_day(value) else written_order(value)


@lru_cache(maxsize=65_536, typed=True)
def _parsed(value: Any, order: DateOrder | None, closing: bool) -> tuple[int, bool, bool]:
    """Days since 1970, and whether the value is a placeholder, and has a two-digit year. Runs repeat their dates."""
    if (blank := is_blank(value)) or is_placeholder(value):
        return np.iinfo(np.int64).min, not blank, False
    return (read_day(value, order, closing) - dt.date(1970, 1, 1)).days, False, has_short_year(value)


def _iso_days(columns: Columns, heading: Any) -> Days | None:
    """The column by one cast, if it holds nothing but blanks and ordinary dates written as 2021-09-30."""
    series = columns.frame[heading]
    if not isinstance(series.dtype, pd.StringDtype):
        return None
    texts = pa.array(series)
    try:
        for part in (texts[:100], texts):  # a cast that fails is slow to say so
            blank = pc.equal(pc.binary_length(part), 0)
            dates = pc.cast(
                pc.if_else(blank, pa.scalar(None, part.type), part) if pc.any(blank).as_py() else part, pa.date32()
            )
    except pa.ArrowInvalid:
        return None
    first, last = (end.as_py() or 0 for end in pc.min_max(dates.cast(pa.int32())).values())
    if first < _ORDINARY[0] or last > _ORDINARY[1]:
        return None
    return np.array(dates.cast(pa.timestamp("s")).to_numpy(zero_copy_only=False))


def _convert_iso(columns: Columns, heading: Any) -> bool:
    if (days := _iso_days(columns, heading)) is not None:
        columns.frame = columns.frame.copy(deep=False)
        columns.frame[heading] = days
    return days is not None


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
    values, codes = columns.distinct(heading)
    return np.array([looks_like_day(value) for value in values], dtype=bool)[codes]


def settle_order(columns: Columns, headings: Sequence[Any]) -> None:
    """Learn from all the date columns together whether the day or the month comes first.

    Columns of ISO dates, which need no order, are converted on the way.
    """
    for heading in headings:
        _convert_iso(columns, heading)
    if columns.date_order:
        return
    seen: dict[str | None, tuple[Any, int, Any]] = {}
    for heading in headings:
        if columns.frame[heading].dtype.kind not in "Mfiu":
            values, codes = columns.distinct(heading)
            for code, value in enumerate(values):
                if (order := _order(value)) and order not in seen:
                    seen[order] = value, int(np.argmax(codes == code)), heading
    if "dmy" in seen and "mdy" in seen:
        (first, row, _), (second, *place) = sorted((seen["dmy"], seen["mdy"]), key=lambda found: found[1])
        problem = f"{second!r} has its day and month in another order than {first!r} in {columns.row_name(row)}"
        columns.fail(f"{problem}; write all dates one way", *place)
    if "dmy" in seen or "mdy" in seen:
        columns.take_date_order(seen["dmy" if "dmy" in seen else "mdy"][0])
    elif "either" in seen:
        value, *place = seen["either"]
        try:
            columns.fail(f"{value!r} could be day first or month first; pass date_order='dmy' or 'mdy'", *place)
        except DataError as error:
            raise DateOrderError(str(error)) from None


def read_days(columns: Columns, heading: Any, closing: bool = False) -> DayColumn:
    """A column of dates. Blanks and placeholders are NaT; anything else that is no date is an error."""
    if (series := columns.frame[heading]).dtype == "M8[s]":
        seconds = series.to_numpy().view(np.int64)[series.notna().to_numpy()]
        whole = seconds // 86_400
        if (
            _ORDINARY[0] <= whole.min(initial=0)
            and whole.max(initial=0) <= _ORDINARY[1]
            and (whole * 86_400 == seconds).all()
        ):
            return DayColumn(series.to_numpy().copy(), *np.zeros((2, len(series)), dtype=bool))
    values, codes = columns.distinct(heading)
    parsed = []
    for code, value in enumerate(values):
        try:
            parsed.append(_parsed(value, columns.date_order, closing))
        except DataError as error:
            columns.fail(str(error), int(np.argmax(codes == code)), heading)
    days, placeholder, short = (np.array(part) for part in zip(*parsed, strict=True))
    return DayColumn(days.astype(np.int64).view("M8[D]").astype("M8[s]")[codes], placeholder[codes], short[codes])


def months_of(days: Days) -> NDArray[np.intp]:
    """Each date's month, counted from January of year 0. There must be no NaT."""
    numbers = days.astype("M8[s]", copy=False).view(np.int64) // 86_400
    first, last = (int(numbers.min()), int(numbers.max())) if len(numbers) else (0, 0)
    months = np.arange(first, last + 1).view("M8[D]").astype("M8[M]").view(np.int64) + 1970 * 12
    return np.asarray(months[numbers - first], dtype=np.intp)
