"""Parameter uncertainty: each iteration draws its own frequency, outcome chances and severity parameters."""

from __future__ import annotations

from typing import Literal

import numpy as np
from pydantic import Field

from ...core.arrays import Floats
from ...core.errors import DataError
from ...core.record import Record
from ...distributions import Distribution, DistributionFitResult, Lognormal, Mixture, Truncated
from ...distributions.fits import settled


class ParameterUncertainty(Record):
    """Which estimates vary from one iteration to the next. A draw holds for all years and parts of its iteration."""

    #: The a priori frequency, the report lag's effect on the counts, and the outcome chances, where each was fitted.
    frequency: bool = True
    #: "covariance" draws a fitted severity's parameters from their large-sample distribution. "kreps" draws each
    #: lognormal's from its exact posterior under a flat prior, and holds all else fixed.
    severity: Literal["covariance", "kreps"] | None = "covariance"
    #: For "kreps": the number of claims behind a severity that was stated rather than fitted.
    observations: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    #: Heckman and Meyers' c and b: the variances of further multipliers, with mean 1, on all counts and all costs.
    contagion: float = Field(default=0.0, ge=0, allow_inf_nan=False)
    mixing: float = Field(default=0.0, ge=0, allow_inf_nan=False)

    def _vary(
        self, generator: np.random.Generator, severity: Distribution, fit: DistributionFitResult | None, count: int
    ) -> Distribution:
        """A batch of ``count`` severities, or the one given if nothing about it varies."""
        if self.severity == "kreps":
            claims = fit.observations if fit else self.observations
            if claims is None:
                raise DataError("Kreps' method needs the count of claims behind a stated severity: pass observations.")
            rows = _posterior(generator, severity, claims, count)
            return severity._with_free(np.array(rows)) if rows else severity
        if self.severity and fit:
            return fit._moved(generator.standard_normal((len(fit.free_covariance), count)))
        return severity


def multiplier(generator: np.random.Generator, variance: float, count: int) -> Floats:
    """Gamma, with mean 1."""
    return generator.gamma(1 / variance, variance, count) if variance else np.ones(count)


def plausible(fit: DistributionFitResult, count: int) -> list[Distribution]:
    """Distributions spread evenly over a fit's uncertainty, the same on every run."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    scores = ndtri(qmc.Sobol(len(fit.free_covariance), scramble=False).random(count) + 0.5 / count)
    return [settled(fit._moved(row)) for row in scores]


def _posterior(generator: np.random.Generator, part: Distribution, claims: float, count: int) -> list[Floats]:
    """Rows of free parameters, in the distribution's own order."""
    if isinstance(part, Truncated):
        return _posterior(generator, part.distribution, claims, count)
    held = [np.full(count, value) for value in part._free()]
    if isinstance(part, Mixture):
        pairs = zip(part.components, part.weights, strict=True)
        inner = [row for one, weight in pairs for row in _posterior(generator, one, claims * weight, count)]
        return held[: len(part.weights) - 1] + inner
    if not isinstance(part, Lognormal):
        return held
    if claims < 10:
        raise DataError(f"Kreps' method needs at least 10 claims behind each lognormal, and one has {claims:.1f}.")
    sigma = part.sigma * np.sqrt(claims / generator.chisquare(claims - 2, count))
    return [part.mu + sigma * generator.standard_normal(count) / np.sqrt(claims), np.log(sigma)]
