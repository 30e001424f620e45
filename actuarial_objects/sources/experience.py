"""``read_experience``: exposure, losses and counts from a CSV or Excel file."""

from __future__ import annotations

import os
from typing import Unpack

from ..intake.options import ExperienceColumns
from ..model.experience.experience import Experience


def read_experience(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    **columns: Unpack[ExperienceColumns],
) -> Experience:
    """Read experience, taking ``Experience.from_frame``'s keywords, and ``read_triangle``'s for the file itself."""
    from ..core.segments import as_names
    from ..intake.columns import simplified
    from ..intake.experience import experience_fields
    from .tables import read_columns

    named = [columns.get(role) for role in ("period", "exposure", "loss", "ratio", "count", "premium")]
    headings = {simplified(name) for name in (*as_names(columns.get("by")), *named) if name is not None}
    table = read_columns(
        path,
        sheet=sheet,
        cells=cells,
        encoding=encoding,
        separator=separator,
        date_order=columns.get("date_order"),
        decimal=columns.get("decimal"),
        expected=lambda cell: simplified(cell) in headings,
        named=[*headings],
    )
    return Experience(**experience_fields(table, columns))
