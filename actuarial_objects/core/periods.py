"""Grains, and the labelled axes of origins, ages and calendar periods.

Time is counted in whole months. A period is known by its first month, and a valuation by the month that follows it,
so that an age is a plain difference. Periods numbered without a calendar start at their number times their length.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .arrays import Ints, seal
from .dates import Span, month_end, read_span
from .errors import DataError, IncompatibleError, check_choice, check_type

Grain = Literal["year", "half", "quarter", "month"]
Along = Literal["origin", "age", "calendar"]
Label = int | str

MONTHS: dict[Grain, int] = {"year": 12, "half": 6, "quarter": 3, "month": 1}
GRAINS: dict[int, Grain] = {months: grain for grain, months in MONTHS.items()}

#: A series of numbered origins that starts this high is a mistyped year, such as 201.
FIRST_NUMBER_LIMIT = 150


def grain_months(grain: Grain, argument: str = "grain") -> int:
    check_choice(argument, grain, MONTHS)
    return MONTHS[grain]


def check_year_end(year_end: int | None) -> None:
    if year_end is not None:
        check_choice("year_end", year_end, range(1, 13))


def period_start(month: Any, months: int, year_end: int) -> Any:
    """The first month of the period that holds ``month``. Works on arrays too."""
    return month - (month - year_end) % months


def on_calendar(span: Span, year_end: int | None) -> Span:
    """Place a bare year on the calendar. A fiscal year takes the name of the calendar year in which it ends."""
    if span.precision == "fiscal year" and year_end is None:
        raise DataError("a fiscal year needs its last month; pass year_end=, such as 6 for June")
    if span.precision in ("year", "fiscal year") and year_end is not None:
        return span._replace(start=span.start + year_end - 12)
    return span


def read_label(value: Any, year_end: int | None, argument: str) -> Span:
    """Read a date or period that a caller gave as an argument."""
    try:
        return on_calendar(read_span(value), year_end)
    except DataError as error:
        problem = str(error).replace("pass date_order='dmy' or 'mdy'", "write it as year-month-day")
        raise DataError(f"{argument}: {problem}.") from None


def _month_text(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02d}"


@dataclass(frozen=True)
class Axis:
    """The labels along one direction: periods by their first months, or ages in months."""

    along: Along
    keys: tuple[int, ...]
    #: The length of a period; 0 for ages.
    months: int = 0
    dated: bool = False

    @classmethod
    def periods(cls, along: Along, start: int, count: int, months: int, dated: bool = True) -> Axis:
        return cls(along, tuple(range(start, start + count * months, months)), months, dated)

    @classmethod
    def starting(cls, along: Along, first: Any, count: int, grain: Grain | None, year_end: int | None) -> Axis:
        """``count`` periods from a caller's label for the first: 2021, "2021Q3", a date, or the number 1."""
        check_year_end(year_end)
        span = read_label(first, year_end, f"first_{'origin' if along == 'origin' else 'period'}")
        stated = grain_months(grain) if grain else None
        if span.precision == "number":
            if span.start >= FIRST_NUMBER_LIMIT:
                raise DataError(f"The first period, {first}, is neither a year nor the start of a count from 1.")
            return cls.periods(along, span.start * (stated or 12), count, stated or 12, dated=False)
        if span.precision == "day" and stated is None and (span.day != 1 or span.start % 12 != (year_end or 12) % 12):
            raise DataError(f"The date {first} does not show how long a period is; pass the grain.")
        months = stated or (12 if span.precision == "day" else span.months)
        if months > span.months and (year_end is not None or span.day > 1 or span.precision == "period"):
            ends = year_end is None and span.precision == "day" and span.is_month_end
            start = span.start + 1 - months if ends else period_start(span.start, months, year_end or 12)
            return cls.periods(along, start, count, months)
        return cls.periods(along, span.start, count, months)

    @classmethod
    def of_ages(cls, ages: Iterable[int]) -> Axis:
        check_type("ages", ages, Iterable, "a list of months, such as [12, 24]")
        given = list(ages)
        whole = all(isinstance(age, int | float | np.number) and age > 0 and age % 1 == 0 for age in given)
        if not whole or len(set(given)) < len(given):
            raise DataError(f"Ages must be different whole numbers of months above zero, not {given}.")
        return cls("age", tuple(map(int, given)))

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def grain(self) -> Grain:
        return GRAINS[self.months]

    @property
    def year_end(self) -> int:
        """The last month of a year of these periods. Calendar halves, quarters and months give 12."""
        phase = self.keys[0] % self.months if self.months else 0
        return phase or 12 if self.months == 12 else 12 - (self.months - phase) % max(self.months, 1)

    @cached_property
    def array(self) -> Ints:
        return seal(np.array(self.keys, dtype=np.intp))

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """2021, "2021H2", "2021Q3" or "2021-09"; "2021-07/2022-06" for a period off the calendar's own."""
        return tuple(map(self.label, self.keys))

    def label(self, key: int) -> Label:
        if self.along == "age":
            return key
        if self.months == 1 and self.dated:
            return _month_text(key)
        if key % self.months and self.dated:
            return f"{_month_text(key)}/{_month_text(key + self.months - 1)}"
        if self.months == 12 or not self.dated:
            return key // self.months
        return f"{key // 12}{'H' if self.months == 6 else 'Q'}{key % 12 // self.months + 1}"

    def key(self, label: Any) -> int:
        """The key that a caller's label stands for, whether or not it is on this axis."""
        if self.along == "age":
            return Axis.of_ages([label]).keys[0]
        span = self.read(label, self.along)
        if not self.dated:
            return span.start * self.months
        start = int(period_start(span.start, self.months, self.keys[0]))
        if span.start + span.months > start + self.months:
            raise DataError(f"{label!r} is not one {self.grain}; these periods are named like {self.labels[0]!r}.")
        return start

    def boundary(self, valuation: Any, argument: str) -> int:
        """The last month end on or before a caller's valuation: a date, a period, or a period's number."""
        if not self.dated and isinstance(valuation, float):
            return round((valuation + 1) * self.months)
        span = self.read(valuation, argument)
        if not self.dated:
            return (span.start + 1) * self.months
        return span.start + (span.months if span.is_month_end else 0)

    def exact_boundary(self, valuation: Any, argument: str) -> int:
        """As ``boundary``, for a valuation that must itself be a month end."""
        if self.dated and not self.read(valuation, argument).is_month_end:
            raise DataError(f"{argument}={valuation} is not the last day of a month, as a valuation must be.")
        return self.boundary(valuation, argument)

    def valuation_label(self, boundary: int) -> dt.date | int | float:
        """The valuation date; without a calendar, the number of the period that it closes."""
        if self.dated:
            return month_end(boundary)
        whole, part = divmod(boundary, self.months)
        return whole - 1 + part / self.months if part else whole - 1

    def read(self, label: Any, argument: str) -> Span:
        """A caller's label. Bare years follow this axis's year end."""
        span = read_label(label, self.year_end if self.months == 12 else 12, argument)
        if (span.precision != "number") != self.dated:
            kind = "on the calendar" if self.dated else "numbered without a calendar"
            raise DataError(f"{argument}: {label!r} does not fit periods that are {kind}, such as {self.labels[0]!r}.")
        return span

    def locate(self, keys: Ints) -> Ints:
        """The position of each key, or -1."""
        order = np.argsort(self.array)
        found = order[np.searchsorted(self.array, keys, sorter=order).clip(max=len(self) - 1)]
        return np.where(self.array[found] == keys, found, -1)

    def with_keys(self, keys: Iterable[int]) -> Axis:
        return replace(self, keys=tuple(map(int, keys)))

    def check_matches(self, other: Axis) -> None:
        """Refuse labels that cannot be compared with these."""
        if self.along != other.along:
            raise IncompatibleError(f"One object runs along {self.along} and the other along {other.along}.")
        if self.along != "age" and (self.months, self.dated, self.year_end) != (
            other.months,
            other.dated,
            other.year_end,
        ):
            raise IncompatibleError(
                f"The periods differ: one object has {self.grain}s such as {self.labels[0]!r}, "
                f"and the other has {other.grain}s such as {other.labels[0]!r}."
            )

    def to_state(self) -> dict[str, Any]:
        return {"along": self.along, "keys": self.keys, "months": self.months, "dated": self.dated}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Axis:
        return cls(state["along"], tuple(state["keys"]), state["months"], state["dated"])
