"""Distributions of claim counts."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from ..core.arrays import Floats
from ..core.errors import DataError
from .bounded import Discrete
from .families import Parametric, check_moments, special


def _tabulated(count: Any) -> Any:
    """A user's own count as a scipy distribution, from its chances of 0, 1, 2 and so on."""
    from scipy.stats import rv_discrete

    for size in 4 ** np.arange(3, 11):
        points = np.arange(size, dtype=np.float64)
        chances = np.asarray(count.probability(points), dtype=np.float64)
        if abs(chances.sum() - 1) < 1e-10 and chances[size // 2 :].sum() < 1e-15:
            if not np.isclose(mean := points @ chances, count.expected, rtol=1e-6):
                raise DataError(f"The mean of {type(count).__name__} is {mean:g}, but expected is {count.expected:g}.")
            return rv_discrete(values=(points[chances > 0].astype(np.intp), chances[chances > 0]))
    raise DataError(f"The probabilities of {type(count).__name__} add up to {chances.sum():g}, and not to 1.")


def _start_at_mean(cls: Any, values: Floats) -> Any:
    return cls(expected=values.mean())


class CountDistribution(Parametric, Discrete):
    """A number of claims. Scaling or trending it changes the ``expected`` count, as a change of exposure would.

    For a count of your own, write ``probability`` for an array of whole numbers. Its mean must be ``expected``.
    """

    expected: NonNegativeFloat

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "probability" in vars(cls) and getattr(cls._scipy, "__isabstractmethod__", False):
            for name, kernel in (("_scipy", _tabulated), ("_start", classmethod(_start_at_mean))):
                if name not in vars(cls):
                    setattr(cls, name, kernel)

    @abstractmethod
    def _scipy(self) -> Any:
        """The same distribution from ``scipy.stats``."""

    def _log_generating(self, less_one: Any) -> Any:
        """ln E[z^N] at z = 1 + ``less_one``, which may be complex."""
        numbers, chances = self._atoms()
        return np.log(np.polynomial.polynomial.polyval(1 + less_one, np.bincount(numbers.astype(np.intp), chances)))

    def mean(self) -> float:
        return self.expected

    def _atoms(self) -> tuple[Floats, Floats]:
        if not self.expected:
            return np.zeros(1), np.ones(1)
        law = self._scipy()
        points = np.arange(law.ppf(1e-15), 2 * law.isf(1e-15) - np.floor(self.expected) + 2)
        masses = law.pmf(points)
        return points[masses > 0], masses[masses > 0]

    def _cdf(self, x: Floats) -> Any:
        return self._scipy().cdf(x)

    def _survival(self, x: Floats) -> Any:
        return self._scipy().sf(x)

    def _log_mass(self, x: Floats) -> Any:
        return np.where(np.isinf(x), -np.inf, self._scipy().logpmf(x))

    def _quantile(self, level: Floats) -> Any:
        return np.maximum(self._scipy().ppf(level), 0)

    def _scaled(self, factor: float) -> Self:
        return self.replace(expected=self.expected * factor)


class Poisson(CountDistribution):
    """Independent claims: the variance equals the ``expected`` count."""

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls(expected=values.mean())

    def variance(self) -> float:
        return self.expected

    def _log_generating(self, less_one: Any) -> Any:
        return self.expected * less_one

    def _scipy(self) -> Any:
        from scipy import stats

        return stats.poisson(self.expected)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.poisson(self.expected, size).astype(np.float64)


class NegativeBinomial(CountDistribution):
    """A Poisson whose mean is gamma with this ``shape`` (k, or r): the variance is expected + expected^2 / shape.

    >>> counts = NegativeBinomial.from_moments(mean=300, std=30)
    >>> counts.shape, round(counts.p, 4)
    (150.0, 0.3333)
    """

    shape: PositiveFloat

    @classmethod
    def from_moments(cls, *, mean: float, std: float) -> Self:
        check_moments(mean, std)
        if std**2 <= mean:
            raise DataError(
                f"A negative binomial's variance ({std**2:g}) must exceed its mean ({mean:g}); use Poisson."
            )
        return cls(expected=mean, shape=mean**2 / (std**2 - mean))

    @classmethod
    def _start(cls, values: Floats) -> Self:
        return cls.from_moments(mean=values.mean(), std=np.sqrt(max(values.var(), 1.2 * values.mean())))

    @property
    def p(self) -> float:
        """The mean over the variance, so that the mean is shape (1 - p) / p."""
        return self.shape / (self.shape + self.expected)

    def variance(self) -> float:
        return self.expected / self.p

    def _log_generating(self, less_one: Any) -> Any:
        # numpy's log1p loses the digits of a small complex number, and scipy's keeps them.
        return -self.shape * special().log1p(-self.expected / self.shape * less_one)

    def _scipy(self) -> Any:
        from scipy import stats

        return stats.nbinom(self.shape, self.p)

    def _draw(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.poisson(generator.gamma(self.shape, self.expected / self.shape, size)).astype(np.float64)
