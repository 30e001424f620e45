"""The cost of lognormal durations, some of which are known only to lie above or below a bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class LogDurations(NamedTuple):
    """What is known of each claim's log duration."""

    #: It lies between these. They are equal for most closed claims, and ``high`` is infinite for an open one.
    low: Floats
    high: Floats
    #: The claim would not be in the data had it lain outside these.
    earliest: Floats
    latest: Floats

    def take(self, rows: Ints | Mask) -> LogDurations:
        return LogDurations(*(bounds[rows] for bounds in self))

    @property
    def closed(self) -> Mask:
        return np.isfinite(self.high)

    @property
    def seen(self) -> Floats:
        """The finite bound: the duration to closing, or to date."""
        return np.where(self.closed, self.high, self.low)


def claim_costs(data: LogDurations, centre: Floats, log_sigma: float) -> Floats:
    """(3, claims): minus the log likelihood of each claim, and its slopes in ``centre`` and in ``log_sigma``.

    With e = (log duration - centre) / sigma, a closed claim costs ln(sigma) + e^2 / 2 + ln(2 pi) / 2, and an open one
    -ln(1 - Phi(e)). The paper's equation 2.4 charges ln(sigma) to open claims too, which biases sigma down.
    """
    sigma = np.exp(log_sigma)
    errors = (data.seen - centre) / sigma
    costs = np.array([errors**2 / 2 + log_sigma + _LOG_ROOT_TWO_PI, -errors / sigma, 1 - errors**2])
    rows = np.flatnonzero(data.low != data.high)
    costs[:, rows] = -_log_chance(data.low[rows], data.high[rows], centre[rows], sigma)
    rows = np.flatnonzero(np.isfinite(data.earliest) | np.isfinite(data.latest))
    if len(rows):
        costs[:, rows] += _log_chance(data.earliest[rows], data.latest[rows], centre[rows], sigma)
    return costs


def _log_chance(low: Floats, high: Floats, centre: Floats, sigma: float) -> Floats:
    """The log probability of lying between the bounds, and its two slopes."""
    from scipy.special import log_ndtr

    bounds = (np.array([low, high]) - centre) / sigma
    # Far in the upper tail the mirror image keeps the digits.
    bottom, top = log_ndtr(np.where(bounds[0] > 0, -bounds[::-1], bounds))
    chance = top + np.log(np.maximum(-np.expm1(bottom - top), 1e-300))
    density = np.exp(np.minimum(-(bounds**2) / 2 - _LOG_ROOT_TWO_PI - chance, 50))
    moment = density * np.where(np.isfinite(bounds), bounds, 0)
    return np.array([chance, (density[0] - density[1]) / sigma, moment[0] - moment[1]])
