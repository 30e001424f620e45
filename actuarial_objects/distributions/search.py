"""Finds the maximum of a likelihood, and checks that it is one."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats

#: A standard error above this, in a parameter's logarithm, means that the data say nothing about it.
_UNDETERMINED = 5.0


class Peak(NamedTuple):
    free: Floats
    log_likelihood: float
    covariance: Floats


def climb(log_likelihood: Callable[[Floats], float], start: Floats, count: float) -> Peak | None:
    """The maximum reached from ``start``; None if the search ends on a slope, a ridge or a spike."""
    from scipy.optimize import minimize

    def cost(free: Floats) -> float:
        value = log_likelihood(free) if np.abs(free).max() < 200 else np.nan
        return -value / count if np.isfinite(value) else 1e30

    free = minimize(cost, start, method="BFGS", options={"gtol": 1e-5, "maxiter": 300}).x
    # Newton's steps finish what BFGS began, and give the curvature.
    for _ in range(12):
        slope, curvature = (count * part for part in _derivatives(cost, free))
        sizes, directions = np.linalg.eigh(curvature)
        if not sizes[0] > 0:
            return None
        covariance = (directions / sizes) @ directions.T
        step = covariance @ slope
        if slope @ step < 1e-6:
            free = free - step
            height, weakest = cost(free), 2 * directions[:, 0] / np.sqrt(sizes[0])
            # Two standard errors away the log-likelihood should be about 2 lower. On a ridge it is not.
            falls = count * (min(cost(free + weakest), cost(free - weakest)) - height) > 0.05
            sound = falls and height < 1e30 and covariance.diagonal().max() < _UNDETERMINED**2
            return Peak(free, -count * height, covariance) if sound else None
        free = min((free - step * length for length in (1, 0.5, 0.1, 0.01)), key=cost)
    return None


def _derivatives(cost: Callable[[Floats], float], at: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian, by central differences."""
    step = 1e-4
    moves, centre = step * np.eye(len(at)), cost(at)
    slope = np.array([cost(at + move / 20) - cost(at - move / 20) for move in moves]) / (step / 10)
    bends = np.array([cost(at + move) + cost(at - move) - 2 * centre for move in moves])
    curvature = np.diag(bends)
    for i, j in combinations(range(len(at)), 2):
        both = cost(at + moves[i] + moves[j]) + cost(at - moves[i] - moves[j]) - 2 * centre
        curvature[i, j] = curvature[j, i] = (both - bends[i] - bends[j]) / 2
    return slope, curvature / step**2
