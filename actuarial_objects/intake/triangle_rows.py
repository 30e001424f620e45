"""A triangle from a list of rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, as_floats
from ..core.classification import Classification
from ..core.errors import DataError
from ..core.layout import Layout
from ..core.periods import GRAINS, Axis, Grain, grain_months
from ..core.record import is_frame
from ..core.warnings import Concern, warning
from .matrix_fields import MatrixFields
from .triangle_shape import doubts, fitting_slope, padding_note, zero_padding


def row_fields(
    rows: Iterable[Iterable[float | None]],
    first_origin: Any,
    origin_grain: Grain | None,
    development_grain: Grain | None,
    year_end: int | None,
    valued_at: Any,
    classification: Classification,
) -> MatrixFields:
    table = _padded(rows)
    origins = Axis.starting("origin", first_origin, len(table), origin_grain, year_end)
    lengths = _lengths(table)
    notes = []
    if development_grain:
        step = grain_months(development_grain, "development_grain")
        if step > origins.months:
            raise DataError(f"Development by {development_grain} needs origins at least as wide, not {origins.grain}s.")
    else:
        step = origins.months // (fitting_slope(lengths, origins.months) or 1)
        if step != origins.months:
            notes.append(f"The rows were read as developing by {GRAINS[step]}; development_grain= states this.")

    starts = np.repeat(origins.array, table.shape[1]).reshape(table.shape)
    ends = starts + step * np.arange(1, table.shape[1] + 1)
    padding = zero_padding(starts, ends, table, origins) if valued_at is None else None
    if padding and (classification.cumulative or padding[1]):
        notes.append(padding_note(*padding, origins))
        table[ends > padding[0]] = np.nan
        lengths = _lengths(table)
    reached = int((origins.array + lengths * step)[lengths > 0].max())
    valuation = reached if valued_at is None else origins.exact_boundary(valued_at, "valued_at")
    first_age = (valuation - origins.keys[0] - 1) % step + 1
    if reached - step + first_age > valuation:
        raise DataError(f"The rows hold more values than there are {GRAINS[step]}s up to valued_at={valued_at}.")
    if reached - step + first_age < valuation:
        text = f"The rows end before valued_at={valued_at}, so the cells at that date are unknown."
        notes.append(warning(text, Concern.DATA))
    begun = int((origins.array + step)[lengths > 0].min()) - step
    known = (origins.array[:, None] + np.arange(table.shape[1]) * step)[~np.isnan(table)]
    valuations = range(max(begun, int(known.min())) + first_age, valuation + 1, step)
    layout = Layout.covering(origins, valuations, step, first_age + (int(lengths.max()) - 1) * step)
    layout.check_size(1)
    row = (layout.cell_start - origins.keys[0]) // origins.months
    cells = table[row, (layout.cell_age - first_age) // step][None]
    if len(layout.origins) < len(origins):
        notes.append("Empty rows outside the triangle's valuations were left out.")
    if classification.measure != "case_reserve":
        notes += doubts(cells, layout, classification.cumulative)
    return MatrixFields(cells, layout, classification, notes=notes)


def _lengths(table: Floats) -> Ints:
    return np.asarray((~np.isnan(table) * np.arange(1, table.shape[1] + 1)).max(axis=1))


def _padded(rows: Iterable[Iterable[float | None]]) -> Floats:
    if is_frame(rows) or isinstance(rows, Mapping | str) or not isinstance(rows, Iterable):
        raise DataError("from_rows takes a list of rows of numbers; for a frame, use from_frame.")
    lists = []
    for number, row in enumerate(rows, 1):
        values = as_floats(list(row) if isinstance(row, Iterable) else row, f"The values in row {number}")
        if values.ndim != 1:
            raise DataError(f"Row {number} must be a flat list of numbers, one for each age.")
        lists.append(values)
    table = np.full((len(lists), max(map(len, lists), default=0)), np.nan)
    for position, values in enumerate(lists):
        table[position, : len(values)] = values
    if np.isnan(table).all():
        raise DataError("The rows hold no values.")
    return table
