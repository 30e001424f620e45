"""What a calibrated range offers beyond any other: a total over segments, and draws."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import InstanceOf

from ...core.arrays import MAX_CELLS, Floats, Mask, divide, seal
from ...core.draws import LEVELS, Draws, as_levels, check_level
from ...core.errors import DataError
from ...core.segments import Segments, as_names
from ...model.pattern import Pattern
from ...model.vector import Vector
from ..ranges.bootstrap import draw_labels
from ..ranges.odp import row_sums
from ..ranges.results import RangeResult, Spread
from .law import ErrorLaw, JohnsonSU

if TYPE_CHECKING:
    import pandas as pd

#: The points at which a sum of segments is evaluated.
_POINTS = 2**16


class CalibratedResult(RangeResult):
    """Reserves that are the means of calibrated distributions."""

    std_error: Vector
    #: The payment pattern.
    pattern: Pattern
    #: The part of each reserve that is paid after the oldest age, on which no outcome has tested the range.
    untested: Vector
    law: ErrorLaw
    #: Between the normal scores of any two segments' outcomes.
    correlation: float
    #: The median, scale, d and g of each total, as (4, segments), and of each origin, as (4, segments, origins).
    total_shape: InstanceOf[np.ndarray[Any, Any]]
    origin_shape: InstanceOf[np.ndarray[Any, Any]]

    def _spread(self, by_origin: bool = False) -> Spread:
        return JohnsonSU(*(self.origin_shape.reshape(4, -1) if by_origin else self.total_shape))

    @abstractmethod
    def workings(self) -> pd.DataFrame:
        """A row for each segment and origin, with the estimates behind the reserve and its untested part."""

    def total_quantile(self, level: float) -> float:
        """The sum over all segments that suffices with this probability. It involves no random draws."""
        check_level(level)
        return float(self._sum(np.ones(len(self.reserve.segments), dtype=bool), [level])[0])

    def total_percentiles(
        self, levels: float | Iterable[float] = LEVELS, *, by: str | Iterable[str] | None = None
    ) -> pd.DataFrame:
        """The reserve and percentiles of the sum over segments, keeping the dimensions in ``by``."""
        names, wanted = as_names(by), as_levels(levels)
        groups, group = Segments._group(names, self.reserve.segments._project(names))
        values = np.array([self._sum(group == row, wanted) for row in range(len(groups))])
        means = np.bincount(group, np.nan_to_num(JohnsonSU(*self.total_shape).mean))
        columns = {f"p{level * 100:g}": column for level, column in zip(wanted, values.T, strict=True)}
        return groups.to_frame().assign(reserve=np.where(np.isnan(values).all(axis=1), np.nan, means), **columns)

    def _sum(self, chosen: Mask, levels: list[float]) -> Floats:
        """Quantiles of the chosen segments' sum. One with no reserve at all is left out, as in the totals."""
        shapes = self.total_shape[:, chosen & ~np.isnan(self.total_shape[0])].T
        if len(shapes) <= 1:
            return np.array([JohnsonSU(*shapes[0]).quantile(level) if len(shapes) else np.nan for level in levels])
        common, total = np.sqrt(self.correlation) * _scores(0), np.zeros(_POINTS)
        for position, shape in enumerate(shapes, 1):
            total += JohnsonSU(*shape).at(common + np.sqrt(1 - self.correlation) * _scores(position))
        return np.asarray(np.quantile(total, levels, method="hazen"))

    def simulate(self, simulations: int = 10_000, *, seed: int = 0, by_origin: bool = False) -> Draws:
        """Correlated draws of each segment's total reserve. The same seed gives the same draws.

        With ``by_origin``, each draw's distance from the mean is shared among the origins by their standard errors,
        so that the origins add up to the same totals, and can be discounted.
        """
        segments, origins = self.reserve.block.shape
        most = MAX_CELLS // (segments * (origins if by_origin else 1))
        if not isinstance(simulations, int | np.integer) or not 1 <= simulations <= most:
            raise DataError(f"simulations must be a whole number from 1 to {most:,}, not {simulations!r}.")
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise DataError(f"seed must be a whole number that is not negative, not {seed!r}.")
        scores = np.random.default_rng(seed).standard_normal((segments + 1, simulations))
        spread = JohnsonSU(*self.total_shape[:, :, None])
        values = spread.at(np.sqrt(self.correlation) * scores[0] + np.sqrt(1 - self.correlation) * scores[1:])
        if not by_origin:
            return Draws(labels=draw_labels(self.reserve.segments), values=seal(values))
        shares = shares_of(self.std_error.block)[:, :, None]
        values = self.reserve.block[:, :, None] + shares * (values - spread.mean)[:, None]
        labels = draw_labels(self.reserve.segments, self.inputs["triangle"])
        return Draws(labels=labels, values=seal(values.reshape(-1, simulations)))


def shares_of(sizes: Floats) -> Floats:
    """(segments, origins): each origin's share of its segment's sum."""
    sizes = np.nan_to_num(sizes)
    return np.nan_to_num(divide(sizes, row_sums(sizes)[:, None]))


@lru_cache(maxsize=8)
def _scores(position: int) -> Floats:
    """One column of a Latin hypercube of normal scores. numpy never changes the order that RandomState gives."""
    from scipy.special import ndtri

    return seal(ndtri((np.random.RandomState(position).permutation(_POINTS) + 0.5) / _POINTS))
