"""The pairs of cumulative values behind link ratios, and the conventions for choosing and averaging them.

The order is fixed: take the last n diagonals, strike the cells that the user named, drop the ratios beyond the
thresholds, then drop high and low by rank.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Ints, Mask, divide, sum_rows
from ..core.averages import Average, average_ratios, counts_in, extremes_to_drop, find_extremes
from ..core.errors import DataError
from ..core.layout import Layout
from ..core.notes import Notes

#: The measure of a triangle of link ratios.
LINK_RATIO = "link ratio"


class Use(IntEnum):
    """What became of a link ratio."""

    USED = 0
    UNKNOWN = 1
    OUTSIDE_WINDOW = 2
    STRUCK = 3
    HIGH = 4
    LOW = 5
    UNDEFINED = 6


class Rule(NamedTuple):
    """How one age's ratios are averaged."""

    average: Average
    last: int | None
    exclude_high: int
    exclude_low: int
    exclude_above: float | None = None
    exclude_below: float | None = None


class Pairs:
    """Every (current, following) pair of a triangle, as (segments, pairs) arrays ordered by age and then origin."""

    def __init__(self, triangle: Any) -> None:
        """From a ``Triangle``, which is not named here because its link ratios are built on this class."""
        if triangle.classification.measure == LINK_RATIO:
            raise DataError("These are link ratios already; fit the triangle of amounts that they came from.")
        self.triangle = triangle.cumulative() if triangle.is_cumulative is False else triangle
        self.layout: Layout = triangle.layout
        self.links = self.layout.links
        self.steps = self.links.steps
        self.current: Floats = self.triangle.block.take(self.links.current, axis=1)
        self.following: Floats = self.triangle.block.take(self.links.following, axis=1)
        self.use: NDArray[np.uint8] = (np.isnan(self.current) | np.isnan(self.following)).view(np.uint8)

    @property
    def used(self) -> Mask:
        return np.equal(self.use, Use.USED.value)

    def leave_out(self, mask: Mask, why: Use) -> None:
        """Set aside pairs that are still in use."""
        self.use[mask & self.used] = why

    def keep_last(self, rules: Sequence[Rule]) -> None:
        """Keep, at each age, the last diagonals on which that age occurs.

        They are counted from the segment's own last valuation and its last origin with an amount, so that later data in
        another segment does not move the window. An unknown ratio inside it is not replaced by an older one.
        """
        if all(rule.last is None for rule in rules):
            return
        layout, known = self.layout, ~np.isnan(self.triangle.block)
        valuation = np.where(known, layout.cell_valuation, 0).max(axis=1, keepdims=True)
        origin = np.where(np.abs(self.triangle.block) > 0, layout.cell_origin, 0).max(axis=1, keepdims=True)
        ends = self.links.following
        reached = (layout.cell_valuation[ends] <= valuation) & (layout.cell_origin[ends] <= origin)
        counts = np.array([rule.last or layout.size for rule in rules])
        self.leave_out(~self.steps.last(reached, counts), Use.OUTSIDE_WINDOW)

    def pool(self, group: Ints) -> None:
        """Give each segment its group's totals, taken over the pairs that each member has in use."""
        used, groups = self.used, int(group.max()) + 1
        self.current, self.following = (
            sum_rows(np.where(used, values, 0), group, groups)[group] for values in (self.current, self.following)
        )
        self.use[(sum_rows(used.astype(np.float64), group, groups) > 0)[group]] = Use.USED

    def drop_beyond(self, rules: Sequence[Rule], notes: Notes) -> None:
        """Set aside the ratios above or below the thresholds, unless that would leave an age with none."""
        if all(rule.exclude_above is None and rule.exclude_below is None for rule in rules):
            return
        limits = np.array([(rule.exclude_above, rule.exclude_below) for rule in rules], dtype=np.float64)
        above, below = limits[self.steps.column].T
        # Growth from zero has no ratio, but it is beyond any threshold.
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self.following / self.current
        high, low = self.used & (ratios > above), self.used & (ratios < below)
        emptied = self.steps.sum(self.used & (self.current != 0) & ~high & ~low) == 0
        notes.warn(
            "Every ratio is beyond the thresholds, so none were dropped",
            emptied & (self.steps.sum(high | low) > 0),
            self.describe_step,
        )
        kept = emptied[:, self.steps.column]
        self.use[high & ~kept], self.use[low & ~kept] = Use.HIGH, Use.LOW
        notes.flag("Ratios beyond the thresholds are left out", (high | low) & ~kept, self.describe)

    def recency(self, decay: float) -> Floats | None:
        """(segments, pairs): each pair's weight, which is ``decay`` to the years since its age's newest one in use."""
        if decay == 1:
            return None
        ends = self.layout.cell_valuation[self.links.following]
        newest = self.steps.reduce(np.maximum, np.where(self.used & (self.current != 0), ends, 0))
        return np.asarray(decay ** ((newest[:, self.steps.column] - ends).clip(min=0) / 12))

    def average(self, rules: Sequence[Rule], notes: Notes, decay: float = 1) -> Floats:
        """Drop the extremes and average the rest: (segments, steps), with NaN where there is no information."""
        self.drop_beyond(rules, notes)
        if self.layout.grid[0] < self.layout.origins.months:
            self._warn_of_late_start(rules, notes)
        if all(rule.average == "volume" and not (rule.exclude_high or rule.exclude_low) for rule in rules):
            return average_ratios("volume", self.current, self.following, self.used, self.steps, self.recency(decay))
        averages = np.array([rule.average for rule in rules])
        kinds: list[Average] = list(dict.fromkeys(rule.average for rule in rules))
        high, low = (
            np.array([extremes_to_drop(r.average, r.exclude_high, r.exclude_low) for r in rules]).reshape(-1, 2).T
        )
        ratios = divide(self.following, self.current)
        for kind in kinds:
            self.leave_out(
                ~counts_in(kind, self.current, ratios) & (averages == kind)[self.steps.column], Use.UNDEFINED
            )
        notes.flag(
            "Ratios from zero, and ratios not above zero in a geometric average, are left out of the average",
            (self.use == Use.UNDEFINED) & ((self.current != 0) | (self.following != 0)),
            self.describe,
        )
        highest, lowest, too_few = find_extremes(ratios, self.used & (self.current != 0), self.steps, high, low)
        self.use[highest], self.use[lowest] = Use.HIGH, Use.LOW
        notes.flag("Too few ratios to drop the high and low, so none were dropped", too_few, self.describe_step)
        factors, used = np.empty((len(self.use), self.steps.count)), self.used
        for kind in kinds:
            means = average_ratios(kind, self.current, self.following, used, self.steps, self.recency(decay))
            np.copyto(factors, means, where=averages == kind)
        return factors

    def _warn_of_late_start(self, rules: Sequence[Rule], notes: Notes) -> None:
        """Data that begin in August have nothing that June, and no later year will grow as that one did."""
        by_volume = np.array([rule.average == "volume" for rule in rules], dtype=bool)[self.steps.column]
        running = by_volume & (self.layout.cell_age[self.links.current] < self.layout.origins.months) & self.used
        if not (from_zero := running & (self.current == 0) & (self.following > 0)).any():
            return
        first = np.where(np.abs(self.triangle.block) > 0, self.layout.cell_origin, self.layout.size).min(axis=1)
        following, column = np.where(running, self.following, 0), self.steps.column
        alone = (self.steps.sum(from_zero) == 1) & (self.steps.sum(running & (self.current > 0)) > 0)
        lifts = from_zero & alone[:, column] & (21 * following > self.steps.sum(following)[:, column])
        notes.warn(
            "The first origin grows from nothing, as if the data began partway through it, and that raises the factor "
            "by over 5%; exclude= strikes the ratio",
            lifts & (self.layout.cell_origin[self.links.current] == first[:, None]),
            self.describe,
        )

    def fill_uninformed(self, factors: Floats, notes: Notes) -> None:
        """An age with no information has factor 1. That is a warning if a later age has information."""
        uninformed = np.isnan(factors)
        if not uninformed.any():
            return
        np.putmask(factors, uninformed, 1)
        # After a segment's last age a factor of 1 is only the lack of a tail. Before it, development is left out.
        inside = (uninformed[:, :-1] & ~uninformed[:, 1:]).any()
        say = notes.warn if inside else notes.flag
        say("The factor is taken as 1 where an age has no information", uninformed, self.describe_step)

    def describe(self, segment: int, pair: int) -> str:
        """One pair, for a note."""
        origin = self.layout.origins.labels[self.layout.cell_origin[self.links.current[pair]]]
        amounts = f"{self.current[segment, pair]:,.10g} to {self.following[segment, pair]:,.10g}"
        return f"origin {origin}, {self.describe_step(segment, int(self.steps.column[pair]))}, {amounts}"

    def describe_step(self, segment: int, step: int) -> str:
        return f"age {self.layout.grid[step]}-{self.layout.grid[step + 1]}"
