"""An incremental triangle from dated amounts."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.classification import Classification
from ..core.dates import month_end
from ..core.errors import DataError
from ..core.layout import Layout
from ..core.periods import Axis
from ..core.warnings import Concern, warning
from .date_columns import Coded
from .dated_rows import DatedRows, dated_rows
from .matrix_fields import MatrixFields
from .requests import Request
from .table import is_blank

CAPPED_APART = warning("A claim with transactions in several segments is capped in each of them.", Concern.DATA)


def transaction_rows(
    source: Any, connection: Any, request: Request, claim_id: str | None, limit: float | None
) -> DatedRows:
    """A limit applies to a claim's running total, so an engine then keeps the claims apart and caps nothing."""
    if limit is None:
        return dated_rows(source, connection, request)
    if claim_id is None:
        raise DataError("limit= caps each claim, so for transactions claim_id= must name the column of claim numbers.")
    rows = dated_rows(source, connection, replace(request, by=tuple(dict.fromkeys((*request.by, claim_id)))))
    return replace(rows, request=replace(rows.request, by=request.by, claim_id=claim_id, limit=limit))


def transaction_fields(rows: DatedRows, classification: Classification) -> MatrixFields:
    columns, request = rows.columns, rows.request
    step = request.step or request.origin_months
    began, paid, classification = rows.periods(classification)
    date = columns.find(request.date)
    amounts = rows.amounts()

    origins, positions = rows.origins(began)
    ends = np.array([span.end for span in paid.spans])
    valuation = rows.valuation(origins) or _last_month(rows, origins, date, paid, ends.tolist())
    for code, span in enumerate(paid.spans):
        if (valuation - span.start - 1) // step != (valuation - span.end) // step:
            problem = f"this period spans two diagonals of a triangle valued at {origins.valuation_label(valuation)}"
            rows.refuse(paid.codes == code, problem, date)
    segments, segment = columns.segments(request.by, blank="(blank)")
    if (ends > valuation).all():
        columns.fail(f"every transaction is after valued_at={request.valued_at}")
    layout = Layout.covering(origins, range(valuation, origins.keys[0], -step)[::-1], step)
    layout.check_size(len(segments))

    diagonal = len(layout.diagonals) - 1 - (valuation - np.minimum(ends, valuation)) // step
    place = layout.offsets[diagonal].take(paid.codes)
    place += np.take(positions, began.codes)
    place += segment * layout.size
    if request.limit is not None:
        amounts = _capped(rows, amounts, request.limit, segment, began.rows(positions), ends[paid.codes])
    if (ends > valuation).any():
        later, last = (ends > valuation)[paid.codes], origins.valuation_label(valuation)
        columns.notes.append(f"{rows.count(later):,} transactions after {last} were left out.")
        place, amounts = place[~later], amounts[~later]
    cells = np.bincount(place, weights=amounts, minlength=len(segments) * layout.size).reshape(len(segments), -1)
    return MatrixFields(cells, layout, classification, segments, dict.fromkeys(columns.notes), absent_is_zero=True)


def _capped(rows: DatedRows, amounts: Floats, limit: float, segment: Ints, origin: Ints, month: Ints) -> Floats:
    """What each transaction adds to its claim's running total, once that is capped."""
    column = rows.columns.find(rows.request.claim_id)
    numbers, claim = rows.columns.distinct(column)
    rows.refuse(np.array([*map(is_blank, numbers)])[claim], "the claim has no number, so cannot be capped", column)
    first = np.unique(claim, return_index=True)[1][claim]
    rows.refuse(origin != origin[first], "this claim is in two origin periods, so cannot be capped", column)
    if (segment != segment[first]).any():
        rows.columns.notes.append(CAPPED_APART)
    order = np.argsort(month, kind="stable")
    own = (claim * (segment.max() + 1) + segment)[order]
    total = pd.Series(amounts[order]).groupby(own).cumsum().clip(upper=limit)
    capped = np.empty(len(amounts))
    capped[order] = total - total.groupby(own).shift(fill_value=0)
    return capped


def _last_month(rows: DatedRows, origins: Axis, column: Any, paid: Coded, ends: list[int]) -> int:
    *earlier, last = sorted(set(ends))
    if rows.dated and earlier and last - earlier[-1] > 36 and month_end(last) > dt.date.today():
        problem = "this date is in the future and years after the rest; mend it, or pass valued_at="
        rows.refuse(paid.rows(ends) == last, problem, column)
    unit = "month" if rows.dated else "period"
    rows.columns.notes.append(
        f"Valued at {origins.valuation_label(last)}, the {unit} of the last transaction; valued_at= states this."
    )
    return last
