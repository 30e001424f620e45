"""Reads a column of origin labels or dates as an axis of periods."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..core.periods import FIRST_NUMBER_LIMIT, GRAINS, Along, Axis, Grain, check_year_end, grain_months, period_start
from .columns import Columns
from .date_columns import Coded

#: Years between one date and the next beyond which the lone one is a slip, such as 1923 or 2103 among the 2010s.
LONGEST_GAP = 50


def widest_step(differences: Iterable[int], at_most: int = 12) -> int:
    """The widest grain, in months, that divides every difference."""
    gaps = list(differences)
    return next(months for months in GRAINS if months <= at_most and all(gap % months == 0 for gap in gaps))


def check_no_stray(columns: Columns, column: Any, coded: Coded) -> None:
    """Name a date that lies far from all the others, before it can size an array."""
    numbered = np.array([span.precision == "number" for span in coded.spans])
    weight = np.bincount(coded.codes, minlength=len(numbered))
    if numbered.any() and not numbered.all():
        stray = numbered if weight[numbered].sum() <= weight[~numbered].sum() else ~numbered
        problem = "mixes numbered periods with calendar ones; mend it, or pass where= to read one part of the table"
    else:
        times = np.array([span.start * (12 if numbered[0] else 1) for span in coded.spans])
        ordered = np.unique(times)
        if numbered[0] and ordered[0] >= FIRST_NUMBER_LIMIT * 12:
            stray, problem = times == ordered[0], "is neither a year nor the start of a count from 1"
        elif len(ordered) > 1 and np.diff(ordered).max() > LONGEST_GAP * 12:
            late = times > ordered[np.diff(ordered).argmax()]
            stray = late if weight[late].sum() <= weight[~late].sum() else ~late
            problem = (
                f"is more than {LONGEST_GAP} {'periods' if numbered[0] else 'years'} from the rest, so must be a slip"
            )
        else:
            return
    row = int(stray[coded.codes].argmax())
    columns.fail(f"{columns.shown(row, column)} {problem}", row, column)


def read_periods(
    columns: Columns, column: Any, grain: Grain | None, year_end: int | None, along: Along = "origin"
) -> tuple[Axis, Ints]:
    """The axis from the first period to the last, and each row's position on it."""
    check_year_end(year_end)
    columns.parts_of_year = 12 if grain == "month" else None
    coded = columns.spans(column, year_end)
    check_no_stray(columns, column, coded)
    stated = grain_months(grain, "origin_grain") if grain else None
    dated = coded.spans[0].precision != "number"
    if dated:
        months, starts = _calendar_periods(columns, column, coded, stated, year_end)
    else:
        months = stated or 12
        starts = [span.start * months for span in coded.spans]
    first = min(starts)
    for code, start in enumerate(starts):
        if (start - first) % months:
            columns.fail(f"this {GRAINS[months]} overlaps others in the column", coded.first_row(code), column)
    axis = Axis.periods(along, first, (max(starts) - first) // months + 1, months, dated)
    return axis, coded.rows((start - first) // months for start in starts)


def _calendar_periods(
    columns: Columns, column: Any, coded: Coded, stated: int | None, year_end: int | None
) -> tuple[int, list[int]]:
    """The length of the periods, and the first month of each distinct value's."""
    spans = coded.spans
    starts = [span.start for span in spans]
    lengths = np.array([span.months for span in spans])
    widest = int(lengths.argmax())
    if stated and lengths[widest] > stated:
        columns.fail(f"this is longer than a {GRAINS[stated]}", coded.first_row(widest), column)
    if not stated and len(set(lengths)) > 1:
        odd = int(np.argmax(lengths != np.median(lengths[coded.codes]).astype(int)))
        columns.fail("this period is not as long as the others in the column", coded.first_row(odd), column)
    if all(span.precision not in ("day", "month") for span in spans):
        months = stated or spans[0].months
        return months, [
            start if months == lengths[0] else period_start(start, months, year_end or 12) for start in starts
        ]

    # Dates and months stand for longer periods, by their first day, their last day, or any day within.
    gaps = np.diff(np.unique(starts)).tolist()
    by_day = all(span.precision == "day" for span in spans)
    opening, closing = all(span.day <= 1 for span in spans), by_day and all(span.is_month_end for span in spans)
    if not stated:
        alone = not gaps and by_day and starts[0] % 12 != (0 if opening else 11) and year_end is None
        if alone or (by_day and not opening and not closing and len({span.day for span in spans}) > 1):
            columns.fail(f"these dates do not show how long a period is; pass {columns.grain_keyword}", column=column)
    months = stated or (widest_step(gaps) if gaps or by_day else 1)
    if months == 12 and not by_day and year_end is None and starts[0] % 12 not in (0, 11):
        columns.fail("these months could open their years or close them; pass year_end=", column=column)
    if year_end is not None or any(gap % months for gap in gaps) or not (opening or closing):
        phase = year_end or 12
    elif closing or (not by_day and (starts[0] + 1) % months == 0):
        phase = starts[0] + 1
    else:
        phase = starts[0]
    starts = [period_start(start, months, phase) for start in starts]
    if months > 1 and (not stated or phase % months):
        example = Axis("origin", (min(starts),), months, True).labels[0]
        columns.notes.append(
            f"The dates in {str(column)!r} were read as {GRAINS[months]}s, the first being {example}; "
            f"{columns.grain_keyword} and year_end= state this."
        )
    return months, starts
