"""Scores of a distribution against what happened."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ..ranges.results import Simulated, Spread

#: The points of the rule that integrates over the levels.
_NODES = 200


def crps(spread: Spread, actual: Floats) -> Floats:
    """The continuous ranked probability score: the integral of (F(x) - [x >= actual])^2, in the units of the amounts.

    It is the absolute error where there is no spread, and is lowest on average for the true distribution. It is found
    as twice the quantile loss, averaged over all levels.
    """
    if isinstance(spread, Simulated):
        levels = (np.arange(spread.values.shape[1]) + 0.5) / spread.values.shape[1]
        rows = zip(spread.values, actual, strict=True)
        return np.array([_quantile_loss(np.sort(series), levels, amount).mean() for series, amount in rows])
    # The levels lie closer together in the tails, where the quantiles change fastest.
    angles = np.pi * (np.arange(_NODES) + 0.5) / _NODES
    total = np.zeros(len(actual))
    for level, weight in zip((1 - np.cos(angles)) / 2, np.sin(angles) / np.sin(angles).sum(), strict=True):
        total += weight * _quantile_loss(spread.quantile(level), level, actual)
    return total


def _quantile_loss(quantile: Floats, level: Floats | float, actual: Floats | float) -> Floats:
    return np.asarray(2 * ((actual < quantile) - level) * (quantile - actual))


def ks_distance(percentiles: Floats) -> float:
    """The Kolmogorov-Smirnov distance of the known percentiles from the even spread that honest ranges give."""
    ordered = np.sort(percentiles[~np.isnan(percentiles)])
    if not len(ordered):
        return np.nan
    steps = np.arange(len(ordered) + 1) / len(ordered)
    return float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))
