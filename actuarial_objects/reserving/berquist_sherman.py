"""Restating history as if case reserves, or the speed of settlement, had always been what they are now.

Source: J. Berquist and R. Sherman, "Loss Reserve Adequacy Testing: A Comprehensive, Systematic Approach", PCAS LXIV
(1977). To adjust for both, restate the settlement rate first, and give its triangles to ``CaseAdequacy``.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Ints, Mask, divide, take
from ..core.classification import RATIO
from ..core.errors import DataError, listing
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.warnings import Concern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .chain_ladder import ChainLadder
from .counts import develop_counts, ultimate_counts
from .levels import suspect_rates
from .number_settings import AnnualRate, per_segment
from .other_inputs import companion, ratio_class
from .projection import months_passed

if TYPE_CHECKING:
    import pandas as pd


class RestatedResult(Result):
    """Triangles restated at the latest level. Each origin's latest value stays as it is."""

    #: Cumulative, by the name of the argument that each replaces. The losses come first.
    restated: Mapping[str, Triangle]
    #: By age: the average case reserve, or the disposal rate, that history is brought to.
    benchmark: Vector

    @property
    def triangle(self) -> Triangle:
        """The restated losses: incurred for case adequacy, and paid for the settlement rate."""
        return self.restated["incurred" if "incurred" in self.restated else "triangle"]

    def summary(self) -> pd.DataFrame:
        """A row for each cell of the losses, before and after."""
        before = self.inputs["incurred" if "incurred" in self.restated else "triangle"]
        frame = companion(self.method, self.triangle, before, "the input").to_frame()
        return frame.assign(restated=self.triangle.block.flatten())


class CaseAdequacy(Method):
    """Restated incurred = paid + open claims x the latest average case reserve at that age, taken back by the trend.

    >>> paid, incurred = (Triangle.from_rows(r, first_origin=2021) for r in ([[10, 50], [12]], [[30, 70], [56]]))
    >>> closed, reported = (Triangle.from_rows(r, first_origin=2021) for r in ([[1, 4], [1]], [[5, 5], [5]]))
    >>> CaseAdequacy(trend=0.1).fit(paid, incurred, closed, reported).triangle.cells.round(6).tolist()
    [50.0, 70.0, 56.0]
    """

    #: The annual trend in severity, from evidence other than the case reserves.
    trend: AnnualRate
    #: The last age to restate. Older ones, where few claims are open, keep their case reserves.
    to_age: int | None = Field(default=None, ge=1)

    def fit(
        self,
        triangle: Triangle,
        incurred: Triangle,
        closed_count: Triangle | None,
        reported_count: Triangle | None,
        *,
        open_count: Triangle | None = None,
    ) -> RestatedResult:
        """``triangle`` holds the paid losses. With only the open counts, pass None for the closed and the reported."""
        require(self, "input", triangle, Triangle)
        losses, ages = companion(self, triangle, incurred, "incurred"), triangle.layout.ages.array
        counts = {"closed_count": closed_count, "reported_count": reported_count, "open_count": open_count}
        remaining = self._open_claims(triangle, counts)
        others = {"incurred": incurred, **counts}
        if open_count is None:
            del others["open_count"]
        notes = _notes(triangle, *(each for each in others.values() if each is not None))
        paid, before = _matrix(triangle.cumulative()), _matrix(losses)
        if self.to_age is not None and self.to_age < ages[0]:
            raise DataError(f"to_age={self.to_age} is before the first age, {ages[0]} months, so nothing is restated.")
        notes.warn("More claims are closed than reported in some cells", remaining < -1e-9, concern=Concern.DATA)
        remaining = np.where(remaining < -1e-9, np.nan, np.where(remaining < 1e-9, 0, remaining))
        benchmark, newest = _newest(divide(before - paid, remaining))
        years = (newest - np.arange(paid.shape[1])[:, None]) * triangle.layout.origins.months / 12
        trend = per_segment(self.trend, "The trend", triangle.segments, notes)
        case = np.where(remaining == 0, 0, remaining * benchmark / (1 + trend[:, :, None]) ** years)
        kept = (years == 0) | (ages > (self.to_age or np.inf))
        notes.add(
            f"Case reserves{f' up to age {self.to_age}' * bool(self.to_age)} are restated at their latest adequacy, "
            f"with a trend of {listing(f'{rate:.4g}' for rate in np.unique(trend))} a year."
        )
        for note in suspect_rates(trend.max()):
            notes.add(note)
        return RestatedResult(
            method=self,
            inputs={"triangle": triangle, **others},
            restated={"incurred": _restated(losses, np.where(kept, before, paid + case), notes)},
            benchmark=Vector(benchmark[:, 0], triangle.layout.ages, ratio_class(triangle, "count"), triangle.segments),
            **notes.fields(),
        )

    def _open_claims(self, triangle: Triangle, counts: Mapping[str, Triangle | None]) -> Floats:
        """Reported less closed comes first, since ``SettlementRate`` restates the closed counts and not the open."""
        given = {
            name: _matrix(companion(self, triangle, each, name)) for name, each in counts.items() if each is not None
        }
        if "closed_count" in given and "reported_count" in given:
            return given["reported_count"] - given["closed_count"]
        if "open_count" not in given:
            raise DataError("CaseAdequacy needs closed_count and reported_count, or open_count.")
        return given["open_count"]


class SettlementRate(Method):
    """Restated paid = what an origin had paid on closing the share of its claims that now closes by that age.

    That amount is interpolated between the origin's own cells, as a function of its closed count.

    >>> paid = Triangle.from_rows([[10, 40], [30]], first_origin=2021)
    >>> closed, reported = (Triangle.from_rows(r, first_origin=2021) for r in ([[2, 10], [6]], [[10, 10], [10]]))
    >>> SettlementRate().fit(paid, closed, reported).triangle.cells.round(6).tolist()
    [20.0, 40.0, 30.0]
    """

    #: How the reported counts are developed to ultimate.
    counts: Method = Field(default_factory=ChainLadder)
    #: The curve through two cells. It is linear anyway where one has paid nothing.
    interpolation: Literal["exponential", "linear"] = "exponential"

    def fit(self, triangle: Triangle, closed_count: Triangle, reported_count: Triangle) -> RestatedResult:
        """``triangle`` holds the paid losses."""
        require(self, "input", triangle, Triangle)
        losses, closures = triangle.cumulative(), companion(self, triangle, closed_count, "closed_count")
        notes = _notes(triangle, closed_count)
        counts = self._ultimate_counts(triangle, closed_count, reported_count, notes)[:, :, None]
        paid, closed = _matrix(losses), _matrix(closures)
        notes.warn("More claims are closed than the ultimate count in some cells", closed > counts + 1e-9)
        benchmark, _ = _newest(divide(closed, counts))
        _warn_of_falls(closures, benchmark[:, 0], notes)
        wanted = np.where(counts == 0, 0, benchmark * counts)
        unmoved = np.abs(wanted - closed) <= 1e-12 * np.abs(closed)
        wanted = np.where(unmoved | np.isnan(closed), closed, wanted)
        found = [self._paid_at(wanted[:, :, age, None], closed, paid) for age in range(paid.shape[2])]
        amounts, outside = (np.concatenate(parts, axis=2) for parts in zip(*found, strict=True))
        notes.add("Paid losses are restated at the latest disposal rates.")
        notes.flag("Paid is extrapolated where the restated count is outside the origin's own", outside & ~unmoved)
        return RestatedResult(
            method=self,
            inputs={"triangle": triangle, "closed_count": closed_count, "reported_count": reported_count},
            restated={
                "triangle": _restated(losses, np.where(unmoved, paid, amounts), notes),
                "closed_count": _restated(closures, wanted, Notes(triangle.segments)),
            },
            benchmark=Vector(benchmark[:, 0], triangle.layout.ages, RATIO, triangle.segments),
            **notes.fields(),
        )

    def _ultimate_counts(self, triangle: Triangle, closed: Triangle, reported: Triangle, notes: Notes) -> Floats:
        """As of the last full diagonal: the error of interpolating a short one would pass for a change of pace."""
        counts = ultimate_counts(self, self.counts, triangle, reported, notes, closed=closed).block
        if not triangle.layout.is_short:
            return counts
        date = triangle.valuations[-2]
        before = develop_counts(self.counts, reported.as_of(date), closed.as_of(date)).ultimate
        found = take(before.block, before.axis.locate(triangle.layout.origins.array), 1)
        return np.where(np.isnan(found), counts, found)

    def _paid_at(self, count: Floats, closed: Floats, paid: Floats) -> tuple[Floats, Mask]:
        """Each origin's paid amount at one closed count, (segments, origins, 1); and whether that is extrapolated."""
        known, ages = ~np.isnan(closed + paid), np.arange(paid.shape[2])
        none = len(ages)

        def first(mask: Mask) -> Any:
            return np.where(known & mask, ages, none).min(axis=2, keepdims=True)

        def last(mask: Mask) -> Any:
            return np.where(known & mask, ages, -1).max(axis=2, keepdims=True)

        def at(values: Floats, age: Ints) -> Floats:
            return np.where((age < 0) | (age == none), 0, np.take_along_axis(values, age.clip(0, none - 1), axis=2))

        upper = first(closed >= count)
        beyond, before = upper == none, (upper < none) & (upper == first(known))
        upper = np.where(beyond, last(known), upper)
        lower = last((ages < upper) & (closed < at(closed, upper)))  # with none, it is nothing closed and nothing paid
        if self.interpolation == "exponential":
            later = first(closed > at(closed, upper))
            onward = before & (later < none) & (at(paid, upper) > 0) & (at(paid, later) > 0)
            lower, upper = np.where(onward, upper, lower), np.where(onward, later, upper)
        share = divide(count - at(closed, lower), at(closed, upper) - at(closed, lower))
        low, high = at(paid, lower), at(paid, upper)
        curved = (low > 0) & (high > 0) & (self.interpolation == "exponential")
        with np.errstate(over="ignore"):
            amount = np.where(curved, low * np.where(curved, divide(high, low), 1) ** share, low + (high - low) * share)
        return np.where(np.isinf(amount), np.nan, amount), (beyond | before) & ~np.isnan(amount)


def _warn_of_falls(closed: Triangle, rates: Floats, notes: Notes) -> None:
    """Paid is read off as a function of the closed count, which supposes that the count never falls."""
    layout = closed.layout
    notes.warn(
        "The closed count falls, so it does not say what had been paid; counts must be cumulative, and a reopened "
        "claim should stay among the closed",
        closed.block < take(closed.block, layout.previous, 1) - 1e-9,
        lambda segment, cell: f"origin {closed.origins[layout.cell_origin[cell]]} at age {layout.cell_age[cell]}",
        Concern.DATA,
    )
    on_grid = rates[:, layout.ages.locate(np.array(layout.grid))]
    notes.warn(
        "The latest disposal rate is below that of a younger age, so the restated payments fall",
        np.diff(on_grid) < -1e-9,
        lambda segment, step: f"age {layout.grid[step + 1]}",
        Concern.ASSUMPTION,
    )


def _notes(triangle: Triangle, *others: Triangle) -> Notes:
    notes = Notes(triangle.segments, [note for each in (triangle, *others) for note in each.notes])
    if triangle.layout.is_short:
        notes.add("The last diagonal is short, so history is restated at the level of the one before.")
    return notes


def _matrix(triangle: Triangle) -> Floats:
    return triangle.to_matrix().reshape(len(triangle.segments), len(triangle.origins), -1)


def _newest(values: Floats) -> tuple[Floats, Ints]:
    """At each age, the value of the newest origin that has one, and its position; each (segments, 1, ages)."""
    newest = np.where(np.isnan(values), -1, np.arange(values.shape[1])[:, None]).max(axis=1, keepdims=True)
    return np.take_along_axis(values, newest, axis=1), newest


def _restated(triangle: Triangle, values: Floats, notes: Notes) -> Triangle:
    layout, (latest, cell) = triangle.layout, triangle._last_known()
    cells = np.where(np.isnan(triangle.block), np.nan, values[:, layout.cell_origin, layout.cell_column])
    # An origin that stops before the valuation date, as in a trapezoid, keeps a last value that is at the old level.
    stale = (cell >= 0) & (layout.cell_age[cell] < months_passed(triangle)) & (layout.previous[cell] >= 0)
    stale &= ~np.isclose(np.take_along_axis(cells, cell, axis=1), latest, rtol=1e-9, atol=0)
    cells[np.nonzero(cell >= 0)[0], cell[cell >= 0]] = latest[cell >= 0]
    notes.flag(
        "A cell is unknown where its counts or amounts do not allow it to be restated",
        np.isnan(cells) & ~np.isnan(triangle.block),
        lambda segment, cell: f"origin {triangle.origins[layout.cell_origin[cell]]} at age {layout.cell_age[cell]}",
    )
    cells[np.nonzero(stale)[0], layout.previous[cell[stale]]] = np.nan
    notes.flag(
        "An origin that stops early keeps its last value; the one before is unknown, so that no ratio spans two levels",
        stale,
        lambda segment, origin: f"origin {triangle.origins[origin]}",
    )
    return Triangle(cells, layout, triangle.classification, triangle.segments, notes.fields()["notes"])
