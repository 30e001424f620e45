"""An incremental triangle from dated amounts."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ..classification import Classification
from ..dates import month_end
from ..errors import DataError
from ..layout import Layout
from ..periods import GRAINS, Axis, Grain, check_year_end, grain_months, period_start
from .columns import Coded, Columns
from .origins import check_no_stray

if TYPE_CHECKING:
    from ..triangle import Triangle

T = TypeVar("T", bound="Triangle")


class Periods(NamedTuple):
    """How dates are grouped into cells."""

    origin_grain: Grain
    development_grain: Grain
    year_end: int
    valued_at: Any


def triangle_from_transactions(
    cls: type[T],
    columns: Columns,
    origin: str,
    date: str,
    value: str,
    by: str | Sequence[str] | None,
    periods: Periods,
    classification: Classification,
) -> T:
    check_year_end(periods.year_end)
    months = grain_months(periods.origin_grain, "origin_grain")
    step = grain_months(periods.development_grain, "development_grain")
    if step > months:
        raise DataError(f"Development by {GRAINS[step]} needs origins at least as wide, not {GRAINS[months]}s.")
    origin, date, value = map(columns.find, (origin, date, value))
    columns.settle_date_order((origin, date))
    began = _read_dates(columns, origin, months, periods.year_end, periods.year_end)
    paid = _read_dates(columns, date, step, periods.year_end, None)
    amounts = columns.numbers(value)
    if (blank := np.isnan(amounts)).any():
        columns.fail("the amount is missing; give it, or remove the row", int(blank.argmax()), value)
    # Compared by day, where a period runs from before its first day to after its last.
    first_day = began.rows(span.start * 32 + span.day for span in began.spans)
    last_day = paid.rows((span.start + span.months - 1) * 32 + (span.day or 31) for span in paid.spans)
    if (early := last_day < first_day).any():
        row = int(early.argmax())
        shown = [str(columns.frame[column].iloc[row]).removesuffix(" 00:00:00") for column in (date, origin)]
        columns.fail(f"the date {shown[0]} is before its origin, {shown[1]}", row, date)

    starts = [period_start(span.start, months, periods.year_end) for span in began.spans]
    origins = Axis.periods("origin", min(starts), (max(starts) - min(starts)) // months + 1, months)
    ends = [span.start + span.months for span in paid.spans]
    valuation = _valuation(columns, date, paid, ends, origins, periods.valued_at)
    for code, span in enumerate(paid.spans):
        if (valuation - span.start - 1) // step != (valuation - ends[code]) // step:
            columns.fail(
                f"this period spans two diagonals of a triangle valued at {month_end(valuation)}",
                paid.first_row(code),
                date,
            )
    segments, segment = columns.segments(by, blank="(blank)")
    start, end = began.rows(starts), paid.rows(ends)
    if (later := end > valuation).any():
        if later.all():
            columns.fail(f"every transaction is after valued_at={periods.valued_at}")
        columns.notes.append(f"{np.count_nonzero(later):,} transactions after {month_end(valuation)} were left out.")
        start, end, segment, amounts = start[~later], end[~later], segment[~later], amounts[~later]

    layout = Layout.covering(origins, range(valuation, origins.keys[0], -step)[::-1], step)
    layout.check_size(len(segments))
    diagonal = len(layout.diagonals) - 1 - (valuation - end) // step
    place = segment * layout.size + layout.offsets[diagonal] + (start - origins.keys[0]) // months
    cells = np.bincount(place, weights=amounts, minlength=len(segments) * layout.size).reshape(len(segments), -1)
    return cls(cells, layout, classification, segments, dict.fromkeys(columns.notes), absent_is_zero=True)


def _read_dates(columns: Columns, column: Any, months: int, year_end: int, aligned_to: int | None) -> Coded:
    coded = columns.spans(column, year_end)
    check_no_stray(columns, column, coded)
    for code, span in enumerate(coded.spans):
        if span.precision == "number":
            columns.fail(f"{span.start} is not a date", coded.first_row(code), column)
        straddles = aligned_to and period_start(span.start, months, aligned_to) + months < span.start + span.months
        if span.months > months or straddles:
            columns.fail(f"this period does not lie within one {GRAINS[months]}", coded.first_row(code), column)
    return coded


def _valuation(columns: Columns, column: Any, paid: Coded, ends: list[int], origins: Axis, stated: Any) -> int:
    if stated is not None:
        return origins.exact_boundary(stated, "valued_at")
    *earlier, last = sorted(set(ends))
    if earlier and last - earlier[-1] > 36 and month_end(last) > dt.date.today():
        problem = "this date is in the future and years after the rest; mend it, or pass valued_at="
        columns.fail(problem, paid.first_row(ends.index(last)), column)
    columns.notes.append(f"Valued at {month_end(last)}, the month of the last transaction; valued_at= states this.")
    return last
