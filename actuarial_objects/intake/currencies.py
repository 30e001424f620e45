"""Keeps amounts in different currencies from being added."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from ..core.errors import listing
from .columns import Columns
from .headings import surest
from .table import is_blank

#: How the warning ends.
MIXED = "so a total across them means nothing."


def check_currencies(columns: Columns, by: str | Sequence[str] | None, stated: str | None, refuse: bool = True) -> None:
    """Refuse several currencies in one segment, and warn of several among segments. A stated one overrides them."""
    for heading in () if stated else surest(columns.frame.columns, "currency")[1]:
        values, codes = columns.distinct(heading)
        names = [None if is_blank(value) else str(value).strip().upper() for value in values]
        held = sorted({name for name in names if name})
        if len(held) < 2 or any(name[-1].isdigit() for name in held):
            continue
        problem = f"column {str(heading)!r} has amounts in {listing(held)}"
        currency = pd.Series(pd.Categorical(names).take(codes))
        if refuse and currency.groupby(columns.segments(by, "(blank)")[1]).nunique().max() > 1:
            columns.fail(
                f"the {problem}, which cannot be added; pass by={str(heading)!r} to keep them apart, "
                "or currency= if they are converted already"
            )
        columns.warn(f"The {problem}, {MIXED}")
