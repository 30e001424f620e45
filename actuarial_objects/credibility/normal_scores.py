"""Normal scores by rank: each value owns a band of the standard normal as wide as its share of the weight."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Ints

#: Ratios that agree this closely are tied: 0.3 / 3 and 0.1 / 1 differ only by rounding.
_TIE = 1e-12
#: In a band narrower than this, the integrals would cancel to noise, and the normal density is flat.
_NARROW = 1e-5


class Ranking(NamedTuple):
    """Rows in order of value, in bands of tied values."""

    order: Ints
    #: In that order.
    values: Floats
    weights: Floats
    #: Where each band starts.
    starts: Ints

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> Ranking:
        # Most rows of a policy file have no loss, and those need no sorting.
        zero = values == 0
        if np.count_nonzero(zero) > len(values) // 10:
            rest = np.flatnonzero(~zero)
            some = values[rest]
            rest, below = rest[np.argsort(some)], np.count_nonzero(some < 0)
            order = np.concatenate([rest[:below], np.flatnonzero(zero), rest[below:]])
        else:
            order = np.argsort(values)
        ranked = values.take(order)
        rises = np.ones(len(ranked), dtype=bool)
        np.greater(np.diff(ranked), _TIE * np.abs(ranked[1:]), out=rises[1:])
        return cls(order, ranked, weights.take(order), np.flatnonzero(rises))

    def band_weights(self) -> Floats:
        return self.weights if len(self.starts) == len(self.order) else np.add.reduceat(self.weights, self.starts)

    def spread(self, by_band: NDArray[Any]) -> NDArray[Any]:
        """Each band's value for each of its rows, in ranked order."""
        if len(self.starts) == len(self.order):
            return by_band
        return by_band.repeat(np.diff(self.starts, append=len(self.order)))


def band_scores(weights: Floats) -> tuple[Floats, Floats]:
    """The mean of Z and of Z squared over each of a row of bands with these weights.

    >>> [scores.round(3).tolist() for scores in band_scores(np.array([1.0, 1.0]))]
    [[-0.798, 0.798], [1.0, 1.0]]
    """
    from scipy.special import ndtri

    share = weights / weights.sum()
    edges = np.zeros(len(share) + 1)
    np.cumsum(share, out=edges[1:])
    # Each tail is added up from its own end, because 1 - 1e-17 is 1.
    middle = int(np.searchsorted(edges, 0.5, side="right"))
    edges[middle:-1], edges[-1] = np.cumsum(share[middle:][::-1])[::-1], 0
    ndtri(edges, out=edges)
    edges[middle:] *= -1

    width = np.diff(edges)
    with np.errstate(invalid="ignore"):
        mean = (edges[:-1] + edges[1:]) / 2
    square = mean * mean
    square += width * width / 12
    wide = np.flatnonzero(width > _NARROW)
    # The density is exactly zero well before 40, which stands in for infinity.
    low, high = np.maximum(edges[wide], -40), np.minimum(edges[wide + 1], 40)
    at_low, at_high, mass = np.exp(-low * low / 2), np.exp(-high * high / 2), share[wide] * np.sqrt(2 * np.pi)
    mean[wide] = (at_low - at_high) / mass
    square[wide] = 1 + (low * at_low - high * at_high) / mass
    return mean, square
