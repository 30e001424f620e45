"""The first steps of any method that develops losses: find the pattern, and where each origin stands on it."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, rows_with, take
from ..core.errors import IncompatibleError
from ..core.notes import Notes
from ..core.periods import GRAINS
from ..core.warnings import Concern
from ..model.claim_free import before_first_claim
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from .earning import Covers, earned_share, policy_term
from .patterns import PatternMethod, PatternResult
from .tails import Tail, differs_by_segment

#: Beyond this factor to ultimate, less than a tenth has emerged, and a multiple of it is mostly noise.
LARGE_FACTOR = 10
TOO_YOUNG = "The factor to ultimate is so large that developing the latest amount means little"


class Projection:
    """Each origin's latest value, its age and its factor to ultimate, all (segments, origins)."""

    def __init__(
        self,
        triangle: Triangle,
        development: PatternMethod | PatternResult | Pattern,
        tail: Tail | None,
        covers: Covers = "whole",
    ) -> None:
        self.triangle = triangle.cumulative() if triangle.is_cumulative is False else triangle
        self.notes = Notes(triangle.segments, triangle.notes)
        if isinstance(development, PatternMethod):
            development = development.fit(triangle)
        #: How the pattern was estimated; None if it was given.
        self.development = development if isinstance(development, PatternResult) else None
        self.pattern = tailed(self.triangle, development, tail, self.notes)

        layout = triangle.layout
        if self.pattern.origin_months != layout.origins.months:
            raise IncompatibleError(
                f"The pattern is for origins by {GRAINS[self.pattern.origin_months]}, "
                f"and the triangle's are by {layout.origins.grain}."
            )
        self.latest, cell = self.triangle._last_known()
        segment = self.pattern.segments._covering(triangle.segments, "The pattern")
        by_age = self.pattern._factors_to_ultimate(layout.ages.array)
        # Most segments stand at the last cell of every origin, so only the rest are looked up one by one.
        self.ages: Ints = layout.cell_age[None, layout.last_cell].repeat(len(cell), axis=0)
        self.to_ultimate: Floats = by_age.take(layout.cell_column[layout.last_cell], axis=1).take(segment, axis=0)
        if len(behind := rows_with(cell != layout.last_cell)):
            self.ages[behind] = layout.cell_age[cell[behind]]
            self.to_ultimate[behind] = by_age[segment[behind, None], layout.cell_column[cell[behind]]]
        self._note_positions(cell, covers)
        _warn_of_rising_factors(self.pattern, segment, self.notes)
        #: The share of each origin that its ultimate covers, which ``to_ultimate`` includes; None for whole periods.
        self.earned = earned_part(self.triangle, self.notes) if covers == "earned" else None
        if self.earned is not None:
            self.to_ultimate = self.to_ultimate * self.earned

    def fields(self, ultimate: Floats) -> dict[str, Any]:
        """The ``latest``, ``ultimate`` and ``reserve`` of a result, with its notes."""
        vector = self.triangle._origin_vector
        return {
            "latest": vector(self.latest),
            "ultimate": vector(ultimate, "ultimate"),
            "reserve": vector(ultimate - self.latest, "reserve"),
            **self.notes.fields(),
        }

    def warn_of_large_factors(self) -> None:
        """For a method that multiplies the latest amount by its factor, with nothing to steady it."""
        if self.to_ultimate.max(initial=0) > LARGE_FACTOR:
            self.notes.warn(
                TOO_YOUNG,
                self.to_ultimate > LARGE_FACTOR,
                lambda segment, origin: (
                    f"{self.describe(segment, origin)}, factor {self.to_ultimate[segment, origin]:,.1f}"
                ),
            )

    def describe(self, segment: int, origin: int) -> str:
        """One origin, for a note."""
        return f"origin {self.triangle.origins[origin]}"

    def _describe_age(self, segment: int, origin: int) -> str:
        return f"{self.describe(segment, origin)} at age {self.ages[segment, origin]}"

    def _note_positions(self, cell: Ints, covers: Covers) -> None:
        layout, flag, known, grid = self.triangle.layout, self.notes.flag, cell >= 0, self.pattern.ages
        self.notes.warn(
            "An origin with no known value has an unknown ultimate, and is left out of the totals",
            ~known,
            self.describe,
            Concern.DATA,
        )
        self.notes.warn(
            "Where the latest value is unknown, the last known one is developed",
            known & (cell != layout.last_cell),
            self._describe_age,
        )
        span = earning_months(self.triangle)
        if covers == "whole" and layout.ages.keys[0] < span:
            flag(
                "The ultimate of an origin period that has not ended covers the whole period",
                known & (layout.cell_valuation[cell] == layout.valuation) & (self.ages < span),
                self.describe,
            )
        if layout.ages.keys != grid:
            off_grid = known & ~np.isin(self.ages, grid)
            early, late = self.ages < grid[0], self.ages > grid[-1]
            flag("The pattern is interpolated between its ages", off_grid & ~early & ~late, self._describe_age)
            flag(
                "The pattern is extrapolated before its first age, which is rough", off_grid & early, self._describe_age
            )
            if self.pattern.interpolation == "linear" or not self.pattern.tail_months:
                flag("Beyond the pattern's last age, the whole tail is applied", off_grid & late, self._describe_age)


def _warn_of_rising_factors(pattern: Pattern, segment: Ints, notes: Notes) -> None:
    """Late development should die away. This looks in the last third of the ages, from the third year on."""
    ages = pattern.ages
    first = max(bisect_left(ages, 36), 2 * (len(ages) - 1) // 3, 1)
    excess = pattern.block.T[first - 1 : -1].copy() - 1
    if (late := excess[1:]).max(initial=0) > 0.05:
        rising = (late > 0.05) & (late > 2 * excess[:-1])
        notes.warn(
            "A late factor is well above the one before it, though development should be dying away",
            rising.T.take(segment, axis=0),
            lambda row, step: f"{1 + late[step, segment[row]]:.3f} at age {ages[first + step]}",
            Concern.ASSUMPTION,
        )


def tailed(triangle: Triangle, development: PatternResult | Pattern, tail: Tail | None, notes: Notes) -> Pattern:
    """The pattern with its tail. The notes of both steps are added to ``notes``."""
    pattern = development if isinstance(development, Pattern) else development.pattern
    if isinstance(development, PatternResult):
        _include(triangle, development, notes)
    if tail is None:
        return pattern
    pattern = pattern if pattern is development else _with_own_ends(triangle, pattern)
    if differs_by_segment(tail) and pattern.segments != triangle.segments:
        pattern = pattern._rows(pattern.segments._covering(triangle.segments, "The pattern"), triangle.segments)
    with_tail = tail.fit(pattern)
    _include(triangle, with_tail, notes)
    return with_tail.pattern


def _include(triangle: Triangle, step: PatternResult, notes: Notes) -> None:
    """Carry over a step's notes. A pattern by line flags every segment of that line."""
    if step.flags and step.pattern.segments is not triangle.segments:
        segment = step.pattern.segments._covering(triangle.segments, "The pattern")
        step = step.replace(flags={text: mask[segment] for text, mask in step.flags.items()})
    notes.include(step)


def _with_own_ends(triangle: Triangle, pattern: Pattern) -> Pattern:
    """Mark where each segment's data end, so that its tail does not depend on the ages of the others."""
    if pattern.segments != triangle.segments:
        return pattern
    layout, ages = triangle.layout, np.array(pattern.ages)
    oldest_cell = triangle.block[:, layout.cell_age.argmax()]
    if not len(young := np.flatnonzero(~(np.abs(oldest_cell) > 0))):
        return pattern
    # Zeros from before a line began say nothing of its late ages.
    by_age = (-layout.cell_age).argsort()
    unknown = before_first_claim(triangle, young).take(layout.cell_origin[by_age], axis=1)
    if (gaps := np.isnan(triangle.block)).any():
        unknown |= gaps[young].take(by_age, axis=1)
    cell = unknown.argmin(axis=1)
    oldest = np.where(unknown[np.arange(len(young)), cell], ages[-1], layout.cell_age[by_age[cell]])
    moving = ((pattern.block[young, :-1] != 1) * ages[1:]).T.copy().max(axis=0, initial=ages[0])
    ends = np.full(len(triangle.block), ages[-1])
    ends[young] = np.maximum(ages[np.maximum(np.searchsorted(ages, oldest, side="right") - 1, 0)], moving)
    return pattern if (ends == ages[-1]).all() else pattern._ending_at(tuple(ends.tolist()))


def months_passed(triangle: Triangle) -> Ints:
    """(segments, origins): the months from each origin's start to its segment's own last valuation."""
    layout = triangle.layout
    if not np.isnan(triangle.block[:, layout.span(-1)]).any():
        return np.tile(layout.valuation - layout.origins.array, (len(triangle.block), 1))
    valuation = np.where(np.isnan(triangle.block), 0, layout.cell_valuation).max(axis=1, keepdims=True)
    return np.asarray(np.where(valuation > 0, valuation, layout.valuation) - layout.origins.array)


def earning_months(triangle: Triangle) -> int:
    """The age at which an origin is fully earned."""
    return triangle.layout.origins.months + policy_term(triangle.classification.basis)


def share_occurred(triangle: Triangle) -> Floats:
    """(segments, origins): the share of each origin's accidents that have occurred by the valuation date."""
    return earned_share(
        months_passed(triangle), triangle.layout.origins.months, policy_term(triangle.classification.basis)
    )


def position_on(pattern: Pattern, triangle: Triangle, timed: bool = False) -> tuple[Floats, Floats]:
    """Each origin's latest amount and its factor to ultimate; unknown for a segment that the pattern lacks."""
    triangle = triangle.cumulative() if triangle.is_cumulative is False else triangle
    (latest, cell), layout = triangle._last_known(), triangle.layout
    factors = pattern._timed_factors if timed else pattern._factors_to_ultimate
    by_age = take(factors(layout.ages.array), pattern.segments._locate(triangle.segments), 0)
    return latest, np.take_along_axis(by_age, layout.cell_column[cell], axis=1)


def earned_part(triangle: Triangle, notes: Notes) -> Floats:
    """(segments, origins): the share of each origin that has been earned, with a note where that is not all."""
    term, share = policy_term(triangle.classification.basis), share_occurred(triangle)
    notes.flag(
        "The ultimate covers only the part earned" + (", taking policies to be annual" if term else ""),
        (share > 0) & (share < 1),
        lambda segment, origin: f"{share[segment, origin]:.1%} of origin {triangle.origins[origin]}",
    )
    return share


def note_running_exposure(triangle: Triangle, covers: Covers, notes: Notes) -> None:
    """Say how the exposure of a period that is still running is read, since its values cannot show that."""
    passed = months_passed(triangle)
    notes.flag(
        "The exposure of an origin period that has not ended is taken to be "
        + ("that of the whole period" if covers == "whole" else "the part earned so far"),
        (passed > 0) & (passed < triangle.layout.origins.months),
        lambda segment, origin: f"origin {triangle.origins[origin]}",
    )
