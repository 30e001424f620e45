"""``RoundedToUltimate``: a pattern whose factors to ultimate are rounded or floored, as in a printed exhibit."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ..core.arrays import products_to_end
from ..core.averages import rounded
from ..core.errors import DataError
from ..core.method import require
from ..core.notes import Notes
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from .development import Development
from .patterns import PatternMethod, PatternResult
from .projection import tailed
from .tails import Tail


class RoundedToUltimate(PatternMethod):
    """Multiply the factors and the tail out to ultimate, and then round those products and hold them to a floor.

    ``Development`` rounds and floors the age-to-age factors; an exhibit often does both.

    >>> paid = Triangle.from_rows([[300, 400, 396], [300, 400], [300]], first_origin=2021)
    >>> RoundedToUltimate(decimals=2, floor=1).fit(paid).pattern.to_ultimate().values.round(9).tolist()
    [1.32, 1.0, 1.0]
    """

    #: The pattern, or the method that estimates it.
    development: PatternMethod | Pattern = Field(default_factory=Development)
    #: The tail belongs here, and not on the method that uses the pattern, so that it is inside the rounding.
    tail: Tail | None = None
    #: The decimals of each factor to ultimate; None leaves them unrounded.
    decimals: int | None = Field(default=3, ge=1, le=12)
    #: The least that a factor to ultimate may be. At 1, Bornhuetter-Ferguson gives no negative IBNR.
    floor: float | None = Field(default=None, gt=0)

    def fit(self, triangle: Triangle) -> PatternResult:
        require(self, "input", triangle, Triangle)
        notes, given = Notes(triangle.segments, triangle.notes), self.development
        pattern = tailed(triangle, given.fit(triangle) if isinstance(given, PatternMethod) else given, self.tail, notes)
        onward = rounded(products_to_end(pattern.block), self.decimals)
        if self.floor is not None:
            low = (onward < self.floor)[pattern.segments._covering(triangle.segments, "The pattern")]
            notes.flag(
                f"A factor to ultimate below {self.floor:g} is raised to it", low, lambda _, k: f"age {pattern.ages[k]}"
            )
            onward = onward.clip(min=self.floor)
        if (onward == 0).any():
            raise DataError("A factor to ultimate is nil, so the pattern cannot be rounded; give it a floor.")
        factors = onward / np.pad(onward[:, 1:], ((0, 0), (0, 1)), constant_values=1)
        fields = notes.fields()
        if pattern.segments != triangle.segments:
            fields["flags"] = {}  # A pattern's flags are by its own segments.
        return PatternResult(
            method=self, inputs={"triangle": triangle}, pattern=pattern.replace(block=factors), **fields
        )
