"""``read_vector``: premium, exposure or an index from a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from ..core.classification import Classification, Meaning
from ..core.dates import DateOrder
from ..core.periods import Along, Grain
from ..core.storable import mark_read
from ..intake.options import Decimal
from ..model.vector import Vector
from .databases import located

if TYPE_CHECKING:
    from ..intake.columns import Columns

#: Usual headings of a vector's amounts, which help to tell the row of headings from titles above it.
_AMOUNTS = ("premium", "earnedpremium", "writtenpremium", "exposure", "payroll", "amount", "value")


def read_vector(
    path: Any,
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
    cells: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    connection: Any = None,
    **meaning: Unpack[Meaning],
) -> Vector:
    """Read a long table with ``Vector.from_frame``'s keywords.

    With ``connection``, ``path`` is a database's table or query.
    """
    from ..core.segments import as_names
    from ..intake.vectors import vector_fields

    named = [name for name in (origin, calendar, age, *as_names(by), *(where or ())) if name is not None]
    place: dict[str, Any] = {"sheet": sheet, "cells": cells, "encoding": encoding, "separator": separator}
    columns = read_vector_columns(
        located(path, connection), named, value, date_order=date_order, decimal=decimal, **place
    )
    labels: dict[Along, str | None] = {"origin": origin, "calendar": calendar, "age": age}
    fields = vector_fields(columns, labels, value, by, where, grain, year_end, Classification._stated(**meaning), add)
    return mark_read(Vector(*fields), columns.read_from)


def read_vector_columns(path: Any, named: Sequence[str], value: str | None, **habits: Any) -> Columns:
    """A file's table, whose row of headings is known by the columns that are named, or by a vector's usual ones."""
    from ..intake.columns import simplified
    from ..intake.headings import means
    from .tables import read_columns

    headings = set(map(simplified, [*named, *([value] if value else _AMOUNTS)]))
    roles = ("origin", "period", *(() if value else ("value", "premium", "exposure")))
    return read_columns(
        path,
        expected=lambda cell: simplified(cell) in headings or means(cell, *roles),
        named=[*named, *([value] if value else ())],
        by_period=True,
        **habits,
    )
