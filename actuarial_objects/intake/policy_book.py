"""Reads a table of policies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.days import NO_DATE, day_of_month, end_of_term, first_day
from ..core.errors import listing
from ..core.segments import member_text
from .columns import Columns

_SYNONYMS = {
    "policy_id": ("policyid", "policynumber", "policyno", "policy"),
    "effective": ("effective", "effectivedate", "inception", "inceptiondate", "startdate"),
    "expiry": ("expiry", "expirydate", "expiration", "expirationdate", "enddate"),
    "premium": ("premium", "writtenpremium"),
    "exposure": ("exposure", "exposures", "writtenexposure"),
    "deductible": ("deductible",),
    "retention": ("retention", "sir"),
    "limit": ("limit", "policylimit", "occurrencelimit"),
    "aggregate_limit": ("aggregatelimit",),
    "retroactive_date": ("retroactivedate", "retrodate"),
}
_DATES = ("effective", "expiry", "retroactive_date")


def book_fields(table: Columns, named: Mapping[str, Any], by: Any, expiry_covered: bool | None) -> dict[str, Any]:
    """The fields of a ``PolicyBook``."""
    if unknown := [name for name in named if name not in _SYNONYMS]:
        table.fail(f"a book has no field {unknown[0]!r}; its fields are {listing(_SYNONYMS, 10)}")
    found = {field: table.find(column) for field, column in named.items() if column is not None}
    for field, synonyms in _SYNONYMS.items():
        if field not in named and (column := table.guess(synonyms, field, found.values())) is not None:
            found[field] = column
    for field in ("effective", "expiry"):
        if field not in found:
            table.fail(f"no column holds the {field} date; name it with {field}=")
    table.settle_date_order(found[field] for field in _DATES if field in found)
    start, expiry = read_days(table, found["effective"]), read_days(table, found["expiry"])
    if (backwards := expiry + bool(expiry_covered) <= start).any():
        table.fail("the expiry must be after the effective date", int(backwards.argmax()), found["expiry"])
    fields: dict[str, Any] = {"start": start, "terms": {}}
    fields["segments"], fields["segment_index"] = table.segments(by)
    for field in ("premium", "exposure"):
        if field in found:
            fields[field] = table.numbers(found[field])
            if (blank := np.isnan(fields[field])).any():
                table.fail(f"the {field} is missing; write 0 if there is none", int(blank.argmax()), found[field])
    for field in ("deductible", "retention", "limit", "aggregate_limit"):
        if field in found:
            fields["terms"][field] = table.numbers(found[field])
    if "retroactive_date" in found:
        fields["terms"]["retroactive_date"] = read_days(table, found["retroactive_date"], optional=True)
    codes = None
    if "policy_id" in found:
        values, codes = table.distinct(found["policy_id"])
        if (blank := table.blanks(found["policy_id"])).any():
            table.fail("the policy number is missing", int(blank.argmax()), found["policy_id"])
        texts = np.array([member_text(value).strip() for value in values], dtype=object)
        fields["policy_ids"] = pd.DataFrame({"policy_id": pd.array(texts[codes], dtype="string")})
    fields["end"] = _ends(start, expiry, codes) if expiry_covered is None else expiry + bool(expiry_covered)
    if expiry_covered is None and (inclusive := np.count_nonzero(fields["end"] > expiry)):
        table.notes.append(
            f"For {inclusive:,} of {len(start):,} rows the expiry was read as the last day of cover; "
            "expiry_covered= states it for all."
        )
    return fields | {"notes": tuple(dict.fromkeys(table.notes))}


def _ends(start: Ints, expiry: Ints, policy: Ints | None) -> Ints:
    """The first day without cover. A part of a term has odd dates, so a policy's other rows settle how to read it."""
    end: Ints = end_of_term(start, expiry)
    if policy is None or np.bincount(policy).max() == 1:
        return end
    low = int(start.min())
    base = policy.astype(np.int64) * (int(expiry.max()) - low + 2) - low
    closes, opens = base + expiry, np.unique(base + start)
    # An endorsement ends with its term, which is the longest row of the same expiry.
    order = np.lexsort((start, closes))
    _, first, group = np.unique(closes[order], return_index=True, return_inverse=True)
    term = np.empty_like(order)
    term[order] = order[first][group]
    end, whole_months = end[term], day_of_month(start[term]) == day_of_month(expiry)
    on_the_day, day_after = np.isin(closes, opens), np.isin(closes + 1, opens) & ~whole_months
    return np.where(on_the_day != day_after, expiry + day_after, end)


def read_days(table: Columns, column: Any, optional: bool = False) -> Ints:
    """A column of dates, in days since 1970."""
    days = np.full(len(table), NO_DATE)
    given = np.ones(len(table), dtype=bool)
    if optional:
        given = ~table.blanks(column)
        if not given.any():
            return days
        table = Columns(table.frame[given], table.source, date_order=table.date_order)
    coded = table.spans(column, None)
    for code, span in enumerate(coded.spans):
        if span.precision != "day":
            table.fail("the date must be a day, such as 2024-01-01", coded.first_row(code), column)
    days[given] = first_day(coded.rows(span.start for span in coded.spans)) + coded.rows(s.day - 1 for s in coded.spans)
    return days
