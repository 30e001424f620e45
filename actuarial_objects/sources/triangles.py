"""``read_triangle``: a triangle from a CSV or Excel file, wide or long."""

from __future__ import annotations

from typing import Any, Unpack, cast

from ..core.storable import mark_read
from ..intake.options import TableOptions
from ..model.triangle import Triangle
from .databases import in_database, located


def read_triangle(
    path: Any,
    *,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    connection: Any = None,
    **options: Unpack[TableOptions],
) -> Triangle:
    """Read a triangle, taking ``Triangle.from_frame``'s keywords.

    ``sheet`` is a name, or a position from 0, and ``cells`` a range such as "A8:D11". They are needed only when the
    file holds several triangles, which ``find_tables`` lists. The encoding and the separator of a text file are
    detected unless given. Whatever is inferred or left out is in the triangle's ``notes``.
    With ``connection``, ``path`` is a database's table or query.
    """
    from ..intake.triangles import table_fields
    from .files import File
    from .tables import read_columns, read_triangle_columns

    if in_database(table := located(path, connection)):
        habits: dict[str, Any] = {name: options.get(name) for name in ("date_order", "decimal")}
        columns = read_columns(table, sheet=sheet, cells=cells, encoding=encoding, separator=separator, **habits)
        settled: dict[str, Any] = dict(options)
    else:
        columns, settled = read_triangle_columns(File(path, sheet, encoding, separator), cells, options)
    return mark_read(Triangle(*table_fields(columns, cast(TableOptions, settled))), columns.read_from)
