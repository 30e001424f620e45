"""Works out the amounts and statuses that a loss run implies but does not state."""

from __future__ import annotations

from collections.abc import MutableMapping
from typing import Any

import numpy as np

from .fields import PARTS, TOTALS, cents
from .texts import as_statuses

Fields = MutableMapping[str, Any]


def complete(fields: Fields, notes: list[str]) -> None:
    """Add what follows from the fields given. A stated value is not changed, unless it follows another convention."""
    if "status" not in fields and "close_date" in fields:
        fields["status"] = status_by_dates(fields, fields["valued_at"])
        notes.append("There is no status, so claims with a close date were taken as closed and the rest as open.")
    _settle_recoveries(fields, notes)
    for part in PARTS:
        _third_from_two(fields, f"_{part}", [])
        _blank_is_zero(fields, [f"{total}_{part}" for total in TOTALS], notes)
    parts = [part for part in PARTS if any(f"{total}_{part}" in fields for total in TOTALS)]
    # Two stated totals give the third exactly, whereas the parts shown may not be all.
    stated = sum(total in fields for total in TOTALS)
    for total in TOTALS:
        names = [f"{total}_{part}" for part in parts]
        if total not in fields and stated < 2 and names and all(name in fields for name in names):
            fields[total] = sum(fields[name] for name in names)
            notes.append(f"{total} was taken as {' + '.join(names)}.")
    _third_from_two(fields, "", notes)
    _nothing_reserved_when_closed(fields, notes)


def status_by_dates(fields: Fields, valued_at: Any) -> Any:
    """Closed from the close date on, until any later reopening."""
    close = fields["close_date"]
    closed = close <= valued_at
    reopened = np.zeros(len(close), dtype=bool)
    if "reopen_date" in fields:
        reopened = (fields["reopen_date"] <= valued_at) & ~(closed & (close >= fields["reopen_date"]))
    return as_statuses(["open", "closed", "reopened"]).take(np.where(reopened, 2, closed.astype(int)))


def _blank_is_zero(fields: Fields, names: list[str], notes: list[str]) -> None:
    for name in names:
        if name in fields and (blank := np.isnan(fields[name])).any():
            fields[name] = np.where(blank, 0.0, fields[name])
            notes.append(f"Blanks in {name} were read as zero.")


def _settle_recoveries(fields: Fields, notes: list[str]) -> None:
    if "recoveries" not in fields:
        return
    _blank_is_zero(fields, ["recoveries"], notes)
    recoveries = fields["recoveries"]
    if recoveries.sum() < 0 and np.count_nonzero(recoveries < 0) >= np.count_nonzero(recoveries > 0):
        recoveries = fields["recoveries"] = 0.0 - recoveries
        notes.append("Recoveries are written as negative amounts, and their sign was turned.")
    if "paid" in fields and "incurred" in fields and (some := cents(recoveries) != 0).any():
        shortfall = fields["paid"] + fields.get("case_reserve", 0.0) - fields["incurred"]
        if "case_reserve" not in fields:  # then only the claims with nothing reserved can show it
            some &= np.asarray(fields["status"] == "closed") if "status" in fields else cents(shortfall) >= 0
        if some.any() and np.mean(cents(shortfall - recoveries)[some] == 0) > 0.5:
            fields["incurred"] = fields["incurred"] + recoveries
            notes.append("Incurred is written net of recoveries, which were added back to make it gross.")


def _third_from_two(fields: Fields, suffix: str, notes: list[str]) -> None:
    """Incurred is paid plus case reserve, so any two give a missing column, or a blank in one."""
    names = paid, reserve, incurred = [total + suffix for total in TOTALS]
    given = [name for name in names if name in fields]
    if len(given) < 2:
        return
    values = {name: fields.get(name, np.full(len(fields[given[0]]), np.nan)) for name in names}
    for name, left, sign, right in (
        (incurred, paid, 1, reserve),
        (reserve, incurred, -1, paid),
        (paid, incurred, -1, reserve),
    ):
        if (blank := np.isnan(values[name])).any():
            # Rounded, or 0.3 - 0.1 - 0.2 would leave a closed claim with a reserve.
            implied = np.round(values[left] + sign * values[right], 8) + 0.0
            fields[name] = np.where(blank, implied, values[name])
            if (blank & ~np.isnan(implied)).any():
                which = f"Blanks in {name} were" if name in given else f"{name} was"
                notes.append(f"{which} taken as {left} {'+' if sign > 0 else '-'} {right}.")


def _nothing_reserved_when_closed(fields: Fields, notes: list[str]) -> None:
    if "status" not in fields or not any(total in fields for total in ("paid", "incurred")):
        return
    closed = np.asarray(fields["status"] == "closed")
    if "case_reserve" not in fields and not closed.all():
        return
    reserves = fields.get("case_reserve", np.full(len(closed), np.nan))
    if (blank := closed & np.isnan(reserves)).any():
        fields["case_reserve"] = np.where(blank, 0.0, reserves)
        notes.append("Closed claims with no case reserve stated were taken to have none.")
        _third_from_two(fields, "", notes)
