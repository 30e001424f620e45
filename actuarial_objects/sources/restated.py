"""Exposure that is given at several dates: restated in full each time, or as changes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.warnings import Concern, warning
from ..intake.ages import read_age, read_ages
from ..intake.columns import Columns, simplified
from ..intake.headings import means, surest
from ..intake.origins import read_periods
from ..intake.total_rows import set_aside_extra_rows
from ..intake.valuations import read_valuations
from ..model.triangle import Triangle
from .request import DataRequest

#: An amount that is restated keeps at least this share of what it was, and a later change is seldom so large.
_KEPT_SHARE = 0.75


def time_column(columns: Columns, named: str | None, request: DataRequest, taken: list[Any]) -> Any:
    """The column that says when each amount was given, or None."""
    if named is not None:
        return columns.find(named)
    free = [heading for heading in columns.frame.columns if heading not in taken]
    stated = {simplified(name) for name in request.some("valuation", "age", "date").values()}
    # These words also describe a policy or its holder, so they count only where they hold a triangle's ages.
    ages = [heading for heading in free if simplified(heading) in ("age", "months", "maturity")]
    usual = surest((heading for heading in free if heading not in ages), "valuation", "development", "age")[1]
    if found := [heading for heading in free if simplified(heading) in stated] or usual:
        return found[0]
    months = [read_age(value) for value in columns.distinct(ages[0])[0]] if ages else []
    return ages[0] if len(months) > 1 and all(age is not None and age[0] % 3 == 0 for age in months) else None


def keep_as_valued(
    columns: Columns,
    origin: Any,
    by: list[str],
    time: Any,
    value: Any,
    triangle: Triangle,
    request: DataRequest,
    cumulative: bool | None,
    add: bool,
) -> None:
    """Keep the rows that make up the exposure as it stood at the triangle's valuation date."""
    set_aside_extra_rows(columns, origin, [value], wide=False)
    notes = list(columns.notes)
    amounts = columns.numbers(value)
    if np.isnan(amounts).all():
        return
    key, valuation = _keys_and_dates(columns, origin, by, time, amounts, triangle, request)
    columns.notes[:] = notes  # They are made again, for the rows that stay.
    known, cutoff = ~np.isnan(amounts), triangle.layout.valuation
    rows = pd.DataFrame({"key": key, "valuation": valuation, "amount": amounts})[known]
    if cumulative is None:
        cumulative = not add or _is_restated(columns, rows, time, request)
    date = triangle.valuations[-1]
    if not cumulative:
        if (later := valuation > cutoff).any():
            columns.notes.append(f"{later.sum():,} changes after {date} were left out.")
            columns.keep(~later)
        columns.frame = columns.frame.drop(columns=time)
        return
    # Each period takes its last statement by the valuation date, or failing that its first afterwards.
    last, first = np.full(key.max() + 1, -np.inf), np.full(key.max() + 1, np.inf)
    np.maximum.at(last, key[known & (valuation <= cutoff)], valuation[known & (valuation <= cutoff)])
    np.minimum.at(first, key[known], valuation[known])
    chosen = np.where(np.isfinite(last), last, first)[key]
    kept = (valuation == chosen) | np.isinf(chosen)
    if add and not kept.all():
        columns.notes.append(f"The amounts are restated for each {time}, and were taken as they stood at {date}.")
        listed = np.bincount(key[kept], minlength=len(last))
        most = rows[rows["valuation"] <= cutoff].groupby(["key", "valuation"]).size().groupby("key").max()
        if (listed[most.index.to_numpy()] < most.to_numpy()).any():
            text = f"Some rows are not given again at their period's last {time}, and were left out."
            columns.notes.append(warning(text, Concern.DATA))
    columns.keep(kept)


def _keys_and_dates(
    columns: Columns, origin: Any, by: list[str], time: Any, amounts: Floats, triangle: Triangle, request: DataRequest
) -> tuple[Ints, Ints]:
    """For each row, a number for its segment and origin, and its valuation."""
    year_end = request.get("year_end")
    cells = [read_age(cell) for cell in columns.distinct(time)[0]]
    are_ages = all(age is not None and age[0] < 1000 for age in cells)
    are_ages &= triangle.layout.origins.dated or not means(time, "valuation")
    columns.settle_date_order([origin] if are_ages else [origin, time])
    spans = columns.spans(origin, year_end).spans
    grain = triangle.origin_grain if spans[0].precision in ("day", "number") else None
    origins, position = read_periods(columns, origin, grain, year_end)
    if are_ages:
        unit, first_lag = request.get("age_unit"), request.get("first_lag")
        ages = read_ages(columns, time, origins, position, amounts, unit, first_lag, None)[0]
        valuation = origins.array[position] + ages
    else:
        valuation = read_valuations(columns, time, origins, year_end)
    return columns.segments(by)[1] * len(origins) + position, valuation


def _is_restated(columns: Columns, rows: pd.DataFrame, time: Any, request: DataRequest) -> bool:
    """A valuation or an age stands for restated amounts, and a transaction's date or a calendar period for changes.

    Where the amounts say otherwise, the user must choose.
    """
    heading = simplified(time)
    says = heading == simplified(request.get("valuation", "")) or not (
        heading == simplified(request.get("date", "")) or heading.startswith(("calendar", "cy"))
    )
    totals = rows.groupby(["key", "valuation"])["amount"].sum()
    before = totals.groupby("key").shift()
    pairs = before > 0
    if not pairs.any():
        return says
    kept = float((totals[pairs] >= _KEPT_SHARE * before[pairs]).mean())
    if kept < 0.5 if says else kept > 0.9:
        columns.fail(
            f"the exposure is given for each {time}, and could be restated in full each time or be changes to add up; "
            "pass cumulative=True or cumulative=False"
        )
    return says
