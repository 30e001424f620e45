"""What every method that yields a development pattern has in common."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from ..core.arrays import Floats
from ..core.method import Method, Result
from ..model.pattern import Pattern
from ..model.triangle import Triangle

if TYPE_CHECKING:
    import pandas as pd


class PatternResult(Result):
    """A fitted pattern."""

    pattern: Pattern

    @property
    def factors(self) -> Floats:
        """The age-to-age factors: (steps,), or (segments, steps) where there are dimensions."""
        return self.pattern.factors

    def summary(self) -> pd.DataFrame:
        """A row for each segment and age."""
        return self.pattern.to_frame()


class PatternMethod(Method):
    """A method that estimates a pattern from a triangle, and so can serve as any reserving method's ``development``."""

    @abstractmethod
    def fit(self, triangle: Triangle) -> PatternResult: ...
