"""``read_triangle``: a triangle from a CSV or Excel file, wide or long."""

from __future__ import annotations

import os
from typing import Unpack

from ..intake.options import TableOptions
from ..model.triangle import Triangle


def read_triangle(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    **options: Unpack[TableOptions],
) -> Triangle:
    """Read a triangle, taking ``Triangle.from_frame``'s keywords.

    ``sheet`` is a name, or a position from 0, and is needed when several sheets hold data. The encoding and the
    separator of a text file are detected unless given. Whatever is inferred or left out is in the triangle's ``notes``.
    """
    from ..intake.tables import table_fields
    from .tables import read_columns

    columns = read_columns(
        path,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        date_order=options.get("date_order"),
        decimal=options.get("decimal"),
    )
    return Triangle(*table_fields(columns, options))
