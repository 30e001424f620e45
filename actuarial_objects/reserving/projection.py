"""The first steps of any method that develops losses: find the pattern, and where each origin stands on it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.errors import IncompatibleError
from ..model.notes import Notes
from ..model.pattern import Pattern
from ..model.periods import GRAINS
from ..model.triangle import Triangle
from .patterns import PatternResult
from .tails import Tail


class Projection:
    """Each origin's latest value, its age and its factor to ultimate, all (segments, origins)."""

    def __init__(self, triangle: Triangle, development: PatternResult | Pattern, tail: Tail | None) -> None:
        self.triangle = triangle.cumulative() if triangle.is_cumulative is False else triangle
        self.notes = Notes(triangle.segments, triangle.notes)
        if isinstance(development, PatternResult):
            self.notes.include(development)
            development = development.pattern
        if tail is not None:
            with_tail = tail.fit(development)
            self.notes.include(with_tail)
            development = with_tail.pattern
        self.pattern: Pattern = development

        layout = triangle.layout
        if self.pattern.origin_months != layout.origins.months:
            raise IncompatibleError(
                f"The pattern is for origins by {GRAINS[self.pattern.origin_months]}, "
                f"and the triangle's are by {layout.origins.grain}."
            )
        self.latest, cell = self.triangle.last_known()
        self.ages: Ints = layout.cell_age.take(cell)
        segment = self.pattern.segments.covering(triangle.segments, "The pattern")
        by_age = self.pattern.factors_to_ultimate(layout.ages.array)
        self.to_ultimate: Floats = by_age.take(segment[:, None] * len(layout.ages) + layout.cell_column.take(cell))
        self._note_positions(cell)

    def fields(self, ultimate: Floats) -> dict[str, Any]:
        """The ``latest``, ``ultimate`` and ``reserve`` of a result, with its notes."""
        vector = self.triangle.origin_vector
        return {
            "latest": vector(self.latest),
            "ultimate": vector(ultimate, "ultimate"),
            "reserve": vector(ultimate - self.latest, "reserve"),
            **self.notes.fields(),
        }

    def describe(self, segment: int, origin: int) -> str:
        """One origin, for a note."""
        return f"origin {self.triangle.origins[origin]}"

    def _describe_age(self, segment: int, origin: int) -> str:
        return f"{self.describe(segment, origin)} at age {self.ages[segment, origin]}"

    def _note_positions(self, cell: Ints) -> None:
        layout, flag, known, grid = self.triangle.layout, self.notes.flag, cell >= 0, self.pattern.ages
        flag(
            "An origin with no known value has an unknown ultimate, and is left out of the totals",
            ~known,
            self.describe,
        )
        flag(
            "Where the latest value is unknown, the last known one is developed",
            known & (cell != layout.last_cell),
            self._describe_age,
        )
        if layout.ages.keys[0] < layout.origins.months:
            flag(
                "The ultimate of an origin period that has not ended covers the whole period",
                known & (layout.cell_valuation[cell] == layout.valuation) & (self.ages < layout.origins.months),
                self.describe,
            )
        if layout.ages.keys != grid:
            off_grid = known & ~np.isin(self.ages, grid)
            early, late = self.ages < grid[0], self.ages > grid[-1]
            flag("The pattern is interpolated between its ages", off_grid & ~early & ~late, self._describe_age)
            flag(
                "The pattern is extrapolated before its first age, which is rough", off_grid & early, self._describe_age
            )
            flag("Beyond the pattern's last age, the whole tail is applied", off_grid & late, self._describe_age)
