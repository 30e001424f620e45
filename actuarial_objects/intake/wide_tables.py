"""Recognises a wide table, with a column for each age or valuation, and melts it into a long one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import listing
from .ages import OLDEST, read_age
from .amounts import read_amount
from .columns import Columns
from .date_columns import is_period
from .table import is_blank, simplified

HEADING, VALUE = "\0heading", "\0value"


def time_headings(headings: Sequence[Any]) -> tuple[list[Any], bool]:
    """The headings that are ages or dates, and whether they are dates."""
    dates = [heading for heading in headings if is_period(heading) and not is_period(heading, "number")]
    ages = [h for h in headings if (age := read_age(h)) and age[0] <= OLDEST and h not in dates]
    return (dates, True) if len(dates) > len(ages) else (ages, False)


def _continues_triangle(columns: Columns, heading: Any, offset: int, headings: Sequence[Any]) -> bool:
    """Whether a column next to the ages looks like one of them: a missing first age, or a shorter last column."""
    if list(columns.frame.columns).count(heading) > 1 or offset not in (-1, len(headings)):
        return False
    if any(not is_blank(cell) and read_amount(str(cell), ".") is None for cell in columns.frame[heading]):
        return False
    if offset > 0:
        return bool(0 < (~columns.blanks(heading)).sum() < (~columns.blanks(headings[-1])).sum())
    ages = [age[0] for age in map(read_age, headings[:2]) if age and age[0] <= OLDEST]
    return len(ages) == 2 and ages[0] > ages[1] - ages[0] > 0


def melt(columns: Columns, headings: Sequence[Any], labels: Sequence[Any]) -> None:
    """Replace the frame with its ``labels`` columns, HEADING and VALUE. Each cell keeps its row number."""
    frame = columns.frame
    if repeated := [heading for position, heading in enumerate(headings) if heading in headings[:position]]:
        columns.fail(f"more than one column is headed {repeated[0]!r}")
    order = list(frame.columns)
    first, last = order.index(headings[0]), order.index(headings[-1])
    others = [(p, h) for p, h in enumerate(order) if h not in headings and h not in labels]
    for position, heading in others:
        # A heading such as 9999 or 2O21 must not cost the triangle a column unnoticed.
        digits = sum(character.isdigit() for character in str(heading))
        numeric = first - 1 <= position <= last + 1 and digits * 2 >= len(simplified(heading)) > 0
        if first < position < last or numeric or _continues_triangle(columns, heading, position - first, headings):
            columns.fail(
                "this heading is not an age or a date like the others; mend it or remove the column", column=heading
            )
    if others:
        columns.notes.append(f"Columns that are not ages were left out: {listing(heading for _, heading in others)}.")
    rows = np.repeat(np.arange(len(frame)), len(headings))
    long = frame[[*labels, *(heading for p, heading in others if p < first)]].iloc[rows].copy()
    long[HEADING] = pd.Series(list(headings) * len(frame), index=long.index, dtype=object)
    long[VALUE] = frame[list(headings)].to_numpy().ravel()
    columns.frame, columns.melted = long, {HEADING: HEADING, VALUE: HEADING}
