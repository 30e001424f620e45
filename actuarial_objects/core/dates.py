"""Reads one date or period label, in the spellings that people use."""

from __future__ import annotations

import calendar
import datetime as dt
import numbers
import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from .errors import DataError
from .spelling import without_accents

DateOrder = Literal["dmy", "mdy"]
Precision = Literal["number", "year", "fiscal year", "period", "month", "day"]

FIRST_YEAR, LAST_YEAR = 1900, 2150

_MONTHS = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar mrz april mai juni juli august september oktober november dezember",
    "janner feber marz april mai juni juli august september oktober november dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
)
_MONTH_NUMBERS = {name: number for names in _MONTHS for number, name in enumerate(names.split(), 1)}
#: The years of what systems write for "no date": Excel's and SQL Server's zero, and the ends of time.
_PLACEHOLDER_YEARS = (0, 1, 1753, 1800, 1899, 1900, 1901, 2099, 2999, 9999)
_PLACEHOLDER = re.compile(
    r"[0\s./:_\u2013\u2014-]*|[9./-]{6,}|0?[01][./-]0?[01][./-]00(?<!1.01.00)(?<!1.1.00)|1|(?i:open|tb[acd]|unk(nown)?)"
)
_TIME = re.compile(r"(?<=\d)[t ]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?(\d\d)?)?$")
_PREFIX = re.compile(r"^(ay|py|ry|uy|uwy|cy|accident year|policy year|report year|year)[ _-]*(?=\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_RUN_TOGETHER = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})([./-])(\d{1,2})\2(\d{1,2})")
_SPLIT_YEAR = re.compile(r"(?:fy ?)?(\d{4}) ?[/-] ?(\d{4}|\d\d)")
_DAY = r"\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-]\d{2,4}"
_FROM_TO = re.compile(rf"({_DAY}) ?(?:[-\u2013]|to|au|bis|al?) ?({_DAY}|\d\d|\d{{4}})")
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")
_QUARTER_NUMBER = re.compile(r"(19[7-9]|20\d)\d[1-4]([.,]0+)?")


class Span(NamedTuple):
    """A stretch of time as it was written. Months are counted from January of year 0."""

    precision: Precision
    #: The first month; for an origin numbered without a calendar, its number.
    start: int
    months: int = 1
    day: int = 0

    @property
    def end(self) -> int:
        """The month that follows it."""
        return self.start + self.months

    @property
    def first_day(self) -> dt.date:
        return dt.date(self.start // 12, self.start % 12 + 1, self.day or 1)

    @property
    def is_month_end(self) -> bool:
        return self.precision != "day" or self.day == month_end(self.start + 1).day


def month_end(boundary: int) -> dt.date:
    """The day before month number ``boundary`` begins. Valuations are held as such boundaries."""
    year, month = divmod(boundary - 1, 12)
    return dt.date(year, month + 1, calendar.monthrange(year, month + 1)[1])


def _tidy(text: str) -> str:
    return with_separators(_TIME.sub("", " ".join(text.lower().split())).lstrip("'"))


def with_separators(text: str) -> str:
    """12312023 as 12/31/2023. No date with its year first ends so, since 19 and 20 are no months."""
    match = _RUN_TOGETHER.fullmatch(text)
    return "/".join(match.groups()) if match else text


def written_order(value: object) -> DateOrder | Literal["either"] | None:
    """What a date such as 03/04/2020 shows of the order of day and month; None if the order does not matter."""
    match = _YEAR_LAST.fullmatch(_tidy(value)) if isinstance(value, str) else None
    if not match or int(match[1]) == int(match[3]):
        return None
    return "mdy" if int(match[3]) > 12 else "dmy" if int(match[1]) > 12 or match[2] == "." else "either"


def period_ends(text: str) -> tuple[str, str, DateOrder | None] | None:
    """The two ends of a period such as 01/07/2021 - 30/06/2022, and the order of day and month if either shows it."""
    if not (match := _FROM_TO.fullmatch(text)):
        return None
    return (
        match[1],
        match[2],
        next((order for order in map(written_order, match.groups()) if order in ("dmy", "mdy")), None),
    )


def has_short_year(value: object) -> bool:
    """Whether a date is written with two digits for its year."""
    text = _tidy(value) if isinstance(value, str) else ""
    return bool(re.search(r"[a-z\d][ ./-]+\d\d$", text)) and not re.search(r"\d{4}", text)


def split_year(value: object) -> int | None:
    """The closing year of a label such as 2021/22."""
    match = _SPLIT_YEAR.fullmatch(_tidy(value)) if isinstance(value, str) else None
    if match and int(match[2]) in (int(match[1]) + 1, (int(match[1]) + 1) % 100):
        return int(match[1]) + 1
    return None


def is_placeholder(value: Any) -> bool:
    """Whether this stands for no date at all: 0, 1/0/1900, 11/01/1901, 9999-12-31."""
    if isinstance(value, dt.date):
        return value.year in _PLACEHOLDER_YEARS
    text = with_separators(str(value).strip().removesuffix(".0"))
    year = re.search(r"(?<![\d.:+])(\d{4})(?=\D|$|\d{4}$)|(?<=\d\.)(\d{4})$", text.split(":")[0])
    if year and not re.fullmatch(r"\d{5}[.,]\d+", text) and int(year[1] or year[2]) in _PLACEHOLDER_YEARS:
        return True
    return text in ("2958465", "73050") or bool(_PLACEHOLDER.fullmatch(text))  # the first two are serial dates


def read_together(values: Sequence[Any]) -> Sequence[Any]:
    """A column's distinct labels, respelled where one alone would be misread.

    2005/06 and 2006/07 are years that straddle the calendar, although each could be a month. And 20213 is a quarter,
    except among serial dates, where it is a day in 1955.
    """
    if len(values) > 1 and all(map(split_year, values)):
        return [f"FY{split_year(value)}" for value in values]
    texts = [str(value).strip() if isinstance(value, str | int | float) else "" for value in values]
    quarters = [bool(_QUARTER_NUMBER.fullmatch(text)) for text in texts]
    if not any(quarters) or sum(quarters) * 2 > sum(bool(_SERIAL.fullmatch(text)) for text in texts):
        return values
    return [f"{text[:5]}.5" if odd else value for value, text, odd in zip(values, texts, quarters, strict=True)]


def read_span(value: Any, order: DateOrder | None = None) -> Span:
    """Read a date, a period label, or the number of an origin.

    >>> read_span("2021Q3"), read_span(202304).precision, read_span("31-Dec-23").day
    (Span(precision='period', start=24258, months=3, day=0), 'month', 31)
    """
    try:
        if isinstance(value, np.datetime64):
            value = str(value)
        if isinstance(value, dt.date):
            return _day(value.year, value.month, value.day)
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return _from_number(float(value))
        if hasattr(value, "start_time"):  # a pandas Period
            first, last = value.start_time, value.end_time
            if first.date() == last.date():
                return _day(first.year, first.month, first.day)
            return _between(_month(first.year, first.month), _month(last.year, last.month))
        return _from_text(_tidy(str(value)), order)
    except ValueError as error:
        shown = str(value).removesuffix(" 00:00:00") if not isinstance(value, str) else repr(value)
        raise DataError(f"{shown} {error}") from None


def from_1904(value: Any) -> Any:
    """A serial date counted from 1904 as one counted from 1900. Anything else, such as the quarter 20214, stays."""
    if isinstance(value, int | float) and 10_000 <= value < 78_000 and _from_number(float(value)).precision == "day":
        return value + 1462
    return value


def _year(year: int) -> int:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"has the year {year:04d}, which is outside {FIRST_YEAR} to {LAST_YEAR} and must be a slip")
    return year


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (2000 if int(digits) < 50 else 1900)


def _month(year: int, month: int) -> int:
    if not 1 <= month <= 12:
        raise ValueError(f"has the month {month}, which does not exist")
    return _year(year) * 12 + month - 1


def _day(year: int, month: int, day: int) -> Span:
    start = _month(year, month)
    if not 1 <= day <= month_end(start + 1).day:
        raise ValueError("is not a day of the calendar")
    return Span("day", start, 1, day)


def _between(first: int, last: int) -> Span:
    if last - first + 1 not in (1, 3, 6, 12):
        raise ValueError("is not a month, a quarter, a half or a year")
    return Span("period", first, last - first + 1)


def _part_of_year(year: int, letter: str, number: int) -> Span:
    months = 3 if letter in "qt" else 1 if letter == "m" else 6
    if not 1 <= number <= 12 // months:
        raise ValueError("names a part of the year that does not exist")
    return Span("period", _year(year) * 12 + (number - 1) * months, months)


def _from_number(number: float) -> Span:
    if 10_000 <= number < 80_000:
        if _QUARTER_NUMBER.fullmatch(str(number)):
            return _part_of_year(int(number) // 10, "q", int(number) % 10)
        date = dt.date(1899, 12, 30) + dt.timedelta(days=int(number))  # Excel's serial dates
        return _day(date.year, date.month, date.day)
    if not number.is_integer() or number < 0:
        raise ValueError("is not a date, a period or a whole number")
    whole = int(number)
    if whole < 1000:
        return Span("number", whole)
    if whole < 10_000:
        return Span("year", _year(whole) * 12, 12)
    if whole < 1_000_000:
        return Span("month", _month(*divmod(whole, 100)))
    return _day(whole // 10_000, whole // 100 % 100, whole % 100)


def _from_text(text: str, order: DateOrder | None) -> Span:
    text = _PREFIX.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        return _day(int(match[1]), int(match[3]), int(match[4]))
    if match := re.fullmatch(r"([12])[, .']?(\d{3})(?:[.,]0+)?|(0\d)(\d\d)", text):
        return Span("year", _year(int("".join(match.groups("")))) * 12, 12)
    if re.fullmatch(r"\d+([.,]0+)?|\d{5}[.,]\d+", text) and not re.fullmatch(r"\d{1,2}\.0{4}", text):
        return _from_number(float(text.replace(",", ".")))
    if match := _YEAR_LAST.fullmatch(text):
        shown = written_order(text)
        if shown == "either" and order is None:
            raise ValueError("could be day first or month first; pass date_order='dmy' or 'mdy'")
        day, month = (match[1], match[3]) if (order or shown) == "dmy" else (match[3], match[1])
        return _day(_full_year(match[4]), int(month), int(day))
    if ends := period_ends(text):  # It may end on its last day, or on the first day of the next.
        first, last = (_from_text(part, order or ends[2]) for part in ends[:2])
        if first.day == 1 and last.day and (last.day == 1 or last.is_month_end):
            return _between(first.start, last.start - (last.day == 1))
    if match := re.fullmatch(r"(\d{4})-(\d\d)/(\d{4})-(\d\d)", text):
        return _between(_month(int(match[1]), int(match[2])), _month(int(match[3]), int(match[4])))
    if (match := re.fullmatch(r"(\d{4})[/-](\d{1,2})|(\d{4})\.(\d\d)", text)) and int(match[2] or match[4]) <= 12:
        return Span("month", _month(int(match[1] or match[3]), int(match[2] or match[4])))
    if closing := split_year(text):
        return Span("fiscal year", _year(closing) * 12, 12)
    if match := re.fullmatch(r"fy ?(\d{4}|\d\d)", text):
        return Span("fiscal year", _year(_full_year(match[1])) * 12, 12)
    if match := re.fullmatch(r"(\d{1,2})[./-](\d{4})", text):
        return Span("month", _month(int(match[2]), int(match[1])))
    if match := re.fullmatch(r"(\d{4})[ /_-]?([qthsm])(\d{1,2})", text):
        return _part_of_year(int(match[1]), match[2], int(match[3]))
    if match := re.fullmatch(r"(?:([qths])(\d)|(\d)([qths]))[ /'-]?(\d{4}|\d\d)", text):
        return _part_of_year(_full_year(match[5]), match[1] or match[4], int(match[2] or match[3]))
    return _with_month_name(text)


def _with_month_name(text: str) -> Span:
    text = without_accents(text)
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)(st|nd|rd|th|er)\b| de(?= )", "", text)
    words, digits = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    word = words[0] if len(words) == 1 and len(words[0]) > 2 else "?"
    months = list({number for name, number in _MONTH_NUMBERS.items() if name.startswith(word)})
    if len(months) == 1 and len(digits) == 1 and len(digits[0]) in (2, 4):
        return Span("month", _month(_full_year(digits[0]), months[0]))
    if len(months) == 1 and len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        if len(year) in (2, 4):
            return _day(_full_year(year), months[0], int(day))
    raise ValueError("is not a date or a period, such as 2021, 2021Q3, 2021-09 or 2021-09-30")
