"""A triangle's own factors, weighted with its peers' by how noisy it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, divide
from ...core.notes import Notes
from ...model.pairs import Pairs
from ...model.pattern import Interpolation, Pattern
from ..ranges.odp import row_sums
from ..tails import benchmark_for
from .peers import LEAST_FACTOR, Growth, starts_and_increments


class Credible(NamedTuple):
    """Patterns that stop at each segment's oldest age."""

    pattern: Pattern
    #: (segments,): the development still to come by the triangle's own factors, less that by the benchmark's, in
    #: standard errors and as a ratio.
    distance: Floats
    ratio: Floats


def credible_pattern(
    pairs: Pairs,
    oldest: Ints,
    peers: tuple[Pattern, Pattern] | None,
    recency: float,
    interpolation: Interpolation,
    notes: Notes,
) -> Credible:
    """Each growth rate is Z x its own + (1 - Z) x the peers', with Z = V G / (V G + phi).

    V is the triangle's volume at that age, G is the peers' gross growth, and phi is the triangle's dispersion.
    """
    grid, count = np.array(pairs.layout.grid), len(oldest)
    ends = grid[(np.searchsorted(grid, oldest, side="right") - 1).clip(min=0)]

    def pattern(rates: Floats) -> Pattern:
        block = np.ones((count, len(grid)))
        block[:, :-1] = np.where(grid[1:] <= ends[:, None], np.maximum(1 + rates, LEAST_FACTOR), 1)
        return Pattern(
            ages=pairs.layout.grid,
            block=block,
            segments=pairs.triangle.segments,
            origin_months=pairs.layout.origins.months,
            interpolation=interpolation,
            last_ages=None if (ends == grid[-1]).all() else tuple(ends.tolist()),
        )

    growth = Growth.of(pairs, recency)
    own = pattern(growth.rate)
    if peers is None:
        return Credible(own, np.zeros(count), np.ones(count))
    rate, gross = (benchmark_for(own, each, notes).block[:, :-1] - 1 for each in peers)
    information, noise = growth.volume * gross, _dispersion(pairs, growth.rate, gross)[:, None]
    weight = np.nan_to_num(divide(information, information + noise))
    seen = growth.volume > 0
    excess = growth.excess(rate)
    variance = row_sums(np.where(seen, divide(noise * gross, growth.volume * (1 + np.abs(rate)) ** 2), 0))
    distance = np.nan_to_num(divide(excess, np.sqrt(variance + 1e-12)))
    return Credible(pattern(weight * growth.rate + (1 - weight) * rate), distance, np.exp(excess))


def _dispersion(pairs: Pairs, rate: Floats, gross: Floats) -> Floats:
    """(segments,): phi, where an increment from an amount C has variance phi C G; unknown with no two ratios."""
    start, increment = starts_and_increments(pairs)
    expected = start * gross[:, pairs.steps.column]
    counted = expected > 0
    squares = (increment - rate[:, pairs.steps.column] * start) ** 2 / np.where(counted, expected, np.inf)
    return divide(row_sums(squares), row_sums(np.maximum(pairs.steps.sum(counted) - 1.0, 0)))
