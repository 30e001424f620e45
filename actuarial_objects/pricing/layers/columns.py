"""A caller's columns of numbers, as arrays of one length."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from ...distributions.distribution import numbers


def as_columns(given: dict[str, Any], first: str, open_ended: Collection[str] = ()) -> dict[str, Any]:
    """One number stands for every row. In the ``open_ended`` columns, a blank means that there is no bound."""
    columns = {name: numbers(values, name) for name, values in given.items() if values is not None}
    if first not in columns or columns[first].ndim != 1 or not len(columns[first]):
        raise ValueError(f"{first} must be one flat list with at least one number")
    for name, values in columns.items():
        if values.shape not in ((), columns[first].shape):
            raise ValueError(f"{first} has {len(columns[first]):,} rows, so {name} needs as many, or one number")
        values = np.broadcast_to(values, columns[first].shape)
        if name in open_ended:
            values = np.where(np.isnan(values), np.inf, values)
        if (wrong := ~(values >= 0) | (np.isinf(values) & (name not in open_ended))).any():
            raise ValueError(f"{name} must be known and not negative, unlike the one at position {wrong.argmax()}")
        columns[name] = np.array(values)
    return columns
