"""``LinkRatios``: a triangle of age-to-age factors that remembers the amounts behind them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Self, cast

import numpy as np

from ..core.arrays import Floats, divide
from ..core.averages import Average, check_average
from ..core.classification import RATIO
from ..core.errors import DataError
from ..core.layout import Layout, Run
from ..core.notes import Notes
from ..core.periods import Axis
from .matrix import Matrix
from .pairs import LINK_RATIO, Pairs, Rule
from .triangle import Triangle
from .vector import Vector


class LinkRatios(Triangle):
    """What ``Triangle.age_to_age`` gives. A ratio from zero is unknown here, but still counts in a volume average.

    Each ratio stands in the cell at which it starts, so it has that cell's age and valuation.

    >>> paid = Triangle.from_rows([[0, 50, 60], [100, 150], [80]], first_origin=2021)
    >>> paid.age_to_age().average("volume").values.tolist(), paid.age_to_age().average("simple").values.tolist()
    ([2.0, 1.2], [1.5, 1.2])
    """

    #: The triangle whose ratios these are.
    source: Triangle

    @staticmethod
    def _of(triangle: Triangle) -> LinkRatios:
        pairs, old = Pairs(triangle), triangle.layout
        if not len(pairs.links.current):
            raise DataError("The triangle has no link ratios: no origin has two valuations a full step apart.")
        order = np.argsort(pairs.links.current)
        starts = pairs.links.current[order]
        diagonals, first, counts = np.unique(old.cell_diagonal[starts], return_index=True, return_counts=True)
        runs = map(Run, old.valuations[diagonals], old.cell_origin[starts[first]], counts)
        made = triangle._make(
            LinkRatios,
            divide(pairs.following, pairs.current)[:, order],
            shape=Layout.of(old.origins, runs, old.step),
            classification=RATIO._changed(measure=LINK_RATIO, basis=triangle.classification.basis),
            absent_is_zero=False,
        )
        vars(made)["source"] = triangle
        return made

    def _like(self, cells: Floats, also_from: Sequence[Matrix] = (), **changes: Any) -> Self:
        # Once changed, these are no longer the ratios of the source.
        return cast(Self, self._make(Triangle, cells, also_from, **changes))

    def select(self, where: Mapping[str, Any] | None = None, /, **members: Any) -> Self:
        return cast(Self, LinkRatios._of(self.source.select(where, **members)))

    def as_of(self, valuation: Any) -> Self:
        """The ratios that were known at a date."""
        return cast(Self, LinkRatios._of(self.source.as_of(valuation)))

    def average(
        self, average: Average = "volume", *, last: int | None = None, exclude_high: int = 0, exclude_low: int = 0
    ) -> Vector:
        """One factor for each age at which a step starts, by the same conventions as ``Development``."""
        check_average(average, last, exclude_high, exclude_low)
        pairs, notes = Pairs(self.source), Notes(self.segments, self.notes)
        rules = [Rule(average, last, exclude_high, exclude_low)] * pairs.steps.count
        pairs.keep_last(rules)
        factors = pairs.average(rules, notes)
        pairs.fill_uninformed(factors, notes)
        return self._vector(Vector, factors, Axis("age", pairs.layout.grid[:-1]), notes=notes.fields()["notes"])
