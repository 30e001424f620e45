"""An aggregate distribution, with its choice of grid and its checks, against the bare transforms."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from actuarial_objects.distributions import Aggregate, Distribution, Gamma, Lognormal, Pareto, Poisson

from .measuring import Row, race

POINTS, CLAIMS = 65_536, 50
SEVERITIES = (Lognormal(mu=9, sigma=1), Gamma(shape=0.8, scale=10_000), Pareto(shape=4, scale=30_000))


def ours(severity: Distribution) -> float:
    """Up to a first answer, since the grid is made only when it is needed."""
    return Aggregate(count=Poisson(expected=CLAIMS), severity=severity, points=POINTS).quantile(0.99)


def bare(severity: Distribution) -> np.ndarray:
    sizes = np.diff(severity.cdf(100 * (np.arange(POINTS) + 0.5)), prepend=0)
    return np.fft.irfft(np.exp(CLAIMS * (np.fft.rfft(sizes) - 1)), POINTS)


def run() -> Iterator[Row]:
    for severity in SEVERITIES:
        seconds, least = race(partial(ours, severity), partial(bare, severity))
        job = f"Aggregate on 65,536 points, to a quantile: {type(severity).__name__}"
        yield Row(job, seconds, "the severity on the grid, and two transforms", least, at_most=3)
