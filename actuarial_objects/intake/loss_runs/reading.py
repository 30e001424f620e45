"""From a user's table to the claims of one loss run, or of several."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints, Mask
from ...core.errors import listing
from ...core.table import Table
from ..amounts import rough_amount
from ..columns import Columns, columns_of
from ..days import read_days, settle_order, valuation_date
from ..total_rows import set_aside_undated
from .column_roles import check_reserves, find_fields, note_unused, used_headings
from .control_totals import unexplained
from .fields import AMOUNTS, DATES, FIELDS, IDENTIFIERS, TOTALS
from .implied_amounts import complete
from .mapping import ColumnMapping
from .texts import read_extra, read_identifiers, read_statuses

_REMARKS = ["source_row", "field", "kind", "text"]
#: With a greater share of claims dated after it, a valuation that was only inferred is taken to be wrong.
_MOST_AFTER_VALUATION = 0.05


class RunFields(NamedTuple):
    """The fields of one loss run."""

    valued_at: dt.date
    table: Table
    source_rows: Ints
    mapping: ColumnMapping
    notes: tuple[str, ...]
    source: str | None = None
    remarks: Table | None = None
    set_aside: Table | None = None


class Parsed(NamedTuple):
    """A table's columns with their types, before anything is worked out from them."""

    fields: dict[str, Any]
    extras: dict[str, Any]
    source_rows: Ints
    mapping: ColumnMapping
    remarks: pd.DataFrame
    set_aside: pd.DataFrame


def frame_columns(frame: Any, mapping: ColumnMapping, connection: Any = None) -> Columns:
    """A caller's frame. Its rows are known by its index if that numbers them, and otherwise by position."""
    columns = columns_of(frame, connection, mapping.date_order, mapping.decimal)
    if columns.frame.index.dtype.kind not in "iu" or not columns.frame.index.is_unique:
        columns.frame = columns.frame.reset_index(drop=True)
    return columns


def parse(columns: Columns, mapping: ColumnMapping, transactions: bool = False) -> Parsed:
    found = find_fields(columns, mapping.columns, transactions)
    others = _name_others(columns, used_headings(found))
    amounts = [heading for field in AMOUNTS for heading in found.get(field, ())]
    aside = _set_aside(columns, found, amounts)
    dated = [field for field in (*DATES, "transaction_date", "valued_at") if field in found]
    settle_order(columns, [found[field] for field in dated])
    columns.settle_decimal(amounts)
    fields: dict[str, Any] = {field: read_identifiers(columns, found[field]) for field in IDENTIFIERS if field in found}
    remarks = _read_dates(columns, {field: found[field] for field in dated}, fields)
    if "status" in found:
        fields["status"] = read_statuses(columns, found["status"], mapping.statuses)
    for field in AMOUNTS:
        if field in found:
            fields[field] = reduce(_add_known, map(columns.numbers, found[field])) + 0.0  # a copy, with no minus zero
    extras = {name: read_extra(columns, name) for name in others}
    note_unused(columns, found, mapping.columns, extras)
    if not transactions:
        check_reserves(columns, found, mapping.columns, fields)
    if "claim_id" not in fields:
        fields["claim_id"] = pd.Series(np.arange(1, len(columns) + 1)).astype(str).array
        columns.notes.append("No column identifies the claims, so they were numbered in order; columns= names one.")
    headings = {field: _written(held) if field in AMOUNTS else str(held) for field, held in found.items()}
    settled = mapping.replace(
        columns={"claim_id": None, **mapping.columns, **headings},
        date_order=columns.date_order,
        decimal=columns.decimal,
    )
    return Parsed(fields, extras, columns.frame.index.to_numpy(np.intp), settled, remarks, aside)


def _set_aside(columns: Columns, found: Mapping[str, Any], amounts: list[Any]) -> pd.DataFrame:
    """Drop the rows that are not claims, and return them with the amounts that any total states."""
    dates = [found[field] for field in dict.fromkeys(("accident_date", *DATES, "transaction_date")) if field in found]
    mark = columns.decimal or ("," if columns.continental else ".")

    def stated(cell: Any) -> float:
        return float(cell) if isinstance(cell, int | float) else rough_amount(cell, mark)

    rows = [
        (number, kind, words, *(sum(stated(cells.get(h)) for h in found.get(total, [None])) for total in TOTALS))
        for number, kind, words, cells in set_aside_undated(columns, dates, amounts, found.get("claim_id"))
    ]
    return pd.DataFrame(rows, columns=["source_row", "kind", "text", *TOTALS])


def _add_known(left: Floats, right: Floats) -> Floats:
    return np.where(np.isnan(left), right, left + np.nan_to_num(right))


def _written(headings: tuple[Any, ...]) -> str | tuple[str, ...]:
    return tuple(map(str, headings)) if len(headings) > 1 else str(headings[0])


def _name_others(columns: Columns, used: list[Any]) -> list[str]:
    """Give each column that is no field a name of its own, in text, that is not a field's."""
    names: list[Any] = []
    for heading in columns.frame.columns:
        name, number = (heading if heading in used else str(heading)), 1
        while heading not in used and (name in FIELDS or name in names or name in used):
            number += 1
            name = f"{heading} ({number})"
        names.append(name)
    columns.frame = columns.frame.set_axis(pd.Index(names, dtype=object), axis=1)
    return [name for name in names if name not in used]


def _read_dates(columns: Columns, headings: Mapping[str, Any], fields: dict[str, Any]) -> pd.DataFrame:
    """Read the dates into ``fields``, and return what was odd in how they were written."""
    remarks = []

    def remark(rows: Mask, field: str, kind: str, once: bool = False) -> None:
        cells = columns.frame[headings[field]][rows].iloc[: 1 if once else None]
        numbers = -1 if once else cells.index.to_numpy(np.intp)
        remarks.append(pd.DataFrame(dict(zip(_REMARKS, (numbers, field, kind, [*map(str, cells)]), strict=True))))

    for field, heading in headings.items():
        days, placeholder, short = read_days(columns, heading, closing=field == "valued_at")
        if field in ("close_date", "reopen_date") and "accident_date" in fields:
            # 01/01/01 and 1970-01-01 are real days too, but not before the accident.
            doubtful = (days == np.datetime64("2001-01-01")) | (days == np.datetime64("1970-01-01"))
            placeholder |= doubtful & (days < fields["accident_date"])
            days[placeholder], short[placeholder] = np.datetime64("NaT"), False
        fields[field] = days
        if placeholder.any():
            remark(placeholder, field, "placeholder_date")
            columns.notes.append(f"Placeholders in {field}, such as {remarks[-1]['text'][0]}, were read as no date.")
        if short.any():
            remark(short, field, "two_digit_year", once=bool(short.sum() > max(1, (~np.isnat(days)).sum() / 2)))
            columns.notes.append("Two-digit years were read as 1950 to 2049.")
    return pd.concat(remarks, ignore_index=True) if remarks else pd.DataFrame(columns=_REMARKS)


def claims_frame(fields: Mapping[str, Any], extras: Mapping[str, Any]) -> pd.DataFrame:
    """The fields in their order, and then the other columns."""
    return pd.DataFrame({**{name: fields[name] for name in FIELDS[:-1] if name in fields}, **extras}, copy=False)


def read_runs(
    columns: Columns,
    mapping: ColumnMapping,
    valued_at: Any,
    source: str | None = None,
    implied_date: Callable[[], dt.date | None] = lambda: None,
) -> list[RunFields]:
    """A run for each valuation in the table. ``implied_date`` is asked where no column or argument gives one."""
    fields, extras, source_rows, mapping, remarks, aside = parse(columns, mapping)
    stated = None if valued_at is None else valuation_date(valued_at, columns.date_order)
    dates = _valuations(columns, fields, mapping, stated, implied_date)
    blanks = {total: np.isnan(fields[total]) for total in TOTALS if total in fields}
    complete(fields, columns.notes)
    for total, blank in blanks.items():
        if (filled := blank & (np.nan_to_num(fields[total]) != 0)).any():
            worked_out = pd.DataFrame(dict(zip(_REMARKS, (source_rows[filled], total, "blank", ""), strict=True)))
            remarks = pd.concat([remarks, worked_out], ignore_index=True) if len(remarks) else worked_out
    claims = claims_frame(fields, extras)
    gaps = unexplained(aside, claims, source_rows) if (aside["kind"] == "total").any() else {}
    aside["agreed"] = (aside["kind"] != "total") | ~np.any([*gaps.values(), np.zeros(len(aside))], axis=0)
    if not aside["agreed"].all():
        rows = listing(aside["source_row"][~aside["agreed"]], 4)
        columns.warn(f"The claims do not add up to the total in row {rows}.")
    # A row that is no claim belongs with the claim above it.
    above = (
        pd.Series(fields["valued_at"], source_rows).sort_index().reindex(aside["source_row"], method="ffill")
        if len(aside)
        else None
    )
    runs, keep = [], Table._owning if columns.source else Table  # A caller's frame must be copied.
    for date in dates:
        day = np.datetime64(date, "s")
        own = fields["valued_at"] == day
        whole = bool(own.all())
        own_remarks = remarks if whole else remarks[remarks["source_row"].isin([-1, *source_rows[own]])]
        own_aside = aside if whole or above is None else aside[(above.fillna(day) == day).to_numpy()]
        runs.append(
            RunFields(
                valued_at=date,
                table=keep(claims if whole else claims[own].reset_index(drop=True)),
                source=source,
                source_rows=source_rows[own],
                mapping=mapping,
                remarks=Table(own_remarks.reset_index(drop=True)) if len(own_remarks) else None,
                set_aside=Table(own_aside.reset_index(drop=True)) if len(own_aside) else None,
                notes=tuple(dict.fromkeys(columns.notes)),
            )
        )
    return runs


def _valuations(
    columns: Columns,
    fields: dict[str, Any],
    mapping: ColumnMapping,
    stated: dt.date | None,
    implied_date: Callable[[], dt.date | None],
) -> list[dt.date]:
    """The valuations to make runs of. Each row's is left in ``fields``."""
    days = fields.get("valued_at", np.array([], dtype="M8[s]"))
    held = [day.date() for day in np.sort(pd.unique(days[~np.isnat(days)])).tolist()]
    heading = mapping.columns.get("valued_at")
    if len(held) > 1:
        columns.refuse(np.isnat(days), "the valuation date is missing", heading)
    if held and stated and stated not in held:
        columns.fail(f"valued_at={stated} is not the table's own valuation, {listing(held)}", column=heading)
    if len(held) > 1:
        if stated:
            columns.notes.append(f"Rows at valuations other than {stated} were left out.")
        return [stated] if stated else held
    date = held[0] if held else stated or implied_date()
    if date is None:
        columns.fail("nothing gives the valuation date; pass valued_at=, such as valued_at='2023-12-31'")
    if not held and not stated:
        day = np.datetime64(date, "s")
        events = [fields[name] > day for name in ("accident_date", "report_date", "close_date") if name in fields]
        if (later := np.count_nonzero(np.any(events, axis=0))) > max(1, len(columns) * _MOST_AFTER_VALUATION):
            columns.fail(f"the title or name gives {date}, but {later:,} claims have later dates; pass valued_at=")
    fields["valued_at"] = np.full(len(columns), np.datetime64(date, "s"))
    return [date]


def only_run(columns: Columns, runs: list[RunFields]) -> RunFields:
    if len(runs) > 1:
        columns.fail(
            f"there are {len(runs)} valuations ({listing((run.valued_at for run in runs), 3)}); pass valued_at= to "
            "choose one, or read them all with read_loss_history or LossHistory.from_frame"
        )
    return runs[0]
