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
    from ..model.intake.roles import ORIGINS, set_aside_extra_rows
    from ..model.intake.vectors import vector_from_columns
    from ..model.segments import as_names
    from .tables import read_columns

    columns = read_columns(
        path, sheet=sheet, encoding=encoding, separator=separator, date_order=date_order, decimal=decimal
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
        taken = [columns.find(name) for name in (*labels.values(), *as_names(by), *(where or ())) if name is not None]
        rest = [heading for heading in columns.frame.columns if heading not in taken]
        if len(rest) != 1:
            columns.fail(f"cannot tell which column holds the amounts; pass value=, one of {listing(rest, 20)}")
        value = rest[0]
    if age is None:
        set_aside_extra_rows(columns, columns.find(origin or calendar), [columns.find(value)], wide=False)
    return vector_from_columns(
        Vector, columns, labels, str(value), by, grain, year_end, Classification.stated(**meaning), add
    )
