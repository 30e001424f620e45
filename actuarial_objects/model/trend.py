"""The factors by which a triangle is trended, or restated for calendar-period inflation."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.dates import month_end
from ..core.errors import DataError, check_choice, check_type
from ..core.layout import Layout
from ..core.periods import Axis
from .arithmetic import positions_in
from .cells import Cells


def trend_factors(layout: Layout, rate: float, along: str, to: Any) -> Floats:
    """For each cell, the factor from the middle of its origin or calendar period to the middle of ``to``."""
    check_choice("along", along, ("origin", "calendar"))
    check_type("rate", rate, numbers.Real, "a number, such as 0.05 for 5% a year")
    if not -1 < rate < np.inf:
        raise DataError(f"A trend rate must be above -1, such as 0.05 for 5% a year, not {rate}.")
    if along == "origin":
        middle = layout.cell_start + layout.origins.months / 2
    else:
        middle = (layout.earlier_valuation + layout.cell_valuation) / 2
    target = middle.max() if to is None else _middle(layout.origins, to)
    return np.asarray((1 + rate) ** ((target - middle) / 12))


def _middle(origins: Axis, label: Any) -> float:
    span = origins.read(label, "to")
    if not origins.dated:
        return (span.start + 0.5) * origins.months
    if span.precision == "day":
        # The first of a month is its start and the last is its end, so that whole months stay whole.
        return span.start + (span.day - 1) / (month_end(span.start + 1).day - 1)
    return span.start + span.months / 2


def index_factors(triangle: Cells, index: Cells, target: Any) -> Floats:
    """For each segment and cell, the ratio of the index's ``target`` level to its level in the cell's period.

    ``target`` has one level for each of the index's segments. If it is None, the triangle's latest period gives it.
    """
    if not (index.block > 0).all():
        raise DataError("An index must be known and above zero in every period; give levels, such as 100, 104, 109.")
    segment = index.segments._covering(triangle.segments, "The index")
    levels = index.block[segment][:, positions_in(index._shape, triangle._shape)]
    wanted = levels[:, -1] if target is None else np.atleast_1d(target)[segment]
    return np.asarray(wanted[:, None] / levels)
