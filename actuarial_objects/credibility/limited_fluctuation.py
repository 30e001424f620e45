"""``LimitedFluctuation``: classical credibility, by the square root rule."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
from pydantic import Field

from ..core.errors import DataError
from ..core.method import Method, require
from ..core.warnings import Concern, warning
from ..model.experience import Experience
from ..model.experience.observations import Response, class_note, observe
from .results import CredibilityResult
from .variances import NO_EXPOSURE, ClassMeans


class LimitedFluctuationResult(CredibilityResult):
    """Classical credibilities, with the standard for full credibility."""

    #: The number of claims that gives full credibility.
    full_standard: float


class LimitedFluctuation(Method):
    """Z = sqrt(claims / standard), at most 1.

    At the standard, the observed ratio is within ``tolerance`` of its mean with this ``probability``.

    >>> round(LimitedFluctuation().standard("frequency"))
    1082
    """

    response: Response | None = None
    probability: float = Field(default=0.9, gt=0, lt=1)
    tolerance: float = Field(default=0.05, gt=0)
    #: The standard deviation of a claim's size over its mean.
    severity_cv: float | None = Field(default=None, gt=0)
    #: Of the claim count; 1 for Poisson.
    variance_to_mean: float = Field(default=1, gt=0)
    #: A number of claims, in place of the four settings above.
    full_standard: float | None = Field(default=None, gt=0)
    #: By default, the mean of all classes.
    complement: float | None = None

    def standard(self, response: Response) -> float:
        """The number of claims for full credibility."""
        if self.full_standard is not None:
            return self.full_standard
        if response == "severity" and self.severity_cv is None:
            raise DataError("The standard for severity needs severity_cv=, or pass full_standard=.")
        counts = 0 if response == "severity" else self.variance_to_mean
        sizes = 0 if response == "frequency" else (self.severity_cv or 0) ** 2
        return (NormalDist().inv_cdf((1 + self.probability) / 2) / self.tolerance) ** 2 * (counts + sizes)

    def fit(self, experience: Experience) -> LimitedFluctuationResult:
        require(self, "input", experience, Experience)
        seen = observe(experience, self.response)
        classes, standard = ClassMeans.of(seen), self.standard(seen.response)
        counts = experience._amount("count")[seen.rows]
        claims = seen.by_class(np.nan_to_num(counts))
        credibility = np.minimum(np.sqrt(claims / standard), 1)
        collective = seen.amount.sum() / seen.weight.sum() if self.complement is None else self.complement

        notes = [*seen.notes, *class_note(experience, NO_EXPOSURE, classes.weight == 0)]
        notes += class_note(
            experience, warning("An unknown count adds no credibility", Concern.DATA), np.isnan(seen.by_class(counts))
        )
        notes += class_note(experience, "A class with no claims has no credibility", (claims == 0) & (classes.rows > 0))
        if seen.response != "frequency" and self.severity_cv is None and self.full_standard is None:
            notes.append("With no severity_cv, the standard allows for the number of claims and not for their size.")
        return LimitedFluctuationResult(
            method=self,
            inputs={"experience": experience},
            notes=tuple(notes),
            weight=classes.weight,
            observed=classes.observed,
            credibility=credibility,
            estimate=collective + credibility * (classes.mean - collective),
            collective=float(collective),
            full_standard=standard,
        )
