"""``BayesianNegativeBinomial``: next period's claim count, with its variance steadied by a prior (Duvall)."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.warnings import warning
from ..distributions.counts import CountDistribution, NegativeBinomial, Poisson
from ..model.experience import Experience
from ..model.experience.observations import observe

if TYPE_CHECKING:
    import pandas as pd


class BayesianNegativeBinomialResult(Result):
    """The count's distribution at the forecast exposure. p is a mean over its variance."""

    #: A negative binomial; or a Poisson, if p is 1 or no claims are expected.
    distribution: CountDistribution
    periods: int
    #: Of the periods' counts, each brought to the forecast exposure.
    sample_variance: float
    sample_p: float
    prior_weight: float
    p: float

    def summary(self) -> pd.DataFrame:
        """One row. k is the negative binomial's shape."""
        import pandas as pd

        names = ("periods", "sample_variance", "sample_p", "prior_weight", "p")
        counts = self.distribution
        row = {"mean": counts.mean(), **{name: getattr(self, name) for name in names}}
        return pd.DataFrame([row | {"k": getattr(counts, "shape", np.inf), "variance": counts.variance()}])


class BayesianNegativeBinomial(Method):
    """p = (Te x the prior p + T x the sample's mean over its variance) / (Te + T), for T periods. The mean is kept.

    >>> round(BayesianNegativeBinomial().from_moments(mean=298, variance=881, periods=6).variance(), 2)
    739.54
    """

    #: The mean over the variance that is expected before seeing the data.
    prior_p: float = Field(default=0.5, gt=0, le=1)
    #: Te: the number of periods at which the sample and the prior have equal weight.
    prior_periods: float = Field(default=4, ge=0)

    def fit(self, experience: Experience, exposure: float) -> BayesianNegativeBinomialResult:
        """From ultimate counts by period, for a period with this ``exposure``. Without periods, each row is one."""
        require(self, "input", experience, Experience)
        if not (isinstance(exposure, numbers.Real) and 0 < exposure < np.inf):
            raise DataError(f"The exposure to forecast must be a number above zero, not {exposure!r}.")
        if not experience.periods and len(experience.segments) > 1:
            raise DataError("The experience has classes and no periods; name the years' column with period=, not by=.")
        seen = observe(experience.sum("period") if experience.periods else experience, "frequency")
        notes = [*seen.notes, *(["The classes were added up."] if len(experience.segments) > 1 else [])]
        periods, mean = len(seen.weight), float(seen.amount.sum() / seen.weight.sum() * exposure)
        squares = float(((seen.amount / seen.weight * exposure - mean) ** 2).sum())
        variance = squares / (periods - 1) if periods > 1 else np.nan
        sample_p, weight, p = self._blend(mean, variance, periods)
        if not mean:
            notes.append(warning("There were no claims, so none are expected."))
        elif periods == 1:
            notes.append("One period shows no variance, so p is the prior's.")
        elif variance <= mean:
            notes.append(
                "The sample variance is at or below the mean, so the sample's p was taken as 1, the Poisson's."
            )
        return BayesianNegativeBinomialResult(
            method=self,
            inputs={"experience": experience, "exposure": float(exposure)},
            notes=tuple(notes),
            distribution=_counts(mean, p),
            periods=periods,
            sample_variance=variance,
            sample_p=sample_p,
            prior_weight=weight,
            p=p,
        )

    def from_moments(self, *, mean: float, variance: float, periods: int) -> CountDistribution:
        """The distribution, from a forecast mean and a variance that was estimated from this many periods."""
        if not (0 <= mean < np.inf and 0 <= variance < np.inf and periods >= 1):
            raise DataError("The mean and the variance cannot be negative, and there must be at least one period.")
        return _counts(mean, self._blend(mean, variance, periods)[2])

    def _blend(self, mean: float, variance: float, periods: int) -> tuple[float, float, float]:
        """The sample's p, the prior's weight, and their blend."""
        if not mean or np.isnan(variance):
            return np.nan, 1.0, self.prior_p
        sample_p, weight = mean / max(variance, mean), self.prior_periods / (self.prior_periods + periods)
        return sample_p, weight, sample_p + weight * (self.prior_p - sample_p)


def _counts(mean: float, p: float) -> CountDistribution:
    return NegativeBinomial(expected=mean, shape=mean * p / (1 - p)) if mean and p < 1 else Poisson(expected=mean)
