"""``read_vector``: premium, exposure or an index from a file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from ..model.classification import Classification, Meaning
from ..model.dates import DateOrder
from ..model.intake.options import Decimal
from ..model.periods import Along, Grain
from ..model.vector import Vector

#: Usual headings of a vector's amounts, which help to tell the row of headings from titles above it.
_AMOUNTS = ("premium", "earnedpremium", "writtenpremium", "exposure", "payroll", "amount", "value")


def read_vector(
    path: str | os.PathLike[str],
    *,
    value: str | None = None,
    origin: str | None = None,
    calendar: str | None = None,
    age: str | None = None,
    by: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    add: bool = False,
    grain: Grain | None = None,
    year_end: int | None = None,
    date_order: DateOrder | None = None,
    decimal: Decimal | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    **meaning: Unpack[Meaning],
) -> Vector:
    """Read a long table with ``Vector.from_frame``'s keywords. A file of origins and one other column needs none."""
    from ..model.errors import listing
    from ..model.intake.columns import simplified
    from ..model.intake.roles import ORIGINS
    from ..model.intake.vectors import value_column, vector_from_columns
    from ..model.segments import as_names
    from .tables import read_columns

    named = [name for name in (origin, calendar, age, *as_names(by), *(where or ())) if name is not None]
    headings = {*map(simplified, [*named, *([value] if value else _AMOUNTS)]), *ORIGINS}
    columns = read_columns(
        path,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        date_order=date_order,
        decimal=decimal,
        expected=lambda cell: simplified(cell) in headings,
    )
    if where:
        columns.filter(where)
    if origin is None and calendar is None and age is None:
        origin = columns.guess(ORIGINS, "origin")
        if origin is None:
            columns.fail(
                f"cannot tell which column holds the origins; pass origin=, one of {listing(columns.frame.columns, 20)}"
            )
    labels: dict[Along, str | None] = {"origin": origin, "calendar": calendar, "age": age}
    if value is None:
        value = value_column(columns, [*named, *([] if origin is None else [origin])])
    return vector_from_columns(
        Vector, columns, labels, value, by, grain, year_end, Classification._stated(**meaning), add
    )
