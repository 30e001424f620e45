"""A cumulative triangle from a table with a row for each claim at each valuation."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.classification import Classification
from ..core.errors import listing
from ..core.layout import Layout
from .dated_rows import DatedRows
from .matrix_fields import MatrixFields
from .valuations import choose_diagonals, with_nil_lead

REPEATED_CLAIM = "a claim is listed more than once at one valuation, or has no number"


def snapshot_fields(rows: DatedRows, classification: Classification) -> MatrixFields:
    columns, request = rows.columns, rows.request
    began, valued, classification = rows.periods(classification)
    date = columns.find(request.date)
    amounts = rows.amounts()
    if request.limit is not None and rows.weights is None:  # an engine has capped each claim already
        amounts = np.minimum(amounts, request.limit)
    ends = columns.month_ends(valued)
    if len(set(ends)) < len(set(valued.spans)):
        columns.fail("two valuation dates fall in one month, and would be added together; keep one", column=date)
    valuation = valued.rows(ends)
    if request.claim_id is not None and rows.weights is None:  # an engine has checked this already
        claims = pd.factorize(columns.frame[column := columns.find(request.claim_id)])[0]
        repeated = pd.Series(claims * (valuation.max() + 1) + valuation).duplicated().to_numpy()
        rows.refuse(repeated | (claims < 0), REPEATED_CLAIM, column)

    origins, positions = rows.origins(began)
    start, found = origins.array[began.rows(positions)], sorted(set(ends))
    if (last := rows.valuation(origins)) is not None:
        if last not in found:
            dates = listing(map(origins.valuation_label, found[::-1]))
            columns.fail(f"no row is valued at {request.valued_at}; the valuations are {dates}", column=date)
        if last < found[-1]:
            columns.notes.append(f"The valuations after {origins.valuation_label(last)} were left out.")
        found = found[: found.index(last) + 1]
    valuations, step = choose_diagonals(columns, origins, found, request.step)
    # A year with no claims so far is nil, not absent, so origins run up to the latest valuation.
    origins = origins.with_keys(range(origins.keys[0], valuations[-1], origins.months))
    layout = Layout.covering(origins, valuations, step)
    segments, segment = columns.segments(request.by, blank="(blank)")
    layout.check_size(len(segments))
    cell = layout.locate(start, valuation)
    place = (segment * layout.size + cell)[cell >= 0]
    cells: Any = np.bincount(place, amounts[cell >= 0], len(segments) * layout.size).reshape(len(segments), -1)
    cells[:, ~np.isin(layout.cell_valuation, found)] = np.nan
    begins = np.full(len(segments), valuations[0])
    np.minimum.at(begins, segment, began.rows(span.start for span in began.spans))
    cells, layout = with_nil_lead(cells, layout, begins, columns.notes)
    return MatrixFields(cells, layout, classification, segments, dict.fromkeys(columns.notes), absent_is_zero=True)
