"""The way to ultimate of the methods that project each origin's own future cells, rather than follow one pattern."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints
from ..results import ReserveResult
from ..squares import CompletedResult
from .glm import GlmReserveResult


def projected(result: ReserveResult, ages: Ints) -> Floats | None:
    """The cumulative values at some (segments or 1, origins, any) ages; None if the method projects no cells.

    Beyond the triangle's last age they stay level, and between its ages they are unknown.
    """
    if not isinstance(result, CompletedResult | GlmReserveResult):
        return None
    layout = result.inputs["triangle"].layout
    grid, ages = np.array(layout.grid), np.minimum(ages, layout.grid[-1])
    if isinstance(result, GlmReserveResult):
        to_come = np.pad(np.cumsum(result.fitted[:, :, :0:-1], axis=2)[:, :, ::-1], ((0, 0), (0, 0), (0, 1)))
        square = result.ultimate.block[:, :, None] - to_come
    else:
        starts = np.repeat(layout.origins.array[:, None], len(grid), axis=1)
        cells = result.completed.layout.locate(starts, starts + grid)
        square = np.where(cells < 0, np.nan, result.completed.block[:, cells])
    return np.where(np.isin(ages, grid), np.take_along_axis(square, np.searchsorted(grid, ages), axis=2), np.nan)
