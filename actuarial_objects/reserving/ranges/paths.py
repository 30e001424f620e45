"""The way to ultimate of the methods that project each origin's own future cells, rather than follow one pattern."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints
from ..results import ReserveResult


def projected(result: ReserveResult, ages: Ints) -> Floats | None:
    """Whole periods' cumulative values at (segments or 1, origins, any) future ages; None if it projects no cells.

    Beyond the triangle's last age they stay level, and between its ages they are unknown.
    """
    completed, triangle = result.future_cells(), result._triangle()
    if completed is None or triangle is None:
        return None
    layout, (latest, cell) = triangle.layout, triangle.cumulative()._last_known()
    grid, ages = np.array(layout.grid), np.minimum(ages, layout.grid[-1])
    starts = np.repeat(layout.origins.array[:, None], len(grid), axis=1)
    cells = completed.layout.locate(starts, starts + grid)
    square = np.where(cells < 0, np.nan, completed.block[:, cells])
    square = np.where(grid > layout.cell_age[cell][:, :, None], square, latest[:, :, None])
    return np.where(np.isin(ages, grid), np.take_along_axis(square, np.searchsorted(grid, ages), axis=2), np.nan)
