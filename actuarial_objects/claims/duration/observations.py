"""Reads what claims show of their durations."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import Floats, Mask
from .likelihood import LogDurations

if TYPE_CHECKING:
    from ..closed.columns import ClaimColumns

_MONTH = 365.25 / 12
_FLAGS = {"true": True, "yes": True, "1": True, "closed": True, "false": False, "no": False, "0": False, "open": False}


def from_durations(columns: ClaimColumns, duration: str, closed_column: str | None) -> LogDurations:
    """From a column of durations, to closing or to date."""
    lengths = columns.quantities(duration)
    columns.refuse(lengths < 0, "a duration cannot be negative", duration)
    if not lengths.any():
        columns.fail("every duration is zero", column=duration)
    unbounded = np.full(len(lengths), np.inf)
    closed = closed_flags(columns, closed_column)
    return _logged(columns, lengths, closed, lengths[lengths > 0].min() / 2, -unbounded, unbounded)


def closed_flags(columns: ClaimColumns, name: str | None) -> Mask:
    if name is None:
        return columns.with_status("closed")
    members, position = columns.members(name)
    for code, member in enumerate(members):
        if member.lower() not in _FLAGS:
            columns.fail(f"{member!r} is neither true nor false", int(np.argmax(position == code)), name)
    return np.array([_FLAGS[member.lower()] for member in members])[position]


def ages(columns: ClaimColumns, start: str) -> Floats:
    """Each claim's days from its start to the valuation."""
    if columns.valued_at is None:
        columns.fail("it has no valuation date; add a valued_at column, or pass a LossRun")
    days = (np.datetime64(columns.valued_at) - columns.days(start)).astype(np.float64)
    columns.refuse(days < 0, f"the date is after the valuation, {columns.valued_at}", start)
    return days


def from_dates(columns: ClaimColumns, start: str, closed_only: bool, closed_since: dt.date | None) -> LogDurations:
    """In days, from the ``start`` date to closing or to the valuation."""
    closed, starts = columns.with_status("closed"), columns.days(start)
    ends = columns.days("close_date", needed=closed)
    columns.refuse(closed_only & ~closed, "the claim is open, although closed_only is set")
    lengths = np.where(closed, (ends - starts).astype(np.float64), 0)
    columns.refuse(lengths < 0, f"the date is before the {start}", "close_date")
    dated = columns.valued_at is not None or closed_only or not closed.all()
    age = ages(columns, start) if dated else np.full(len(closed), np.inf)
    columns.refuse(lengths > age, f"the date is after the valuation, {columns.valued_at}", "close_date")
    if closed_since is not None and (early := closed & (ends < np.datetime64(closed_since))).any():
        columns.fail(f"the date is before closed_since, {closed_since}", int(early.argmax()), "close_date")

    # A duration between two dates is right only to within a step, so the edge of what can be seen is half a step out.
    dates = np.append(starts, ends[closed])
    month_ends = bool((_day_of_month(dates + 1) == 0).all())
    monthly = month_ends or bool((_day_of_month(dates) == 0).all())
    half = _MONTH / 2 if monthly else 0.5
    if monthly:
        columns.notes.append("The dates give only months, so the durations are right to about a month.")
        age = np.maximum(age + (half if month_ends else -half), np.where(closed, lengths + half, 0))
    latest = (age if monthly else age + half) if closed_only else np.full(len(age), np.inf)
    earliest = np.zeros(len(age))
    if closed_since is not None:
        earliest = (np.datetime64(closed_since) - starts).astype(np.float64) + (half if month_ends else -half)
        earliest = np.minimum(earliest, np.where(closed, lengths - half, age))
        earliest[earliest < half / 2] = 0
    return _logged(columns, np.where(closed, lengths, age), closed, half, earliest, latest)


def _day_of_month(dates: Any) -> Any:
    return (dates - dates.astype("M8[M]")).astype(np.int64)


def _logged(
    columns: ClaimColumns, lengths: Floats, closed: Mask, shortest: float, earliest: Floats, latest: Floats
) -> LogDurations:
    """A closed claim of no duration, which has no logarithm, is known only to be shorter than ``shortest``."""
    instant = closed & (lengths == 0)
    if instant.any():
        columns.notes.append(f"{instant.sum():,} claims closed at once, and are taken to last under {shortest:.3g}.")
    high = np.where(closed, np.where(instant, shortest, lengths), np.inf)
    with np.errstate(divide="ignore"):
        return LogDurations(np.log(lengths), np.log(high), np.log(np.maximum(earliest, 0)), np.log(latest))
