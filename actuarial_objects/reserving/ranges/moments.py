"""A distribution for a reserve of which only the mean and the standard error are known."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.draws import check_level

#: Each is fitted to the reserve, except "lognormal-ultimate", which so allows the amount to fall below the latest.
Family = Literal["lognormal", "lognormal-ultimate", "gamma", "normal"]


class Moments:
    """Distributions with these means and standard errors. Where a mean is not above zero, the normal stands in.

    >>> Moments(np.array([100.0]), np.array([10.0]), "normal").quantile(0.975).round(1).tolist()
    [119.6]
    """

    def __init__(self, mean: Floats, std_error: Floats, family: Family, latest: Floats | float = 0) -> None:
        self.mean, self.std_error, self.family = mean, std_error, family
        self._shift = latest if family == "lognormal-ultimate" else 0
        mean = mean + self._shift
        # A spread that is mere rounding error has no skew to speak of, and would overflow the gamma's shape.
        self.skewed: Mask = (mean > 0) & (std_error > 1e-12 * mean) & (family != "normal")
        self._mean = np.where(self.skewed, mean, 1)
        self._variation = (np.where(self.skewed, std_error, 1) / self._mean) ** 2
        self._sigma = np.sqrt(np.log1p(self._variation))

    def families(self) -> Any:
        """The name of each distribution."""
        return np.where((self.mean + self._shift <= 0) & (self.std_error > 0), "normal", self.family)

    def quantile(self, level: float) -> Floats:
        from scipy.special import gammaincinv, ndtri

        check_level(level)
        z = ndtri(level)
        if self.family == "gamma":
            multiple = gammaincinv(1 / self._variation, level) * self._variation
        else:
            multiple = np.exp(z * self._sigma - self._sigma**2 / 2)
        return np.where(self.skewed, self._mean * multiple - self._shift, self.mean + z * self.std_error)

    def tail_value_at_risk(self, level: float) -> Floats:
        from scipy.special import gammaincc, gammaincinv, ndtr, ndtri

        check_level(level)
        z, shape = ndtri(level), 1 / self._variation
        beyond = gammaincc(shape + 1, gammaincinv(shape, level)) if self.family == "gamma" else ndtr(self._sigma - z)
        normal = self.mean + self.std_error * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / (1 - level)
        return np.asarray(np.where(self.skewed, self._mean * beyond / (1 - level) - self._shift, normal))

    def probability(self, amounts: Floats) -> Floats:
        """The chance of less than each amount, plus half the chance of just that amount."""
        from scipy.special import gammainc, ndtr

        multiple, excess = np.maximum((amounts + self._shift) / self._mean, 0), amounts - self.mean
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.family == "gamma":
                skewed = gammainc(1 / self._variation, multiple / self._variation)
            else:
                skewed = ndtr(np.log(multiple) / self._sigma + self._sigma / 2)
            normal = np.where((excess == 0) & (self.std_error == 0), 0.5, ndtr(excess / self.std_error))
        return np.where(self.skewed, skewed, normal)
