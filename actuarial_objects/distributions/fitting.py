"""Fits distributions by maximum likelihood, under truncation and censoring."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from ..core.arrays import Floats
from ..core.errors import DataError
from ..core.method import Method
from ..core.warnings import Concern, warning
from .composites import Mixture, Truncated
from .counts import CountDistribution, NegativeBinomial, Poisson
from .distribution import Distribution
from .families import Exponential, Gamma, Lognormal, Parametric, Rayleigh, Weibull
from .fits import DistributionFitResult, settled
from .heavy_tails import Pareto, TransformedBeta
from .observations import Observations, as_inputs
from .search import Peak, climb

FAMILIES: dict[str, type[Parametric]] = {
    "lognormal": Lognormal,
    "gamma": Gamma,
    "weibull": Weibull,
    "rayleigh": Rayleigh,
    "exponential": Exponential,
    "pareto": Pareto,
    "transformed_beta": TransformedBeta,
    "poisson": Poisson,
    "negative_binomial": NegativeBinomial,
}


class ConvergenceError(DataError):
    """The likelihood has no maximum that the data determine."""


class DistributionMethod(Method):
    """A way to find a distribution from values."""

    def fit(
        self,
        values: Any,
        *,
        censored: Any = None,
        up_to: Any = None,
        truncated_below: Any = None,
        truncated_above: Any = None,
        weights: Any = None,
    ) -> DistributionFitResult:
        """Each keyword is one entry for all values or one for each, and NaN stands for no bound.

        - ``censored``: True where the true value is at least the one given, as for a claim paid at its limit.
        - ``up_to``: the true value is at least the one given and below this, as in grouped data.
        - ``truncated_below``: only values above this could be seen, as with a deductible. Values are ground-up.
        - ``truncated_above``: only values up to this could be seen, as with a lag and the time available.
        - ``weights``: how many times the row was observed.
        """
        bounds = {"up_to": up_to, "truncated_below": truncated_below, "truncated_above": truncated_above}
        inputs = as_inputs(values, censored=censored, weights=weights, **bounds)
        with np.errstate(all="ignore"):
            return self._fit(inputs, Observations.read(inputs))

    @abstractmethod
    def _fit(self, inputs: Mapping[str, Any], data: Observations) -> DistributionFitResult: ...


class MaximumLikelihood(DistributionMethod):
    """Maximises the sum of ln[f(x) / P(seen)], with the chance of its range in place of f for a censored value.

    ``family`` is a name, several names for a mixture, or a distribution from which to start. A start keeps its
    truncation points, point masses and uniform components; its other parameters and its weights are fitted.

    >>> fit = MaximumLikelihood(family="exponential").fit([150, 300, 500], truncated_below=100)
    >>> round(fit.distribution.scale, 2)
    216.67
    """

    family: str | tuple[str, ...] | Distribution

    @field_validator("family", mode="before")
    @classmethod
    def _known(cls, family: Any) -> Any:
        if isinstance(family, Distribution):
            if not family._free():
                raise ValueError(f"{type(family).__name__} has no parameters to fit; use it as it is")
            return family
        names = tuple(map(_family_name, family if isinstance(family, tuple | list) and family else [family]))
        return names if len(names) > 1 else names[0]

    @property
    def _title(self) -> str:
        if isinstance(self.family, Distribution):
            return type(self.family).__name__
        return self.family if isinstance(self.family, str) else " + ".join(self.family)

    def _starts(self, data: Observations) -> list[Distribution]:
        if isinstance(self.family, Distribution):
            return [self.family]
        typical = data.typical()
        if isinstance(self.family, str):
            return [FAMILIES[self.family]._start(typical)]
        # A mixture's likelihood has several peaks, so the values are divided evenly, then high, then low.
        even, starts = np.arange(1, len(self.family)) / len(self.family), list[Distribution]()
        for cuts in (even, 1 - (1 - even) ** 3, even**2):
            edges = (cuts * (len(typical) - len(self.family))).astype(int) + np.arange(1, len(self.family))
            groups = np.split(typical, edges)
            parts = tuple(FAMILIES[name]._start(group) for name, group in zip(self.family, groups, strict=True))
            starts.append(Mixture(components=parts, weights=tuple(len(group) / len(typical) for group in groups)))
        return starts

    def _fit(self, inputs: Mapping[str, Any], data: Observations) -> DistributionFitResult:
        starts = self._starts(data)
        shape, chances = starts[0], data.log_chances(starts[0])
        possible = [start for start in starts if np.isfinite(chances(start)).all()]
        if not possible:
            value = max(data.low[np.isfinite(chances(shape)).argmin()], 0)
            advice = "leave zeros out, or pass up_to" if value == 0 else "choose another family or start"
            raise DataError(f"The {self._title} distribution cannot account for the value {value:,g}; {advice}.")

        def log_likelihood(free: Floats) -> float:
            return float((chances(shape._with_free(free)) * data.weights).sum())

        peaks = [peak for start in possible if (peak := climb(log_likelihood, np.array(start._free()), data.count))]
        peaks = [peak for peak in peaks if not _has_spike(shape._with_free(peak.free), data)]
        if not peaks:
            raise ConvergenceError(
                f"The {self._title} fit to {data.count:,g} values did not converge: the data do not determine its "
                "parameters. Try a family with fewer parameters, or state the distribution."
            )
        return self._described(inputs, data, shape, max(peaks, key=lambda peak: peak.log_likelihood))

    def _described(
        self, inputs: Mapping[str, Any], data: Observations, shape: Distribution, peak: Peak
    ) -> DistributionFitResult:
        distribution = settled(shape._with_free(peak.free))
        fit = DistributionFitResult(
            method=self,
            inputs=inputs,
            distribution=distribution,
            log_likelihood=peak.log_likelihood,
            observations=data.count,
            free_covariance=peak.covariance,
            ks_statistic=data.distance(distribution),
        )
        return fit.replace(notes=_warnings(fit, data, self._title))


def _has_spike(distribution: Distribution, data: Observations) -> bool:
    """Whether a mixture's component has shrunk around a few exact values, which raises any likelihood at will."""
    if isinstance(distribution, Truncated):
        return _has_spike(distribution.distribution, data)
    if (~data.exact & (data.high < np.inf)).any():  # grouped data have few distinct values, and a bounded likelihood
        return False
    values = np.unique(data.low)
    for part in distribution.components if isinstance(distribution, Mixture) else ():
        if part._free() and not isinstance(part, CountDistribution):
            levels = part._cdf(values)
            if np.count_nonzero((levels > 1e-4) & (levels < 1 - 1e-4)) <= 2 * len(part._free()):
                return True
    return False


def _family_name(family: Any) -> str:
    for name, kind in FAMILIES.items():
        if family is kind or (isinstance(family, str) and family.lower().replace(" ", "_") == name):
            return name
    raise ValueError(
        f"{family!r} is not one of {', '.join(FAMILIES)}; for any other, give a distribution to start from"
    )


def is_vague(fit: DistributionFitResult) -> bool:
    """Whether some parameter's logarithm has a standard error above 1."""
    return bool(fit.free_covariance.diagonal().max() > 1)


def is_far(fitted_mean: float, observed_mean: float) -> bool:
    return not 0.8 * observed_mean < fitted_mean < 1.25 * observed_mean


def _warnings(fit: DistributionFitResult, data: Observations, title: str) -> list[str]:
    notes, mean = [], fit.distribution.mean()
    if is_vague(fit):
        notes.append(warning(f"The data barely determine the {title} parameters: see their standard errors."))
    if fit.ks_p_value < 0.01:
        notes.append(
            warning(
                f"The {title} distribution fits poorly: its cdf is up to {fit.ks_statistic:.1%} from the data's.",
                Concern.ASSUMPTION,
            )
        )
    if not np.isfinite(fit.distribution.variance()):
        notes.append(
            warning(f"The fitted {title} distribution has no finite {'variance' if mean < np.inf else 'mean'}.")
        )
    if data.exact.all() and not data.truncated.any():
        observed = float(np.average(data.low, weights=data.weights))
        if mean < np.inf and is_far(mean, observed):
            notes.append(warning(f"The fitted mean, {mean:,.6g}, is far from the mean of the values, {observed:,.6g}."))
    return notes


def as_method(given: Any) -> Any:
    """A family's name, or several for a mixture, stands for its fit by maximum likelihood."""
    return MaximumLikelihood(family=given) if isinstance(given, str | type | tuple | list) else given


def _as_candidate(given: Any) -> Any:
    return MaximumLikelihood(family=given) if isinstance(given, Distribution) else as_method(given)


class BestFit(DistributionMethod):
    """Fits each candidate and keeps the best by an information criterion. A note gives the others' scores."""

    candidates: tuple[Annotated[MaximumLikelihood, BeforeValidator(_as_candidate)], ...] = Field(min_length=1)
    criterion: Literal["aic", "bic"] = "bic"

    def _fit(self, inputs: Mapping[str, Any], data: Observations) -> DistributionFitResult:
        fits, scores, failures = [], [], []
        for candidate in self.candidates:
            try:
                fits.append(candidate._fit(inputs, data))
                scores.append(f"{candidate._title} {getattr(fits[-1], self.criterion):,.1f}")
            except DataError as error:
                failures.append(error)
                scores.append(f"{candidate._title} could not be fitted")
        if not fits:
            raise failures[0]
        best = min(fits, key=lambda fit: getattr(fit, self.criterion))
        choice = f"The candidate with the lowest {self.criterion.upper()} was kept: {'; '.join(scores)}."
        return best.replace(method=self, notes=(choice, *best.notes))
