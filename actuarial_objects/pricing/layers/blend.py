"""``BlendedRating``: a layer's experience rate and exposure rate, weighed by credibility."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from ...core.method import Method, Result
from ...core.warnings import Concern, labelled, warning
from ...credibility import LimitedFluctuation
from ...distributions import Aggregate
from ...model.losses import LossRun
from ...model.vector import Vector
from .experience import ExperienceRating, ExperienceRatingResult
from .exposure import ExposureRating, ExposureRatingResult, RiskProfile

if TYPE_CHECKING:
    import pandas as pd


class BlendedRatingResult(Result):
    """The layer's expected loss at 100%, before any aggregate terms."""

    experience: ExperienceRatingResult
    exposure: ExposureRatingResult
    #: The weight of the experience.
    credibility: float
    #: As a share of subject premium.
    rate: float

    @property
    def expected_loss(self) -> float:
        """On the profile's subject premium."""
        return self.rate * self.exposure.subject_premium

    def losses(self) -> Aggregate:
        """The exposure rating's claims, as many more or fewer as give the blended rate: for ``TreatyPricing``."""
        losses = self.exposure.losses()
        return losses.replace(count=losses.count.replace(expected=losses.count.mean() * self.rate / self.exposure.rate))

    def summary(self) -> pd.DataFrame:
        """A row for each of the two ratings, and one for the blend."""
        import pandas as pd

        frame = pd.DataFrame({"rating": ["experience", "exposure", "blend"]})
        frame["weight"] = [self.credibility, 1 - self.credibility, 1]
        frame["rate"] = [self.experience.rate, self.exposure.rate, self.rate]
        return frame.assign(expected_loss=frame["rate"] * self.exposure.subject_premium)

    def _shown(self) -> str:
        formats = {"weight": "{:.1%}".format, "rate": "{:.3%}".format, "expected_loss": "{:,.0f}".format}
        return self.summary().to_string(index=False, formatters=dict(formats.items()))


class BlendedRating(Method):
    """rate = Z x the experience rate + (1 - Z) x the exposure rate, both before any aggregate terms."""

    experience: ExperienceRating
    exposure: ExposureRating
    #: Z itself, or the square root rule. That is applied to the number of claims that the exposure rating expects
    #: to have emerged in the layer, since the actual number would give most weight to the worst luck.
    credibility: LimitedFluctuation | Annotated[float, Field(ge=0, le=1)]

    @model_validator(mode="after")
    def _one_layer(self) -> Self:
        if self.experience.layer != self.exposure.layer:
            raise ValueError("the two ratings must be of the same layer")
        return self

    def fit(self, run: LossRun, premium: Vector, profile: RiskProfile) -> BlendedRatingResult:
        experience, exposure = self.experience.fit(run, premium), self.exposure.fit(profile)
        notes = [labelled("Experience", note) for note in experience.notes]
        notes += [labelled("Exposure", note) for note in exposure.notes]
        periods, weight = experience.summary(), self.credibility
        if isinstance(weight, LimitedFluctuation):
            emerged = (periods["subject_premium"] / periods["to_ultimate"]).sum()
            claims, standard = exposure.claims * emerged / exposure.subject_premium, weight.standard("pure_premium")
            weight = min((claims / standard) ** 0.5, 1)
            notes.append(f"{claims:,.1f} claims were expected in the layer, against a standard of {standard:,.0f}.")
        if experience.rate and not 1 / 3 < (ratio := experience.rate / exposure.rate) < 3:
            text = f"The experience rate is {ratio:.2g} times the exposure rate; check the curve, and the units."
            notes.append(warning(text, Concern.ASSUMPTION))
        return BlendedRatingResult(
            method=self,
            inputs={"run": run, "premium": premium, "profile": profile},
            notes=tuple(notes),
            experience=experience,
            exposure=exposure,
            credibility=weight,
            rate=weight * experience.rate + (1 - weight) * exposure.rate,
        )
