"""``ChainLadder``: each origin's latest value times its factor to ultimate."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from ..core.method import Method, require
from ..model.diagonal import Diagonal
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from .development import Development
from .earning import Covers
from .patterns import PatternMethod, PatternResult
from .projection import Projection
from .results import ReserveResult
from .tails import Tail


class ChainLadderResult(ReserveResult):
    """Ultimates, and the pattern that gave them."""

    #: With its tail.
    pattern: Pattern
    #: How the pattern was estimated; None if it was given.
    development: PatternResult | None = None


class ChainLadder(Method):
    """Ultimate = latest x the product of the factors from its age on, tail included.

    >>> paid = Triangle.from_rows([[100, 150, 180], [110, 165], [120]], first_origin=2021)
    >>> ChainLadder().fit(paid).ultimate.values.round(6).tolist()
    [180.0, 198.0, 216.0]
    """

    #: A pattern, or a method that estimates one.
    development: PatternMethod | Pattern = Field(default_factory=Development)
    #: A factor, or a method that gives one.
    tail: Tail | None = None
    #: Whether the ultimate of an origin period that is still running is for the whole period or the part earned.
    covers: Covers = "whole"

    def fit(self, triangle: Triangle | Diagonal) -> ChainLadderResult:
        """With a given pattern, the latest diagonal will do in place of the triangle."""
        losses: Any = triangle
        if isinstance(triangle, Diagonal) and isinstance(self.development, Pattern):
            losses = triangle._make(Triangle, triangle.block)
        require(self, "input", losses, Triangle)
        projection = Projection(losses, self.development, self.tail, self.covers)
        projection.warn_of_large_factors()
        return ChainLadderResult(
            method=self,
            inputs={"triangle": losses},
            pattern=projection.pattern,
            development=projection.development,
            **projection.fields(projection.latest * projection.to_ultimate),
        )
