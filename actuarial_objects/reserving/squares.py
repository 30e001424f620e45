"""The common ground of methods that complete a triangle age by age, rather than by one factor to ultimate."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ..core.arrays import Floats, Mask, divide, take
from ..core.averages import Ragged, find_extremes
from ..core.classification import Unit
from ..core.layout import Layout
from ..core.notes import Notes
from ..core.periods import Axis
from ..core.warnings import Concern
from ..model.claim_free import before_first_claim
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .earning import Covers, earned_months, policy_term
from .levels import suspect_rates
from .number_settings import AnnualRate, per_segment
from .other_inputs import ratio_class
from .projection import earned_part, earning_months, months_passed
from .results import ReserveResult

RatioAverage = Literal["volume", "simple", "medial"]


class CompletedResult(ReserveResult):
    """Ultimates, and the way to them."""

    #: The cumulative triangle with its future cells filled in up to the last age. It covers whole origin periods.
    completed: Triangle
    #: The volume-weighted factors of ``completed``, and the tail from there to the ultimates.
    pattern: Pattern

    def formula(self) -> None:
        """Each origin has its own way to ultimate, which no one pattern gives."""

    def future_cells(self) -> Triangle:
        return self.completed


class Square:
    """A cumulative triangle and its companions as (segments, origins, ages), on the ages a full step apart."""

    def __init__(self, triangle: Triangle, *others: Triangle, covers: Covers = "whole") -> None:
        self.triangle, self.covers = triangle.cumulative(), covers
        self.notes = Notes(triangle.segments, [note for each in (triangle, *others) for note in each.notes])
        layout = self.layout = triangle.layout
        self.ages = np.array(layout.grid)
        valuations = layout.origins.array[:, None] + self.ages
        self._cells = layout.locate(np.broadcast_to(layout.origins.array[:, None], valuations.shape), valuations)
        joint = self.triangle
        for other in others:
            joint = Triangle(joint.block + other.block, layout, joint.classification, joint.segments)
        self.latest, self._cell = self.triangle._last_known()[0], joint._last_known()[1]
        #: These are (segments, origins): whether there is a cell at which all the triangles are known, and its age.
        self.known: Mask = self._cell >= 0
        self.age = layout.cell_age[self._cell]
        passed = months_passed(self.triangle)
        #: Each cell's distance in years from its segment's valuation date; negative in the past.
        self.years: Floats = (self.ages - passed[:, :, None]) / 12
        oldest = np.where(self.known & ~before_first_claim(joint), self.age, 0).max(axis=1, keepdims=True)
        #: (segments, ages): those that the segment has reached. Later ones exist only because another is older.
        self.reached: Mask = (self.ages <= oldest) | (self.ages == self.ages[0])
        self.earned = earned_part(self.triangle, self.notes) if covers == "earned" else np.ones(passed.shape)
        flag, describe = self.notes.flag, self.describe
        self.notes.warn(
            "An origin with no known value has an unknown ultimate, and is left out of the totals",
            ~self.known,
            describe,
            Concern.DATA,
        )
        stale = self.known & (self._cell != layout.last_cell)
        flag("Where the latest value is unknown, the last known one is developed", stale, describe)
        if covers == "whole":
            running = self.known & (passed < earning_months(triangle))
            flag("The ultimate of an origin period that has not ended covers the whole period", running, describe)
        between = self.known & ~np.isin(self.age, self.ages) & (self.age < self.ages[-1])
        flag("The rest of a step that is partly over is interpolated", between & (self.age > self.ages[0]), describe)
        self.notes.warn(
            "Development before the first age is extrapolated, which is rough",
            between & (self.age < self.ages[0]),
            describe,
        )

    def describe(self, segment: int, origin: int) -> str:
        return f"origin {self.triangle.origins[origin]}"

    def describe_age(self, segment: int, age: int) -> str:
        return f"age {self.ages[age]}"

    def matrix(self, triangle: Triangle) -> Floats:
        """The cells of the triangle or of a companion."""
        return take(triangle.block, self._cells.ravel(), 1).reshape(-1, *self._cells.shape)

    def increments(self, triangle: Triangle) -> Floats:
        """What arose in the step that ends at each age."""
        return self.matrix(triangle.incremental())

    def standing(self, triangle: Triangle) -> Floats:
        """(segments, origins): the values at ``age``."""
        return np.where(self.known, np.take_along_axis(triangle.block, self._cell, axis=1), np.nan)

    def stepped(self, triangle: Triangle, pattern: Pattern) -> Floats:
        """As ``standing``, but a value between two ages is carried to the later by the pattern."""
        values = self.standing(triangle)
        if not self.layout.is_short:
            return values
        ages = self.layout.ages
        to_ultimate = pattern._factors_to_ultimate(ages.array)
        following = self.ages[np.searchsorted(self.ages, self.age).clip(max=len(self.ages) - 1)]
        now, then = (np.take_along_axis(to_ultimate, ages.locate(at), axis=1) for at in (self.age, following))
        return values * np.nan_to_num(divide(now, then), nan=1)

    def to_come(self, age: int) -> Mask:
        """(segments, origins): whether the whole step that starts at the age in this position is yet to come."""
        return np.asarray((self.age <= self.ages[age]) & self.reached[:, age + 1, None])

    def remaining(self) -> Floats:
        """The share of each increment that is yet to come: 0 or 1, but for a step that is partly over."""
        share = ((self.ages - self.age[:, :, None]) / self.layout.step).clip(0, 1)
        span = self.layout.origins.months, policy_term(self.triangle.classification.basis)
        share[:, :, 0] = (1 - earned_months(self.age, *span) / earned_months(self.ages[0], *span)).clip(min=0)
        return np.asarray(share * self.reached[:, None])

    def average(self, top: Floats, bottom: Floats, average: RatioAverage, last: int | None) -> Floats:
        """(segments, ages): the average of top / bottom over the last origins known at each age; NaN with none."""
        return divide(*self.totals(top, bottom, average, last))

    def totals(self, top: Floats, bottom: Floats, average: RatioAverage, last: int | None) -> tuple[Floats, Floats]:
        """The numerators and denominators of ``average``."""
        used = ~np.isnan(top + bottom)
        if last is not None:
            position = np.arange(used.shape[1])[:, None]
            used &= position > np.where(used, position, -1).max(axis=1, keepdims=True) - last
        if average != "volume":
            undefined = used & (bottom == 0)
            self.notes.flag("Ratios to zero are left out of a simple average", undefined & (top != 0))
            used &= ~undefined
            top, bottom = divide(top, bottom), np.ones(used.shape)
        if average == "medial":
            used &= ~self._extremes(top, used)
        top, bottom = np.where(used, top, 0), np.where(used, bottom, 0)
        total = bottom.sum(axis=1)
        # Amounts that cancel leave rounding error, which is no base for a ratio.
        return top.sum(axis=1), total * (np.abs(total) > 1e-12 * np.abs(bottom).sum(axis=1))

    def _extremes(self, ratios: Floats, used: Mask) -> Mask:
        """The highest and the lowest at each age that has more than two ratios."""
        count, origins, ages = used.shape
        columns, one = Ragged(np.repeat(np.arange(ages), origins), ages), np.ones(ages, dtype=np.intp)
        by_age: list[Any] = [each.swapaxes(1, 2).reshape(count, -1) for each in (ratios, used)]
        highest, lowest, _ = find_extremes(by_age[0], by_age[1], columns, one, one)
        return (highest | lowest).reshape(count, ages, origins).swapaxes(1, 2)

    def trends(self, trend: AnnualRate, future_trend: AnnualRate | None) -> tuple[Floats, Floats]:
        """Each (segments, 1): the annual rates of the past and of the future."""
        past = per_segment(trend, "The trend", self.triangle.segments, self.notes)
        future = past
        if future_trend is not None:
            future = per_segment(future_trend, "The future trend", self.triangle.segments, self.notes)
        self.notes.extend(suspect_rates(past.max(), future.max()), {})
        return past, future

    def prices(self, trend: AnnualRate, future_trend: AnnualRate | None) -> Floats:
        """Each cell's price level, by ``trend_index``."""
        return trend_index(self.years, *(rate[:, :, None] for rate in self.trends(trend, future_trend)))

    def by_age(self, values: Floats, per: Unit | None = None) -> Vector:
        """A vector around (segments, ages) ratios."""
        return Vector(values, Axis.of_ages(self.layout.grid), ratio_class(self.triangle, per), self.triangle.segments)

    def fields(self, future: Floats, ultimate: Floats, expected: Floats | None = None) -> dict[str, Any]:
        """The fields of a ``CompletedResult``, from the cumulative values to come and the whole periods' ultimates.

        The part not yet earned is a share of ``expected``, which by default is the ultimate.
        """
        values = self._filled(self.triangle, future)
        ultimate = np.where(self.known & np.isfinite(ultimate), ultimate, np.nan)
        pattern = self._pattern(values, future[:, :, -1], ultimate)
        unearned = (1 - self.earned) * (ultimate if expected is None else expected)
        ultimate = np.where(self.earned < 1, ultimate - unearned, ultimate)
        self.notes.warn(
            "An ultimate that cannot be estimated is unknown, and is left out of the totals",
            self.known & np.isnan(ultimate),
            self.describe,
            Concern.DATA,
        )
        vector = self.triangle._origin_vector
        return {
            "latest": vector(self.latest),
            "ultimate": vector(ultimate, "ultimate"),
            "reserve": vector(ultimate - self.latest, "reserve"),
            "completed": self.completed(self.triangle, future),
            "pattern": pattern,
            **self.notes.fields(),
        }

    def _pattern(self, values: Floats, final: Floats, ultimate: Floats) -> Pattern:
        """The tail runs from ``final``: what a short diagonal shows beyond the last age is no forecast for others."""
        before, after = np.dstack([values[:, :, :-1], final]), np.dstack([values[:, :, 1:], ultimate])
        factors = np.nan_to_num(self.average(after, before, "volume", None), nan=1)
        factors[:, :-1][~self.reached[:, 1:]] = 1
        ends = self.ages[self.reached.sum(axis=1) - 1]
        return Pattern(
            ages=self.layout.grid,
            block=factors,
            segments=self.triangle.segments,
            origin_months=self.layout.origins.months,
            last_ages=None if self.reached.all() else tuple(ends.tolist()),
        )

    def _filled(self, triangle: Triangle, future: Floats) -> Floats:
        values = np.where(self.ages > self.age[:, :, None], future, self.matrix(triangle))
        return np.where(self.known[:, :, None] & np.isfinite(values), values, np.nan)

    def completed(self, triangle: Triangle, future: Floats) -> Triangle:
        """The triangle or a companion as a full square, given its cumulative values to come."""
        values = self._filled(triangle, future)
        origins, step, (first, last) = self.layout.origins, self.layout.step, self.ages[[0, -1]].tolist()
        valuations = range(origins.keys[0] + first, origins.keys[-1] + last + 1, step)
        layout = Layout.covering(origins, valuations, step, last)
        place = layout.cell_origin * len(self.ages) + (layout.cell_age - first) // step
        cells = take(values.reshape(len(values), -1), np.where(layout.cell_age < first, -1, place), 1)
        return Triangle(cells, layout, triangle.classification, triangle.segments)


def trend_index(years: Floats, trend: Floats, future_trend: Floats) -> Floats:
    """The price level some years from the valuation date, at which it is 1."""
    return np.asarray((1 + np.where(years > 0, future_trend, trend)) ** years)
