"""Where a triangle is cut back to, and what emerged after the cut."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Mask, take
from ...core.errors import DataError, listing
from ...core.notes import Notes
from ...model.claim_free import before_first_claim
from ...model.triangle import Triangle

#: How many earlier diagonals are tried when none are named.
_DIAGONALS = 5


class Window(NamedTuple):
    """What emerged after a valuation, up to the oldest age seen by then. Each is (segments, origins)."""

    latest: Floats
    later: Floats
    age: Ints
    later_age: Ints
    #: (segments, 1)
    oldest: Ints

    @classmethod
    def of(cls, whole: Triangle, cut: Triangle) -> Window:
        layout, (latest, cell) = cut.layout, cut._last_known()
        oldest = np.where(np.isnan(cut.block), layout.grid[0], layout.cell_age).max(axis=1, keepdims=True)
        within = np.where(whole.layout.cell_age <= oldest, whole.block, np.nan)
        later, later_cell = Triangle(within, whole.layout, whole.classification, whole.segments)._last_known()
        origins = whole.layout.origins.locate(layout.origins.array)
        later_age = whole.layout.cell_age[later_cell[:, origins]]
        return cls(latest, take(later, origins, 1), layout.cell_age[cell], later_age, oldest)

    @property
    def open(self) -> Mask:
        """The origins of which something more was seen."""
        return ~np.isnan(self.latest) & (self.later_age > self.age)

    @property
    def actual(self) -> Floats:
        return np.where(self.open, self.later - self.latest, 0)


def from_first_claim(cut: Triangle) -> Triangle:
    """Without the zeros from before a segment began, which would give it the oldest age of the others."""
    early = before_first_claim(cut)[:, cut.layout.cell_origin]
    return cut._like(np.where(early, np.nan, cut.block)) if early.any() else cut


def cut_points(triangle: Triangle, valuations: Sequence[Any], notes: Notes) -> list[int]:
    """The positions of the diagonals to cut back to."""
    layout, last = triangle.layout, len(triangle.valuations) - 1
    if valuations:
        chosen = sorted({layout.diagonal_at(valuation, "valuations") for valuation in valuations})
        if chosen[-1] == last:
            raise DataError(f"valuations: nothing is known after {triangle.valuations[-1]}; choose earlier ones.")
        return chosen
    closed = int(np.searchsorted(layout.valuations, layout.origins.keys[-1] + layout.origins.months))
    chosen = [closed] if closed < last else list(range(max(last - _DIAGONALS, 1), last))
    if not chosen:
        raise DataError("A backtest needs at least three diagonals: two to fit, and one to compare.")
    dates = listing(triangle.valuations[at] for at in chosen)
    notes.add(f"The data were cut back to {dates}; valuations= states this.")
    return chosen
