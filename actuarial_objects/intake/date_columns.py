"""Reads a column of dates or periods, in the order of day and month that the whole table shows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Ints
from ..core.dates import Span, from_1904, has_short_year, is_placeholder, read_span, read_together, written_order
from ..core.errors import DataError
from ..core.periods import on_calendar
from .table import BareTable, is_blank, simplified

_NUMBERED_PART = re.compile(r"(\d{4})[./-]?0?([1-4])(?<!^\d{5})")
_PARTS_OF_YEAR = ((2, "half-years", "half|semest|halbj"), (4, "quarters", "quart|qtr|trimest"))


@lru_cache(maxsize=65_536, typed=True)
def is_period(value: Any, *precisions: str) -> bool:
    """Whether this is a date in either order, or a period's label; if any precisions are given, with one of them."""
    for order in ("dmy", "mdy"):
        with suppress(DataError):
            return not is_blank(value) and (read_span(value, order).precision in precisions or not precisions)
    return False


@lru_cache(maxsize=65_536, typed=True)
def _order_shown(value: Any) -> str | None:
    order = written_order(value)
    return order if order and not is_placeholder(value) and is_period(value) else None


class DateOrderError(DataError):
    """The dates do not show whether the day or the month comes first."""


class Coded(NamedTuple):
    """A column as its distinct values, and each row's position among them. Only distinct values are parsed."""

    spans: list[Span]
    codes: Ints

    def rows(self, values: Iterable[int]) -> Ints:
        """Spread one number for each distinct value over the rows."""
        return np.array(list(values), dtype=np.intp)[self.codes]

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


class DateColumns(BareTable):
    #: Whether a workbook counts its days from 1904.
    from_1904 = False
    #: What the 02 of 2003-02 counts, once that is known: 2 for halves, 4 for quarters, 12 for months.
    parts_of_year: int | None = None
    #: The keyword by which this table's reader is told the length of its periods.
    grain_keyword = "origin_grain="

    def settle_date_order(self, columns: Iterable[Any]) -> None:
        """Learn from all the date columns together whether 03/04/2020 has its day or its month first."""
        if self.date_order:
            return
        seen: dict[str, tuple[Any, int, Any]] = {}
        for column in columns:
            if self._series(column).dtype.kind not in "Mfiu":
                values, codes = self.distinct(column)
                for code, value in enumerate(values):
                    if (order := _order_shown(value)) and order not in seen:
                        seen[order] = value, int(np.argmax(codes == code)), column
        if "dmy" in seen and "mdy" in seen:
            (first, above, _), (second, row, column) = sorted((seen["dmy"], seen["mdy"]), key=lambda found: found[1])
            problem = f"{second!r} has its day and month in another order than {first!r} in {self.row_name(above)}"
            self.fail(f"{problem}; write all dates one way", row, column)
        if "dmy" in seen or "mdy" in seen:
            self.date_order = "dmy" if "dmy" in seen else "mdy"
            # Those who write 31.12.2023 write decimal commas too.
            self.continental |= "dmy" in seen and "." in seen["dmy"][0][:3]
            self.notes.append(f"Dates were read with the {'day' if 'dmy' in seen else 'month'} first.")
        elif "either" in seen:
            value, row, column = seen["either"]
            problem = f"{value!r} could be day first or month first; pass date_order='dmy' or 'mdy'"
            self.fail(problem, row, column, DateOrderError)

    def labels(self, column: Any, values: Sequence[Any]) -> Sequence[Any]:
        """A column's distinct dates or periods, each spelled so that it can be read alone."""
        matches = [_NUMBERED_PART.fullmatch(str(value).strip()) for value in values]
        pairs = [(int(match[1]), int(match[2])) for match in matches if match]
        for parts, name, heading in _PARTS_OF_YEAR if len(pairs) == len(values) else ():
            # Months would not run 2003-01, 2003-02, 2004-01; nor would months a month apart stand for halves.
            places = {year * parts + part for year, part in pairs}
            headed, unbroken = re.search(heading, simplified(column)), max(places) - min(places) + 1 == len(places)
            uneven = len({part % (12 // parts) for _, part in pairs}) > 1
            shown = uneven if headed else unbroken and len(places) > 2 and min(pairs)[0] < max(pairs)[0]
            if max(part for _, part in pairs) <= parts == (self.parts_of_year or parts * shown):
                if not self.parts_of_year:
                    text = (
                        f"Labels such as {values[0]} were read as {name}, not months; {self.grain_keyword} states this."
                    )
                    (self.notes.append if headed else self.warn)(text)
                self.parts_of_year = parts
                return [f"{year}{name[0]}{part}" for year, part in pairs]
        return read_together(values)

    def distinct_dates(self, column: Any) -> tuple[list[Any], Ints]:
        """As ``distinct``, with the serial dates of a workbook that counts from 1904 moved to the usual count."""
        values, codes = self.distinct(column)
        return [*map(from_1904, values)] if self.from_1904 else values, codes

    def spans(self, column: Any, year_end: int | None) -> Coded:
        """A column of dates or periods, none of them blank."""
        values, codes = self.distinct_dates(column)
        coded = Coded([], codes)
        for code, label in enumerate(self.labels(column, values)):
            try:
                if is_blank(label):
                    raise DataError("the date or period is missing")
                coded.spans.append(on_calendar(read_span(label, self.date_order), year_end))
            except DataError as error:
                self.fail(str(error), coded.first_row(code), column)
        if any(map(has_short_year, values)):
            self.notes.append("Two-digit years were read as 1950 to 2049.")
        return coded

    def month_ends(self, valued: Coded) -> list[int]:
        """Each distinct valuation as the end of its month or period."""
        if not all(span.is_month_end for span in valued.spans):
            self.notes.append("Valuation dates within a month were moved to the end of that month.")
        return [span.end for span in valued.spans]
