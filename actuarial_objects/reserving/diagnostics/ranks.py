"""The statistics of Mack's two rank tests, for all segments at once.

Source: T. Mack, "Measuring the variability of chain ladder reserve estimates", CAS Forum (1994), appendices G and H.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Mask, divide
from ...model.pairs import Pairs, Use
from ..ranges.odp import row_sums


class Statistic(NamedTuple):
    """A statistic, with its mean and variance if the assumption holds."""

    value: Floats
    mean: Floats
    variance: Floats

    def p_value(self) -> Floats:
        """Two-sided, by the normal approximation; unknown where the statistic cannot vary."""
        scores = np.abs(divide(self.value - self.mean, np.sqrt(2 * self.variance)))
        return np.array([math.erfc(score) for score in scores.ravel().tolist()]).reshape(scores.shape)


def ratio_grid(pairs: Pairs) -> Floats:
    """(segments, steps, origins): the link ratios to test, and NaN elsewhere.

    Ratios dropped for being high or low stay in, because their ranks are just what is tested.
    """
    tested = np.isin(pairs.use, (Use.USED, Use.HIGH, Use.LOW))
    grid = np.full((len(tested), pairs.steps.count, len(pairs.layout.origins)), np.nan)
    ratios = np.where(tested, divide(pairs.following, pairs.current), np.nan)
    # Rounded, so that ratios that are equal on paper tie.
    grid[:, pairs.steps.column, pairs.layout.cell_origin[pairs.links.current]] = ratios.round(12)
    return grid


def centred_ranks(values: Floats) -> Floats:
    """Ranks along the last axis, less their mean. Ties share their mean rank, and an unknown gets zero."""
    order, place = np.argsort(values, axis=-1), np.arange(values.shape[-1])
    ordered = np.take_along_axis(values, order, axis=-1)
    first: Mask = np.ones(values.shape, dtype=bool)
    first[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    lowest = np.maximum.accumulate(np.where(first, place, 0), axis=-1)
    last = np.roll(first, -1, axis=-1)
    highest = np.minimum.accumulate(np.where(last, place, len(place))[..., ::-1], axis=-1)[..., ::-1]
    known, ranks = ~np.isnan(values), np.empty_like(values)
    np.put_along_axis(ranks, order, (lowest + highest - known.sum(axis=-1, keepdims=True) + 1) / 2, axis=-1)
    return np.where(known, ranks, 0)


def diagonal_counts(pairs: Pairs, grid: Floats) -> tuple[Floats, Floats]:
    """(segments, diagonals): how many ratios that end on each lie below their age's median, and how many above."""
    layout, count = pairs.layout, np.sum(~np.isnan(grid), axis=2, keepdims=True)
    ordered = np.sort(grid, axis=2)
    median = sum(np.take_along_axis(ordered, middle.clip(min=0), axis=2) for middle in ((count - 1) // 2, count // 2))
    side = (2 * grid - median)[:, pairs.steps.column, layout.cell_origin[pairs.links.current]]
    ends_on = (layout.cell_diagonal[pairs.links.following][:, None] == np.arange(len(layout.diagonals))).astype(float)
    return (side < 0) @ ends_on, (side > 0) @ ends_on


@lru_cache(maxsize=1024)
def _moments_of_fewer(count: int) -> tuple[float, float]:
    """The mean and variance of the lesser of heads and tails in so many fair tosses."""
    if count < 2:
        return 0.0, 0.0
    central = math.comb(count - 1, (count - 1) // 2) / 2**count
    mean = count / 2 - central * count
    return mean, count * (count - 1) * (1 / 4 - central) + mean - mean**2


def by_diagonal(small: Floats, large: Floats) -> Statistic:
    count = (small + large).astype(np.intp)
    moments = np.array([_moments_of_fewer(n) for n in range(int(count.max(initial=0)) + 1)])
    return Statistic(np.minimum(small, large), moments[count, 0], moments[count, 1])


def calendar_statistic(small: Floats, large: Floats) -> Statistic:
    """Z, the sum over the diagonals of the lesser count."""
    value, mean, variance = map(row_sums, by_diagonal(small, large))
    return Statistic(value, mean, variance)


def step_correlations(grid: Floats) -> tuple[Floats, Floats]:
    """(segments, steps - 1): Spearman's correlation of each step's ratios with the next's, and its weight, n - 1."""
    both = ~np.isnan(grid[:, :-1] + grid[:, 1:])
    earlier, later = (centred_ranks(np.where(both, part, np.nan)) for part in (grid[:, :-1], grid[:, 1:]))
    scale = np.sqrt((earlier**2).sum(axis=2) * (later**2).sum(axis=2))
    return divide((earlier * later).sum(axis=2), scale), np.where(scale > 0, both.sum(axis=2) - 1.0, 0)


def correlation_statistic(correlations: Floats, weights: Floats) -> Statistic:
    """T, the weighted mean of the correlations."""
    total = row_sums(weights)
    value = divide(row_sums(np.nan_to_num(correlations) * weights), total)
    return Statistic(value, np.zeros_like(total), divide(1, total))
