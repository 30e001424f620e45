"""Keeps amounts in different currencies from being added."""

from __future__ import annotations

from collections.abc import Sequence

from ..core.errors import listing
from ..core.segments import as_names
from .columns import Columns, is_blank
from .headings import surest


def check_currencies(columns: Columns, by: str | Sequence[str] | None, stated: str | None, refuse: bool = True) -> None:
    """A stated currency says that the amounts are converted already."""
    for heading in () if stated else surest(columns.frame.columns, "currency")[1]:
        held = sorted({str(code).strip().upper() for code in columns.distinct(heading)[0] if not is_blank(code)})
        if len(held) < 2 or not all(len(code) < 20 and not code[-1].isdigit() for code in held):
            continue
        problem = f"the column {str(heading)!r} has amounts in {listing(held)}"
        if heading in map(columns.find, as_names(by)) or not refuse:
            columns.warn(f"T{problem[1:]}, so a total across them means nothing.")
        else:
            columns.fail(
                f"{problem}, which cannot be added; pass by={str(heading)!r} to keep them apart, "
                "or currency= if they are converted already"
            )
