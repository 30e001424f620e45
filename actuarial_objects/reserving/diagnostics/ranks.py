"""The statistics of Mack's two rank tests, for all segments at once.

Source: T. Mack, "Measuring the variability of chain ladder reserve estimates", CAS Forum (1994), appendices G and H.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, divide
from ...model.pairs import Pairs, Use
from ..ranges.odp import row_sums

#: With more segments than origins, and up to this many origins, comparing each two ratios is quicker than sorting.
_FEW_ORIGINS = 40


class Statistic(NamedTuple):
    """A statistic, with its mean and variance if the assumption holds."""

    value: Floats
    mean: Floats
    variance: Floats

    def p_value(self) -> Floats:
        """Two-sided, by the normal approximation; unknown where the statistic cannot vary."""
        scores = np.abs(divide(self.value - self.mean, np.sqrt(2 * self.variance)))
        return np.fromiter(map(math.erfc, scores.ravel().tolist()), float).reshape(scores.shape)


def ratio_grid(pairs: Pairs) -> Floats:
    """(steps, origins, segments): the link ratios to test, and NaN elsewhere.

    Ratios dropped for being high or low stay in, because their ranks are just what is tested.
    """
    tested = pairs.used | (pairs.use == Use.HIGH.value) | (pairs.use == Use.LOW.value)
    ratios, origin = divide(pairs.following, pairs.current), pairs.layout.cell_origin[pairs.links.current]
    ratios[~tested] = np.nan
    grid = np.full((pairs.steps.count, origin.max(initial=0) + 1, len(tested)), np.nan)
    # Rounded, so that ratios that are equal on paper tie.
    grid[pairs.steps.column, origin] = ratios.round(12).T
    return grid


def lower_and_higher(grid: Floats) -> tuple[Ints, Ints]:
    """For each ratio, how many of its step's ratios are lower, and how many are higher; none for an unknown one."""
    if grid.shape[1] > min(_FEW_ORIGINS, grid.shape[2]):
        return _by_sorting(grid)
    lower, higher = np.zeros((2, *grid.shape), dtype=np.int8)
    for origin in range(1, grid.shape[1]):
        ratio, older = grid[:, origin, None], grid[:, :origin]
        above, below = (ratio > older).view(np.int8), (ratio < older).view(np.int8)
        lower[:, origin], higher[:, origin] = above.sum(axis=1, dtype=np.int8), below.sum(axis=1, dtype=np.int8)
        lower[:, :origin] += below
        higher[:, :origin] += above
    return lower, higher


def _by_sorting(grid: Floats) -> tuple[Ints, Ints]:
    """In the sorted order, the lower ratios stand before a ratio's run of ties, and the higher ones after it."""
    order, place = np.argsort(grid, axis=1), np.arange(grid.shape[1])[:, None]
    ordered = np.take_along_axis(grid, order, axis=1)
    first, known = np.ones(grid.shape, dtype=bool), ~np.isnan(ordered)
    first[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    start = np.maximum.accumulate(np.where(first, place, 0), axis=1)
    end = np.minimum.accumulate(np.where(np.roll(first, -1, axis=1), place, len(place))[:, ::-1], axis=1)[:, ::-1]
    counts = np.stack([start, known.sum(axis=1, keepdims=True) - 1 - end]) * known
    np.put_along_axis(counts, order[None], counts.copy(), axis=2)
    return counts[0], counts[1]


def diagonal_counts(pairs: Pairs, grid: Floats) -> tuple[Floats, Floats]:
    """(segments, diagonals): how many ratios that end on each lie below their age's median, and how many above.

    A ratio is below the median if at least half of its age's ratios are higher.
    """
    layout, (lower, higher) = pairs.layout, lower_and_higher(grid)
    half = np.maximum((np.count_nonzero(~np.isnan(grid), axis=1, keepdims=True) + 1) // 2, 1).astype(lower.dtype)
    cells = pairs.steps.column, layout.cell_origin[pairs.links.current]
    ends_on = (layout.cell_diagonal[pairs.links.following][:, None] == np.arange(len(layout.diagonals))).astype(float)
    return (higher >= half)[cells].T @ ends_on, (lower >= half)[cells].T @ ends_on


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
    return Statistic(np.minimum(small, large), *(each.take(count) for each in moments.T))


def calendar_statistic(small: Floats, large: Floats) -> Statistic:
    """Z, the sum over the diagonals of the lesser count."""
    value, mean, variance = map(row_sums, by_diagonal(small, large))
    return Statistic(value, mean, variance)


def step_correlations(grid: Floats) -> tuple[Floats, Floats]:
    """(segments, steps - 1): Spearman's correlation of each step's ratios with the next's, and its weight, n - 1."""
    known = ~np.isnan(grid)
    both = known[:-1] & known[1:]
    # The count of lower ratios less that of higher ones is twice the rank less its mean, with ties sharing a rank.
    earlier, later = (np.subtract(*lower_and_higher(np.where(both, part, np.nan))) for part in (grid[:-1], grid[1:]))

    def products(first: Ints, second: Ints) -> Floats:
        return np.asarray(np.einsum("kis,kis->sk", first, second, dtype=np.float64))

    scale = np.sqrt(products(earlier, earlier) * products(later, later))
    return divide(products(earlier, later), scale), np.where(scale > 0, both.sum(axis=1).T - 1.0, 0)


def correlation_statistic(correlations: Floats, weights: Floats) -> Statistic:
    """T, the weighted mean of the correlations."""
    total = row_sums(weights)
    value = divide(row_sums(np.nan_to_num(correlations) * weights), total)
    return Statistic(value, np.zeros_like(total), divide(1, total))
