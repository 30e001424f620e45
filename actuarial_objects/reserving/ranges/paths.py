"""The way to ultimate of the methods that project each origin's own future cells, rather than follow one pattern."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints
from ..results import ReserveResult
from ..squares import CompletedResult
from .glm import ReserveGLMResult


def projected(result: ReserveResult, ages: Ints) -> Floats | None:
    """Whole periods' cumulative values at (segments or 1, origins, any) future ages; None if it projects no cells.

    Beyond the triangle's last age they stay level, and between its ages they are unknown.
    """
    if not isinstance(result, CompletedResult | ReserveGLMResult):
        return None
    triangle = result.inputs["triangle"].cumulative()
    layout, (latest, cell) = triangle.layout, triangle._last_known()
    grid, ages = np.array(layout.grid), np.minimum(ages, layout.grid[-1])
    latest, ahead = latest[:, :, None], ((grid - layout.cell_age[cell][:, :, None]) / layout.step).clip(0, 1)
    if isinstance(result, ReserveGLMResult):
        square = latest + np.cumsum(result.fitted * ahead, axis=2)
    else:
        starts = np.repeat(layout.origins.array[:, None], len(grid), axis=1)
        cells = result.completed.layout.locate(starts, starts + grid)
        square = np.where(cells < 0, np.nan, result.completed.block[:, cells])
        square = np.where(ahead > 0, square, latest)
    return np.where(np.isin(ages, grid), np.take_along_axis(square, np.searchsorted(grid, ages), axis=2), np.nan)
