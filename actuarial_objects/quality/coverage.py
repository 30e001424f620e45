"""Rules about what the book covers: the members that a column may hold, and the term in which a claim must fall."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints, Mask
from ..core.errors import DataError, listing
from ..core.segments import member_text
from ..intake.columns import Columns, simplified
from ..intake.days import read_days
from ..model.losses.grouping import BLANK
from .inspection import Inspection, positions_in
from .rule_settings import RuleSettings

if TYPE_CHECKING:
    from ..policies import PolicyBook

_POLICY_YEAR = re.compile("(policy|pol|program|programme|fund|coverage|plan)(year|yr)")
_EXPIRY = re.compile("(policy|pol)(expiry|expiration|exp|end)(date|dt)?|(expiry|expiration)(date|dt)")
#: If more than this share of the claims seem to be outside their term, it is the term that has been misunderstood.
MOST_OUTSIDE = 0.1
#: So many may be outside whatever their share, since a small run can have a few errors.
FEW = 3


def value_not_allowed(run: Inspection, shield: RuleSettings) -> None:
    for name, allowed in shield.allowed.items():
        if run._holds(name):
            members, codes = run.run._members(name)
            wrong = np.array([each != BLANK and member_text(each) not in allowed for each in members], dtype=bool)
            texts = np.array([member_text(each) for each in members], dtype=object)[codes]
            message = "The {name} is {text!r}, which is not among {allowed}."
            run.flag(wrong[codes], message, name=name, text=texts, allowed=listing(allowed, 8))


def outside_policy(run: Inspection, shield: RuleSettings) -> None:
    """By the book of policies if there is one; otherwise by the run's own policy dates, or its policy years."""
    date = "report_date" if shield.claims_made else "accident_date"
    if run._policies is not None:
        _against_book(run, run._policies, date)
    elif run.has(date, "policy_date"):
        _against_dates(run, date, shield.policy_months)
    elif run.has(date) and (name := _headed(run.run.dimensions, _POLICY_YEAR)):
        _against_years(run, date, name)


def _headed(names: Iterable[str], pattern: re.Pattern[str]) -> str | None:
    return next((name for name in names if pattern.fullmatch(simplified(name))), None)


def _too_many(outside: Mask) -> bool:
    return bool(outside.sum() > max(FEW, MOST_OUTSIDE * len(outside)))


def _against_book(run: Inspection, book: PolicyBook, date: str) -> None:
    known = ~np.isnat(run[date])
    days = np.where(known, run[date].astype("M8[D]").view(np.int64), 0)
    policy, term_of = np.zeros(len(days), dtype=np.intp), np.zeros(len(book), dtype=np.intp)
    message = f"The {date}, {{{date}}}, is in the term of no policy."
    if book.policy_ids is not None and run.has("policy_id"):
        numbers, term_of = book._numbered("The Shield")
        policy = positions_in(run["policy_id"], numbers.array)
        run.flag(pd.isna(run["policy_id"]), "The claim names no policy.", "warning")
        run.flag((policy < 0) & pd.notna(run["policy_id"]), "Policy {policy_id} is not among the policies.")
        message = f"The {date}, {{{date}}}, is outside every term of policy {{policy_id}}."
    # On one line of days, each policy has a stretch of its own. A day is covered if more terms have begun than ended.
    first, width = int(book.start.min()) - 1, int(book.end.max() - book.start.min()) + 2
    place = policy * width + np.clip(days - first, 0, width - 1)
    begun, ended = (
        np.searchsorted(np.sort(term_of * width + ends - first), place, side="right") for ends in (book.start, book.end)
    )
    run.flag(known & (policy >= 0) & (begun == ended), message)


def _against_dates(run: Inspection, date: str, months: int) -> None:
    start, days = run["policy_date"], run[date]
    early = days < start
    if _too_many(early):
        advice = "" if date == "report_date" else " If the cover is claims-made, pass claims_made=True."
        run.flag_run(f"{early.sum():,} claims have their {date} before the policy_date.{advice}", "info")
    else:
        run.flag(early, f"The {date}, {{{date}}}, is before the policy began on {{policy_date}}.", "warning")
    month = start.astype("M8[M]")
    end = (month + np.timedelta64(months, "M")).astype(start.dtype) + (start - month)
    late = days >= end
    if (stated := _expiries(run)) is not None:  # the day of expiry is itself covered in some books
        late, end = np.where(np.isnat(stated), late, days > stated), np.where(np.isnat(stated), end, stated)
    if _too_many(late):
        run.flag_run(f"{late.sum():,} claims fall after their policy's term; policy_months= gives its length.", "info")
    else:
        run.flag(late, f"The {date}, {{{date}}}, is after the policy, which expired on {{end}}.", "warning", end=end)


def _expiries(run: Inspection) -> Any:
    if (name := _headed(run.run.dimensions, _EXPIRY)) is None:
        return None
    try:
        return read_days(Columns(run.run.column(name).to_frame(name), date_order=run.run.mapping.date_order), name).days
    except DataError:  # the column holds something other than dates, so the usual term stands
        return None


def _against_years(run: Inspection, date: str, name: str) -> None:
    """A programme's year may start on any day, and be named for its start or its end. Most claims show which."""
    members, codes = run.run._members(name)
    found = (re.match(r"\D{0,3}((19|20)\d\d)(?!\d)", member_text(member)) for member in members)
    years = np.array([int(year[1]) if year else 0 for year in found], dtype=np.intp)[codes]
    if not (known := (years > 0) & ~np.isnat(run[date])).any():
        return
    # Days from the start of the named year, on a calendar whose months all have 31.
    which, days = pd.factorize(run[date][known].astype("M8[D]").view(np.int64))
    months = days.view("M8[D]").astype("M8[M]")
    calendar = (months.view(np.int64) + 1970 * 12) * 31 + (days.view("M8[D]") - months).view(np.int64)
    offset = calendar[which] - years[known] * 372
    start, outside = _start_of_year(offset), np.zeros(len(years), dtype=bool)
    outside[known] = (offset < start) | (offset >= start + 372)
    if _too_many(outside[known]):
        run.flag_run(f"No one renewal date fits the {name}, so claims were not checked against it.", "info")
    else:
        message = f"The {date}, {{{date}}}, is outside {{name}} {{year}}, going by the other claims."
        run.flag(outside, message, "warning", name=name, year=np.array([*map(member_text, members)], object)[codes])


def _start_of_year(offset: Ints) -> int:
    """The day that leaves the fewest claims outside. January, and then the first of a month, are likelier."""
    before = np.append(0, np.cumsum(np.bincount(offset[np.abs(offset) < 744] + 744, minlength=1488)))
    starts = np.arange(-371, 372)
    inside = before[starts + 744 + 372] - before[starts + 744]
    return int(starts[np.argmax(inside + (FEW - 0.5) * (starts % 31 == 0) + 1.25 * (starts == 0))])
