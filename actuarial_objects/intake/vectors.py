"""A vector from a long table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.classification import Classification
from ..core.errors import DataError, listing
from ..core.periods import Along, Axis, Grain
from ..core.segments import as_names
from .arrow import first_rows
from .column_roles import TIMES, origin_column, value_column
from .columns import Columns
from .currencies import check_currencies
from .headings import means, with_basis
from .matrix_fields import MatrixFields
from .origins import read_periods
from .table import is_blank
from .total_rows import set_aside_extra_rows, set_aside_totals


def vector_fields(
    columns: Columns,
    labels: Mapping[Along, str | None],
    value: str | None,
    by: str | Sequence[str] | None,
    where: Mapping[str, Any] | None,
    grain: Grain | None,
    year_end: int | None,
    classification: Classification,
    add: bool = False,
) -> MatrixFields:
    columns.grain_keyword = "grain="
    if where:
        columns.filter(where)
    given = [(along, columns.find(name)) for along, name in labels.items() if name is not None]
    if len(given) > 1:
        raise DataError("Pass exactly one of origin, calendar and age.")
    along, column = given[0] if given else ("origin", origin_column(columns))
    value = value_column(columns, [column, *as_names(by), *(where or ())]) if value is None else columns.find(value)
    labelled = [column, *map(columns.find, as_names(by))]
    if value in labelled:
        columns.fail(f"the column {str(value)!r} cannot hold both the labels and the amounts")
    if labelled[1:]:
        _set_aside_empty_rows(columns, labelled[1:], value)
    if along != "age":
        set_aside_extra_rows(columns, column, [value], wide=False)
    set_aside_totals(columns, labelled[1:], [value], kept=[column], added=False)
    if add:
        set_aside_totals(columns, [], [value], kept=labelled)
    if classification.unit == "money":
        check_currencies(columns, by, classification.currency)
    if along == "origin":
        classification = with_basis(columns.notes, column, classification)
    if along == "age":
        ages, position = np.unique(columns.numbers(column), return_inverse=True)
        axis = Axis.of_ages(ages.tolist())
    else:
        columns.settle_date_order([column])
        axis, position = read_periods(columns, column, grain, year_end, along)
    segments, segment = columns.segments(by)
    noted, values = len(columns.notes), columns.numbers(value)
    if classification.unit == "ratio":  # three decimals are usual in a factor, and no cause for a warning
        columns.notes[noted:] = map(str, columns.notes[noted:])
    if np.isnan(values).all():
        columns.fail("every amount is blank", column=value)
    place, size = segment * len(axis) + position, len(segments) * len(axis)
    if add:
        cells = np.where(np.bincount(place, minlength=size) > 0, np.bincount(place, values, size), np.nan)
        _note_blanks(columns, np.isnan(values))
        if len(np.unique(place)) < len(place):
            _refuse_repeats_by_age(columns, [*labelled, value], place, values)
            columns.notes.append(f"The rows of each {along} were added together.")
    else:
        rows = np.flatnonzero(~np.isnan(values))
        first = np.append(rows, -1)[first_rows(place[rows], size)[:-1]]
        cells = np.where(first < 0, np.nan, values[first])
        if (differs := values[rows] != cells[place[rows]]).any():
            row = int(rows[differs.argmax()])
            columns.fail(
                f"{along} {axis.labels[position[row]]} is {values[row]:,.10g} here but {cells[place[row]]:,.10g} in "
                f"{columns.row_name(first[place[row]])}; add the column that tells them apart to by=, "
                "or pass add=True to sum them",
                row,
                value,
            )
        if np.count_nonzero(first >= 0) < len(rows):
            columns.notes.append(f"Rows that repeat the amount of their {along} were taken once; add=True sums them.")
        _note_blanks(columns, np.isnan(cells[place]))
    return MatrixFields(cells.reshape(len(segments), -1), axis, classification, segments, dict.fromkeys(columns.notes))


def _set_aside_empty_rows(columns: Columns, members: Sequence[Any], value: Any) -> None:
    """A form often has spare rows for members that do not exist. With no name and no amount they say nothing."""
    nameless = np.any([columns.blanks(name) for name in members], axis=0)
    if not nameless.any() or nameless.all():
        return
    is_nil = columns.rows_where(value, lambda cell: is_blank(cell) or str(cell).strip() in ("0", "0.0", "0.00"))
    if (spare := nameless & is_nil).any():
        columns.notes.append(f"{int(spare.sum()):,} rows with no member and no amount were left out.")
        columns.keep(~spare)


def _refuse_repeats_by_age(columns: Columns, taken: Sequence[Any], place: Any, values: Any) -> None:
    """A triangle's table gives the same premium at every age, and adding those rows would multiply it."""
    for heading in columns.frame.columns:
        if heading not in taken and means(heading, *TIMES):
            rows = pd.DataFrame({"place": place, "value": values, "age": columns.distinct(heading)[1]})
            ages = rows[np.abs(values) > 0].groupby(["place", "value"])["age"].transform("nunique")
            if (ages > 1).sum() > len(ages) / 2:
                columns.fail(
                    f"the amounts repeat for each {heading}, so their sum would count them several times; "
                    f"keep one row for each period, or one {heading} with where="
                )


def _note_blanks(columns: Columns, blank: Any) -> None:
    if blank.any():
        rows = listing(map(columns.row_name, np.flatnonzero(blank)), 4)
        columns.warn(f"A blank amount is unknown, not zero: {rows}.")
