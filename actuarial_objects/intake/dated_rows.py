"""Rows of dated amounts, from a frame here or from an engine that has already grouped them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.classification import Classification
from ..core.dates import FIRST_YEAR, LAST_YEAR, Span
from ..core.days import month_of
from ..core.errors import DataError
from ..core.periods import GRAINS, Axis, period_start
from ..core.record import is_frame
from .columns import Columns
from .currencies import check_currencies
from .date_columns import Coded, is_period
from .groupers import GROUPERS
from .headings import with_basis
from .origins import LONGEST_GAP, check_no_stray
from .requests import Request
from .total_rows import set_aside_extra_rows

_FIRST_DAY, _LAST_DAY = np.array([f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31"], "datetime64[D]").astype(int).tolist()


class GroupedColumns(Columns):
    """What an engine sends back. Each row stands for many of the source's, so it has no number to quote."""

    def row_name(self, row: Any) -> str:
        return ""


@dataclass
class DatedRows:
    columns: Columns
    request: Request
    #: How many of the source's rows each stands for; None if one each.
    weights: Ints | None = None
    #: False once the origins are found to be numbered without a calendar.
    dated: bool = True

    def count(self, rows: Mask) -> int:
        return int(np.count_nonzero(rows) if self.weights is None else self.weights[rows].sum())

    def refuse(self, rows: Mask, problem: str, column: Any) -> None:
        """If there are any of these rows, name the first, and say how many there are."""
        if rows.any():
            self.columns.fail(f"{problem} ({self._in_all(rows)})", int(rows.argmax()), column)

    def _in_all(self, rows: Mask) -> str:
        count = self.count(rows)
        return f"{count:,} row{'s' * (count != 1)} in all"

    def periods(self, classification: Classification) -> tuple[Coded, Coded, Classification]:
        """The origins and the dates, checked, and the classification with the basis that their heading gives."""
        columns, request = self.columns, self.request
        origin, date = columns.find(request.origin), columns.find(request.date)
        found = None if request.snapshots else self.sound_months(origin, date)
        if found is None:
            if request.value is not None and columns.source and self.weights is None:
                set_aside_extra_rows(columns, origin, [date, columns.find(request.value)], wide=False, date=date)
            columns.parts_of_year = 12 if 1 in (request.origin_months, request.step) else None
            columns.settle_date_order((origin, date))
            self.dated = not all(is_period(label, "number") for label in columns.frame[origin].iloc[:50].tolist())
            longest = 12 if request.snapshots else request.step or request.origin_months
            found = self.dates(origin, request.origin_months, True), self.dates(date, longest, False)
            self.check_order(*found, origin, date)
        if classification.unit == "money":
            check_currencies(columns, request.by, classification.currency)
        return *found, with_basis(columns.notes, origin, classification)

    def valuation(self, origins: Axis) -> int | None:
        """The valuation that the caller stated."""
        if self.dated or self.request.valued_at is None:
            return self.request.stated_valuation
        return origins.exact_boundary(self.request.valued_at, "valued_at")

    def dates(self, column: Any, months: int, whole_periods: bool) -> Coded:
        """A column of dates, or of periods no longer than ``months``."""
        year_end = self.request.year_end
        try:
            coded = self.columns.spans(column, year_end)
        except DataError as error:
            if not (unreadable := ~self.columns.rows_where(column, is_period)).any():
                raise
            raise DataError(f"{str(error).removesuffix('.')} ({self._in_all(unreadable)}).") from None
        check_no_stray(self.columns, column, coded)
        if not self.dated:
            if coded.spans[0].precision != "number":
                self.columns.fail("the origins are numbered, so this must be the number of a period too", 0, column)
            length = self.request.origin_months
            coded = Coded([Span("period", span.start * length, length) for span in coded.spans], coded.codes)
        for code, span in enumerate(coded.spans):
            if span.precision == "number":
                self.refuse(coded.codes == code, f"{span.start} is not a date", column)
            straddles = whole_periods and period_start(span.start, months, year_end) + months < span.end
            if span.months > months or straddles:
                self.refuse(coded.codes == code, f"this period does not lie within one {GRAINS[months]}", column)
        return coded

    def sound_months(self, origin: Any, date: Any) -> tuple[Coded, Coded] | None:
        """Two columns of typed dates by month alone, which spares parsing each day. None unless every row is sound."""
        series = [self.columns.frame[column] for column in (origin, date)]
        if not all(isinstance(each.dtype, np.dtype) and each.dtype.kind == "M" for each in series):
            return None
        stamps = [each.to_numpy() for each in series]
        day = np.timedelta64(1, "D")
        began, dated = (
            times.view(np.int64) // day.astype(f"m8[{np.datetime_data(times.dtype)[0]}]").astype(np.int64)
            for times in stamps
        )
        first, last = int(began.min()), int(dated.max())
        # NaT is held as the least of all numbers, so a missing date fails one of these tests too.
        if first < _FIRST_DAY or last > _LAST_DAY or (dated < began).any():
            return None
        month = month_of(np.arange(first, last + 1))
        coded = []
        for days in (began, dated):
            days -= first
            present = np.unique(month[np.flatnonzero(np.bincount(days))])
            if len(present) > 1 and np.diff(present).max() > LONGEST_GAP * 12:
                return None
            coded.append(
                Coded([Span("month", start) for start in present.tolist()], np.searchsorted(present, month).take(days))
            )
        return coded[0], coded[1]

    def amounts(self) -> Floats:
        """Each row's amount; or with no column of amounts, its count."""
        if self.request.value is None:
            return np.ones(len(self.columns)) if self.weights is None else self.weights.astype(np.float64)
        column = self.columns.find(self.request.value)
        amounts = self.columns.numbers(column)
        self.refuse(np.isnan(amounts), "the amount is missing; give it, or remove the row", column)
        return amounts

    def check_order(self, began: Coded, dated: Coded, origin: Any, date: Any) -> None:
        """Compared by day, where a period runs from before its first day to after its last."""
        first_day = began.rows(span.start * 32 + span.day for span in began.spans)
        last_day = dated.rows((span.end - 1) * 32 + (span.day or 31) for span in dated.spans)
        if (early := last_day < first_day).any():
            shown = [self.columns.shown(int(early.argmax()), column) for column in (date, origin)]
            self.refuse(early, f"the date {shown[0]} is before its origin, {shown[1]}", date)

    def origins(self, began: Coded) -> tuple[Axis, Sequence[int]]:
        """The axis of origins, and the position on it of each distinct date."""
        months = self.request.origin_months
        starts = [period_start(span.start, months, self.request.year_end) for span in began.spans]
        first = min(starts)
        axis = Axis.periods("origin", first, (max(starts) - first) // months + 1, months, self.dated)
        return axis, [(start - first) // months for start in starts]


def dated_rows(source: Any, connection: Any, request: Request) -> DatedRows:
    """The rows of a frame, of a file that has been read, or of any engine that has a grouper."""
    if isinstance(source, Columns):
        return DatedRows(source, request)
    if is_frame(source) and connection is None:
        return DatedRows(Columns(source, date_order=request.date_order, decimal=request.decimal), request)
    for grouper in GROUPERS:
        if isinstance(rows := grouper(source, connection, request), DatedRows):
            return rows
    raise DataError(
        "Expected a pandas, Polars, Arrow, DuckDB or Spark frame, or a SQLAlchemy table or query with connection=; "
        f"not a {type(source).__name__}."
    )
