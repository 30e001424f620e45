"""Reads a table of policies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.days import day_of_month, end_of_term
from ..core.errors import listing
from ..core.segments import as_names, member_text
from .columns import Columns
from .currencies import check_currencies
from .days import day_numbers
from .headings import plain, usual_column
from .total_rows import set_aside_totals, set_aside_undated

_AMOUNTS, _TERMS = ("premium", "exposure"), ("deductible", "retention", "limit", "aggregate_limit")
_FIELDS = ("policy_id", "effective", "expiry", *_AMOUNTS, *_TERMS, "retroactive_date")
_DATES = ("effective", "expiry", "retroactive_date")


def book_fields(
    table: Columns, named: Mapping[str, Any], by: Any, expiry_covered: bool | None, currency: str | None
) -> dict[str, Any]:
    """The fields of a ``PolicyBook``."""
    if unknown := [name for name in named if name not in _FIELDS]:
        table.fail(f"a book has no field {unknown[0]!r}; its fields are {listing(_FIELDS, 10)}")
    found = {field: table.find(column) for field, column in named.items() if column is not None}
    dimensions = [table.find(name) for name in as_names(by)]
    for field in _FIELDS:
        if field not in named and (column := usual_column(table, field, found.values())) is not None:
            found[field] = column
    for field in ("effective", "expiry"):
        if field not in found:
            table.fail(f"no column holds the {field} date; name it with {field}=")
    amounts = [found[field] for field in _AMOUNTS if field in found]
    table.settle_decimal(found[field] for field in (*_AMOUNTS, *_TERMS) if field in found)
    if amounts:
        set_aside_undated(table, [found["effective"], found["expiry"]], amounts, found.get("policy_id"))
        set_aside_totals(table, dimensions, amounts, kept=[found["effective"]], added=False)
    if "premium" not in {*found, *named} and (unused := [h for h in table.frame if "premium" in plain(h, True)]):
        table.warn(f"The book has no premium, and {listing(map(repr, unused))} was not used; premium= names a column.")
    check_currencies(table, by, currency, refuse="premium" in found)
    table.settle_date_order(found[field] for field in _DATES if field in found)
    start, expiry = day_numbers(table, found["effective"]), day_numbers(table, found["expiry"])
    table.refuse(expiry + bool(expiry_covered) <= start, "the expiry must be after the effective date", found["expiry"])
    fields: dict[str, Any] = {"start": start}
    fields["segments"], fields["segment_index"] = table.segments(by)
    for field in _AMOUNTS:
        if field in found:
            fields[field] = table.numbers(found[field])
            table.refuse(np.isnan(fields[field]), f"the {field} is missing; write 0 if there is none", found[field])
    fields["terms"] = {field: table.numbers(found[field]) for field in _TERMS if field in found}
    if "retroactive_date" in found:
        fields["terms"]["retroactive_date"] = day_numbers(table, found["retroactive_date"], optional=True)
    codes = None
    if "policy_id" in found:
        values, codes = table.distinct(found["policy_id"])
        table.refuse(table.blanks(found["policy_id"]), "the policy number is missing", found["policy_id"])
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
