"""``read_experience``: exposure, losses and counts from a CSV or Excel file."""

from __future__ import annotations

from typing import Any, Unpack

from ..core.storable import mark_read
from ..intake.options import ExperienceColumns
from ..model.experience.experience import Experience
from .databases import located


def read_experience(
    path: Any,
    *,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    connection: Any = None,
    **columns: Unpack[ExperienceColumns],
) -> Experience:
    """Read experience, taking ``Experience.from_frame``'s keywords, and ``read_triangle``'s for the source."""
    from ..core.segments import as_names
    from ..intake.columns import simplified
    from ..intake.experience import experience_fields
    from .tables import read_columns

    named = [columns.get(role) for role in ("period", "exposure", "loss", "ratio", "count", "premium")]
    headings = {simplified(name) for name in (*as_names(columns.get("by")), *named) if name is not None}
    table = read_columns(
        located(path, connection),
        sheet=sheet,
        cells=cells,
        encoding=encoding,
        separator=separator,
        date_order=columns.get("date_order"),
        decimal=columns.get("decimal"),
        expected=lambda cell: simplified(cell) in headings,
        named=[*headings],
    )
    return mark_read(Experience(**experience_fields(table, columns)), table.read_from)
