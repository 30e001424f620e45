"""A vector from a long table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..classification import Classification
from ..errors import DataError
from ..periods import Along, Axis, Grain
from .columns import Columns
from .origins import read_periods

if TYPE_CHECKING:
    from ..vector import Vector

V = TypeVar("V", bound="Vector")


def vector_from_columns(
    cls: type[V],
    columns: Columns,
    labels: Mapping[Along, str | None],
    value: str,
    by: str | Sequence[str] | None,
    grain: Grain | None,
    year_end: int | None,
    classification: Classification,
    add: bool = False,
) -> V:
    given = [(along, columns.find(name)) for along, name in labels.items() if name is not None]
    if len(given) != 1:
        raise DataError("Pass exactly one of origin, calendar and age.")
    (along, column), value = given[0], columns.find(value)
    if along == "age":
        ages, position = np.unique(columns.numbers(column), return_inverse=True)
        axis = Axis.of_ages(ages.tolist())
    else:
        columns.settle_date_order([column])
        axis, position = read_periods(columns, column, grain, year_end, along)
    segments, segment = columns.segments(by)
    values = columns.numbers(value)
    if add:
        place, size = segment * len(axis) + position, len(segments) * len(axis)
        sums = np.where(np.bincount(place, minlength=size) > 0, np.bincount(place, values, size), np.nan)
        return cls(sums.reshape(len(segments), -1), axis, classification, segments, dict.fromkeys(columns.notes))
    rows = np.flatnonzero(~np.isnan(values))
    places, first, again = np.unique((segment * len(axis) + position)[rows], return_index=True, return_inverse=True)
    if (differs := values[rows] != values[rows[first[again]]]).any():
        row, other = int(rows[differs.argmax()]), int(rows[first[again[differs.argmax()]]])
        columns.fail(
            f"{along} {axis.labels[position[row]]} is {values[row]:,.10g} here but {values[other]:,.10g} in "
            f"{columns.row_name(other)}; add the column that tells them apart to by=, or pass add=True to sum them",
            row,
            value,
        )
    cells = np.full((len(segments), len(axis)), np.nan)
    cells.ravel()[places] = values[rows[first]]
    return cls(cells, axis, classification, segments, dict.fromkeys(columns.notes))
