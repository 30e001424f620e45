"""The loss runs that a list of dated movements implies."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Ints, Mask
from ...core.dates import month_end
from ...core.errors import check_choice
from ...core.periods import Grain, check_year_end, grain_months, period_start
from ...core.table import Table
from ..arrow import first_rows
from ..columns import Columns
from ..days import Days, months_of, valuation_date
from .fields import AMOUNTS
from .implied_amounts import complete, status_by_dates
from .mapping import ColumnMapping
from .reading import RunFields, claims_frame, frame_columns, parse
from .texts import as_statuses


def runs_from_transactions(
    frame: pd.DataFrame, mapping: ColumnMapping, grain: Grain, year_end: int, valued_at: Any, reserves: str | None
) -> list[RunFields]:
    check_choice("reserves", reserves, ("changes", "balances", None))
    check_year_end(year_end)
    step, columns = grain_months(grain), frame_columns(frame, mapping)
    fields, extras, source_rows, mapping, _, _ = parse(columns, mapping, transactions=True)
    dates = fields.pop("transaction_date")
    held = [field for field in AMOUNTS if field in fields and field.startswith(("case_reserve", "incurred"))]
    if held and reserves is None:
        columns.fail(f"{held[0]} could hold changes or balances; pass reserves='changes' or 'balances'")
    _check_rows(columns, fields, dates, mapping)

    claim, ids = pd.factorize(fields["claim_id"])
    order = _in_order(columns, dates, claim, mapping, noted=bool(held) and reserves == "balances")
    first = order[first_rows(claim[order], len(ids))[:-1]]

    def last_given(values: Any, by_then: Mask) -> Ints:
        """For each claim, its last row by then with a value, or -1."""
        rows = np.flatnonzero((by_then & np.asarray(pd.notna(values)))[order])
        last = np.full(len(ids), -1)
        np.maximum.at(last, claim[order[rows]], rows)
        return np.where(last < 0, -1, order[last])

    def as_it_stood(values: Any, by_then: Mask) -> Any:
        """The latest value given by then, or failing that the one in the claim's first row."""
        last = last_given(values, by_then)
        return values.take(np.where(last < 0, first, last))

    entered = dates[first]
    if "report_date" in fields:
        entered = np.fmin(entered, as_it_stood(fields["report_date"], np.ones(len(dates), dtype=bool)))
    with_one_status = np.zeros(len(ids), dtype=bool)
    if "status" in fields and "close_date" in fields:
        own = pd.DataFrame({name: fields[name] for name in ("close_date", "status")}, copy=False).groupby(claim)
        with_one_status = np.asarray((own["close_date"].count() > 0) & (own["status"].nunique() < 2))
    runs = []
    for date in _valuations(columns, dates, entered, step, year_end, valued_at):
        day, notes = np.datetime64(date, "s"), list(columns.notes)
        by_then, known = dates <= day, entered <= day
        now: dict[str, Any] = {"valued_at": day}
        for field, values in fields.items():
            if field in held and reserves == "balances":
                last = last_given(values, by_then)
                now[field] = np.where(last < 0, 0.0, values[last])[known]
            elif field in AMOUNTS:
                sums = np.bincount(claim[by_then], np.nan_to_num(values[by_then]), len(ids))
                now[field] = np.round(sums, 8)[known] + 0.0
            elif field == "status":
                last = last_given(values, by_then)
                now[field] = as_statuses(values.take(last[known], allow_fill=True).fillna("open"))
            else:
                # A close date that no row had shown by then still tells when the claim closed.
                shown = by_then if field not in ("close_date", "reopen_date") else values <= day
                now[field] = as_it_stood(values, shown)[known]
        _forget_the_future(now, day, with_one_status[known])
        complete(now, notes)
        others = {name: as_it_stood(values, by_then)[known] for name, values in extras.items()}
        table = Table(claims_frame(now, others))
        rows = source_rows[first[known]]
        runs.append(RunFields(valued_at=date, table=table, source_rows=rows, mapping=mapping, notes=tuple(notes)))
    return runs


def _in_order(columns: Columns, dates: Days, claim: Ints, mapping: ColumnMapping, noted: bool) -> Ints:
    """The rows, oldest first. Within a day they go by any time of day, and then in the table's own direction."""
    stamps = columns.frame[columns.find(mapping.columns["transaction_date"])]
    times = np.asarray(stamps.array.asi8 if hasattr(stamps.array, "asi8") else dates.view(np.int64))
    by_claim = np.argsort(claim, kind="stable")
    steps = np.diff(times[by_claim])[np.diff(claim[by_claim]) == 0]
    newest_first = np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0)
    if noted and not steps.all():
        which = "first" if newest_first else "last"
        columns.notes.append(f"Where a claim has several balances on one day, the {which} in the table was used.")
    return np.lexsort((np.arange(len(dates)) * (-1 if newest_first else 1), times))


def _forget_the_future(now: dict[str, Any], day: np.datetime64, with_one_status: Mask) -> None:
    """An extract repeats today's close date and status on every row, but neither was so at an earlier valuation."""
    for field in ("close_date", "reopen_date"):
        if field in now:
            now[field] = np.where(now[field] <= day, now[field], np.datetime64("NaT", "s"))
    if with_one_status.any():
        now["status"] = as_statuses(np.where(with_one_status, status_by_dates(now, day), now["status"]))


def _check_rows(columns: Columns, fields: dict[str, Any], dates: Days, mapping: ColumnMapping) -> None:
    heading = mapping.columns["transaction_date"]
    columns.refuse(np.asarray(pd.isna(fields["claim_id"])), "the claim is missing", mapping.columns["claim_id"])
    columns.refuse(np.isnat(dates), "the date is missing", heading)
    if "accident_date" in fields:
        columns.refuse(dates < fields["accident_date"], "the transaction is before its accident", heading)
    if any(np.isnan(fields[field]).any() for field in AMOUNTS if field in fields):
        columns.notes.append("A blank amount in a transaction was read as no movement.")


def _valuations(columns: Columns, dates: Days, entered: Days, step: int, year_end: int, stated: Any) -> list[dt.date]:
    """Each period's end from the first claim on, and then the latest valuation."""
    if stated is None:
        latest = month_end(int(months_of(dates).max()) + 1)
        columns.notes.append(f"Valued at {latest}, the month of the last transaction; valued_at= states this.")
    else:
        latest = valuation_date(stated, columns.date_order)
        if not (entered <= np.datetime64(latest)).any():
            columns.fail(f"every transaction is after valued_at={latest}")
        if later := np.count_nonzero(dates > np.datetime64(latest)):
            columns.notes.append(f"{later:,} transactions after {latest} were left out.")
    first = period_start(int(months_of(entered).min()), step, year_end) + step
    return [*map(month_end, range(first, latest.year * 12 + latest.month, step)), latest]
