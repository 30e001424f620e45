"""``read_triangle``: a triangle from a CSV or Excel file, wide or long."""

from __future__ import annotations

import os
from typing import Unpack, cast

from ..intake.options import TableOptions
from ..model.triangle import Triangle


def read_triangle(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    **options: Unpack[TableOptions],
) -> Triangle:
    """Read a triangle, taking ``Triangle.from_frame``'s keywords.

    ``sheet`` is a name, or a position from 0, and ``cells`` a range such as "A8:D11". They are needed only when the
    file holds several triangles, which ``find_tables`` lists. The encoding and the separator of a text file are
    detected unless given. Whatever is inferred or left out is in the triangle's ``notes``.
    """
    from ..intake.triangles import table_fields
    from .files import File
    from .tables import read_triangle_columns

    columns, settled = read_triangle_columns(File(path, sheet, encoding, separator), cells, options)
    return Triangle(*table_fields(columns, cast(TableOptions, settled)))
