"""For one claim, the chance of each size band and the expected cost that falls in it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...distributions import Distribution
from .study import band_of


def observed_bands(sizes: Floats, weights: Floats, bands: Sequence[float], limit: float | None) -> Floats:
    """(2, bands), from the claims as they are."""
    band, capped = band_of(bands, sizes), np.minimum(sizes, limit or np.inf)
    return np.array([np.bincount(band, w, len(bands) + 1) for w in (weights, weights * capped)]) / float(weights.sum())


def fitted_bands(distribution: Distribution, bands: Sequence[float], limit: float | None) -> Floats:
    """(2, bands), from a continuous distribution."""
    starts = np.array(bands, dtype=np.float64)
    above = np.asarray(distribution.survival(starts))
    whole = distribution.mean() if limit is None else distribution.limited_mean(limit)
    cost_below = distribution.limited_mean(starts) - starts * above
    return np.array([-np.diff([1, *above, 0]), np.diff([0, *cost_below, whole])])
