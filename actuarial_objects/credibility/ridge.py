"""The ridge trace of Zp and Ze for one group of risks, and Brooks's two ways to choose a point on it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from .performance import straight_line


class RidgeTrace(NamedTuple):
    """Zp and Ze at each value of theta."""

    theta: Floats
    primary: Floats
    excess: Floats

    @classmethod
    def of(cls, covariance: Floats, with_response: Floats, theta: Floats) -> RidgeTrace:
        """From the covariances of the primary and excess variables, with each other and with the later experience.

        In correlation form, b = (C + theta I)^-1 c. Undoing the scaling gives the system solved here.
        """
        systems = covariance + theta[:, None, None] * np.diag(np.diag(covariance))
        determinant = np.linalg.det(systems)
        solvable = determinant > 1e-12 * covariance[0, 0] * covariance[1, 1]
        found = np.full((len(theta), 2), np.nan)
        found[solvable] = np.linalg.solve(systems[solvable], with_response[:, None])[..., 0]
        return cls(theta, found[:, 0], found[:, 1])

    @property
    def valid(self) -> Any:
        return (self.primary >= 0) & (self.primary <= 1) & (self.excess >= 0) & (self.excess <= 1)

    def overall(self, d_ratio: float) -> Floats:
        return d_ratio * self.primary + (1 - d_ratio) * self.excess

    def largest_excess(self) -> int:
        """The position of the largest Ze, among those with both credibilities between 0 and 1."""
        return int(np.where(self.valid, self.excess, -np.inf).argmax())

    def nearest(self, target: float, d_ratio: float) -> int:
        """The position, among the same, whose overall credibility is nearest to the target."""
        return int(np.where(self.valid, np.abs(self.overall(d_ratio) - target), np.inf).argmin())


def adjustments(test_ranks: Floats, bias_slopes: Floats, group_ranks: Floats) -> Floats:
    """The proportion by which each group's overall credibility should rise: the bias slopes, smoothed over rank."""
    intercept, slope, *_ = straight_line(test_ranks, bias_slopes, np.ones(len(test_ranks)))
    return intercept + slope * group_ranks
