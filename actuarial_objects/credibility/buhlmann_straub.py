"""``BuhlmannStraub`` and ``Buhlmann``, with the variances of the random-effects model that they solve."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, divide
from ..core.errors import DataError
from ..core.method import Method, require
from ..model.experience import Experience
from ..model.experience.observations import Observations, Response, class_frame, class_note, observe
from .results import CredibilityResult
from .variances import (
    ALL_ZERO,
    NO_EXPOSURE,
    ClassMeans,
    Estimator,
    between_variance,
    credibility_of,
    no_variance_note,
    within_variance,
)

if TYPE_CHECKING:
    import pandas as pd

Variance = Annotated[float, Field(ge=0)]

#: 200 MB.
_LARGEST_COVARIANCE = 5000


class BuhlmannStraubResult(CredibilityResult):
    """Credibility estimates, read as a collective mean plus a random effect for each class (Greig, 1999)."""

    within_variance: float
    between_variance: float
    #: The variance of the collective mean's estimate; 0 if it was given.
    collective_variance: float
    #: The number of rows less one.
    degrees_of_freedom: int
    #: The least that a true mean can be: 0, unless some observation is negative.
    floor: float | None

    @property
    def k(self) -> float:
        """The weight at which credibility is a half."""
        return self.within_variance / self.between_variance if self.between_variance else np.inf

    @property
    def std_error(self) -> Floats:
        """The root mean square error of each estimate as a prediction of its class's true mean."""
        rest = 1 - self.credibility
        return np.asarray(np.sqrt(self.between_variance * rest + rest**2 * self.collective_variance))

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"std_error": self.std_error}

    def intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """Two-sided Student t intervals, and tests that each estimate and each class's effect is zero.

        These take the two variances as known, and the effects and errors as normal.
        """
        from scipy.special import stdtr, stdtrit

        if not 0 < confidence < 1:
            raise DataError(f"confidence={confidence} must lie between 0 and 1, such as 0.95.")
        freedom, error, effect = self.degrees_of_freedom, self.std_error, self.estimate - self.collective
        margin = stdtrit(freedom, (1 + confidence) / 2) * error
        effect_error = np.sqrt(self._own_variance() + self.credibility**2 * self.collective_variance)
        t, effect_t = divide(self.estimate, error), divide(effect, effect_error)
        columns = {
            "estimate": self.estimate,
            "std_error": error,
            "cv": divide(error, self.estimate),
            "lower": np.maximum(self.estimate - margin, -np.inf if self.floor is None else self.floor),
            "upper": self.estimate + margin,
            "t": t,
            "p_value": 2 * stdtr(freedom, -np.abs(t)),
            "effect": effect,
            "effect_std_error": effect_error,
            "effect_t": effect_t,
            "effect_p_value": 2 * stdtr(freedom, -np.abs(effect_t)),
        }
        return class_frame(self.experience, columns)

    def covariance(self, classes: Any = None) -> Floats:
        """The error covariances of the collective mean and then of the effects, for the classes at these positions."""
        chosen = slice(None) if classes is None else np.atleast_1d(classes)
        try:
            own = self._own_variance()[chosen]
        except IndexError:
            raise DataError(
                f"classes= takes positions among the summary's {len(self.weight):,} rows, from 0."
            ) from None
        if len(own) > _LARGEST_COVARIANCE:
            raise DataError(f"A matrix for {len(own):,} classes is too large; pass the positions of those you need.")
        loading = np.append(-1, self.credibility[chosen])
        return np.asarray(np.diag(np.append(0, own)) + np.outer(loading, loading) * self.collective_variance)

    def _own_variance(self) -> Floats:
        return np.asarray(self.between_variance * (1 - self.credibility))


class BuhlmannStraub(Method):
    """Z = weight / (weight + K), where K is the variance within classes over the variance between them.

    Each row is one observation of its class, with a variance in inverse proportion to its exposure.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"class": list("AABB"), "cars": 1, "loss": [1, 3, 5, 7]})
    >>> experience = Experience.from_frame(frame, by="class", exposure="cars", loss="loss")
    >>> BuhlmannStraub().fit(experience).estimate.tolist()
    [2.25, 5.75]
    """

    response: Response | None = None
    #: The mean weighted by credibility, which reproduces the total; by exposure; or a number, such as a manual rate.
    complement: Literal["credibility", "exposure"] | float = "credibility"
    estimator: Estimator = "unbiased"
    #: For one unit of weight. Estimated unless given; "poisson" takes the overall frequency.
    within_variance: Variance | Literal["poisson"] | None = None
    between_variance: Variance | None = None

    def fit(self, experience: Experience) -> BuhlmannStraubResult:
        require(self, "input", experience, Experience)
        seen = self._observe(experience)
        classes = ClassMeans.of(seen)
        weight, mean = classes.weight, classes.mean
        notes = [*seen.notes, *class_note(experience, NO_EXPOSURE, weight == 0)]
        within = self._within(seen, classes, notes)
        between = self._between(classes, within, notes, all_zero=not seen.amount.any())
        credibility = credibility_of(weight, within, between)

        if isinstance(self.complement, str):
            # As the between-variance falls to zero, credibility weights become exposure weights.
            share = credibility if self.complement == "credibility" and between else weight
            share = share / share.sum()
            collective = float((share * mean).sum())
            collective_variance = float(np.nansum(share**2 * (between + divide(within, weight))))
        else:
            collective, collective_variance = self.complement, 0.0
        return BuhlmannStraubResult(
            method=self,
            inputs={"experience": experience},
            notes=tuple(notes),
            weight=weight,
            observed=classes.observed,
            credibility=credibility,
            estimate=collective + credibility * (mean - collective),
            collective=collective,
            within_variance=within,
            between_variance=between,
            collective_variance=collective_variance,
            degrees_of_freedom=len(seen.weight) - 1,
            floor=0.0 if seen.amount.min() >= 0 else None,
        )

    def _observe(self, experience: Experience) -> Observations:
        return observe(experience, self.response)

    def _within(self, seen: Observations, classes: ClassMeans, notes: list[str]) -> float:
        if self.within_variance is None:
            within, remarks = within_variance(seen, classes, ", or pass within_variance=")
            notes += remarks
            return within
        if self.within_variance != "poisson":
            return self.within_variance
        if seen.response != "frequency":
            raise DataError("within_variance='poisson' is for claim counts; pass response='frequency'.")
        frequency = float(seen.amount.sum() / seen.weight.sum())
        return frequency * self._poisson_scale(seen)

    def _poisson_scale(self, seen: Observations) -> float:
        return 1.0

    def _between(self, classes: ClassMeans, within: float, notes: list[str], all_zero: bool) -> float:
        if self.between_variance is not None:
            return self.between_variance
        one_parent = np.zeros(len(classes.mean), dtype=np.intp)
        between = between_variance(classes.mean, classes.weight, one_parent, within, self.estimator)
        if between is None:
            raise DataError(
                "Only one class has exposure, so the variance between classes cannot be estimated. "
                "Name the classes with by= when making the experience, or pass between_variance= and a complement."
            )
        if between <= 0:
            notes.append(ALL_ZERO if all_zero else no_variance_note(between, "the classes"))
        return max(between, 0.0)


class Buhlmann(BuhlmannStraub):
    """Z = n / (n + K): every row's ratio has the same weight, whatever its exposure."""

    def _observe(self, experience: Experience) -> Observations:
        seen = observe(experience, self.response)
        return replace(seen, amount=seen.amount / seen.weight, weight=np.ones(len(seen.weight)))

    def _poisson_scale(self, seen: Observations) -> float:
        # A row's frequency has the variance frequency / exposure, and here the rows are weighted alike.
        return float(np.mean(1 / seen.experience.exposure[seen.rows]))
