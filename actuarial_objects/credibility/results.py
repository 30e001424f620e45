"""What the methods that weigh a class's own experience against a complement return."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import divide
from ..core.method import Result
from ..model.experience.experience import Array, Experience
from ..model.experience.observations import class_frame

if TYPE_CHECKING:
    import pandas as pd


class CredibilityResult(Result):
    """Estimate = credibility x observed + (1 - credibility) x complement. Arrays follow the experience's classes."""

    #: What each class's observed ratio is divided by: its exposure, or its claims for severity.
    weight: Array
    #: Unknown for a class with no weight.
    observed: Array
    credibility: Array
    estimate: Array
    #: The mean of the whole collective.
    collective: float

    @property
    def experience(self) -> Experience:
        experience: Experience = self.inputs["experience"]
        return experience

    def summary(self) -> pd.DataFrame:
        """A row for each class. Its relativity is its estimate over the collective mean."""
        return class_frame(self.experience, self._columns())

    def _columns(self) -> dict[str, Any]:
        return {
            "weight": self.weight,
            "observed": self.observed,
            "credibility": self.credibility,
            "estimate": self.estimate,
            "relativity": np.where(self.estimate == self.collective, 1, divide(self.estimate, self.collective)),
        }
