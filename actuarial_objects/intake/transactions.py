"""An incremental triangle from dated amounts."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np

from ..core.classification import Classification
from ..core.dates import month_end
from ..core.layout import Layout
from .columns import Coded
from .dated_rows import DatedRows
from .matrix_fields import MatrixFields


def transaction_fields(rows: DatedRows, classification: Classification) -> MatrixFields:
    columns, request = rows.columns, rows.request
    step = request.step or request.origin_months
    origin, date = columns.find(request.origin), columns.find(request.date)
    if sound := rows.sound_months(origin, date):
        began, paid = sound
    else:
        columns.settle_date_order((origin, date))
        began, paid = rows.dates(origin, request.origin_months, True), rows.dates(date, step, False)
        rows.check_order(began, paid, origin, date)
    amounts = rows.amounts()

    origins, positions = rows.origins(began)
    ends = np.array([span.start + span.months for span in paid.spans])
    valuation = request.stated_valuation or _last_month(rows, date, paid, ends.tolist())
    for code, span in enumerate(paid.spans):
        if (valuation - span.start - 1) // step != (valuation - span.start - span.months) // step:
            problem = f"this period spans two diagonals of a triangle valued at {month_end(valuation)}"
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
    if (ends > valuation).any():
        later = (ends > valuation)[paid.codes]
        columns.notes.append(f"{rows.count(later):,} transactions after {month_end(valuation)} were left out.")
        place, amounts = place[~later], amounts[~later]
    cells = np.bincount(place, weights=amounts, minlength=len(segments) * layout.size).reshape(len(segments), -1)
    return MatrixFields(cells, layout, classification, segments, dict.fromkeys(columns.notes), absent_is_zero=True)


def _last_month(rows: DatedRows, column: Any, paid: Coded, ends: list[int]) -> int:
    *earlier, last = sorted(set(ends))
    if earlier and last - earlier[-1] > 36 and month_end(last) > dt.date.today():
        problem = "this date is in the future and years after the rest; mend it, or pass valued_at="
        rows.refuse(paid.rows(ends) == last, problem, column)
    rows.columns.notes.append(
        f"Valued at {month_end(last)}, the month of the last transaction; valued_at= states this."
    )
    return last
