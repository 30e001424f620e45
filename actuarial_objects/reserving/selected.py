"""The actuary's own tails, factors and loss ratios for some segments, laid over whatever the settings give."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field, StringConstraints

from ..core.arrays import Floats
from ..core.errors import DataError, listing
from ..core.method import require
from ..core.notes import Notes
from ..core.record import FrozenDict, Record
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from .development import SelectedFactor, scope
from .patterns import PatternMethod, PatternResult
from .tails import Tail, warn_of_shrinking

Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class SelectedLossRatio(Record):
    """The actuary's own expected loss ratio, or loss cost, for one origin."""

    model_config = ConfigDict(allow_inf_nan=False)

    origin: int | str | dt.date
    loss_ratio: float = Field(ge=0)
    reason: Reason
    #: The segments that it applies to; all of them by default.
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)


def with_selected_ratios(
    values: Floats, selected: Sequence[SelectedLossRatio], triangle: Triangle, notes: Notes
) -> Floats:
    """(segments, origins). Where several apply, the last holds."""
    values, origins = values.copy() if selected else values, triangle.layout.origins
    for each in selected:
        if (key := origins.key(each.origin)) not in origins.keys:
            raise DataError(f"selected_ratios: there is no origin {each.origin}; they are {listing(origins.labels)}.")
        values[triangle.segments._matching(each.where), origins.keys.index(key)] = each.loss_ratio
        place = f"origin {each.origin}{scope(each.where)}"
        notes.add(f"The loss ratio {each.loss_ratio:g} was selected for {place}: {each.reason.rstrip('.')}.")
    return values


class SelectedTail(Record):
    """The actuary's own factor from the last age to ultimate."""

    model_config = ConfigDict(allow_inf_nan=False)

    factor: float = Field(gt=0)
    reason: Reason
    where: Mapping[str, Any] = Field(default_factory=FrozenDict)


class EditedTail(Tail):
    """Another tail, with its factor replaced in some segments. It still runs off as the other tail does."""

    tail: Tail | None = None
    selected: tuple[SelectedTail, ...]

    @property
    def _is_by_segment(self) -> bool:
        return True

    def fit(self, pattern: Pattern) -> PatternResult:
        require(self, "input", pattern, Pattern)
        notes, tailed = Notes(pattern.segments), pattern
        if self.tail is not None:
            notes.include(beneath := self.tail.fit(pattern))
            tailed = beneath.pattern
        block = tailed.block.copy()
        for each in self.selected:
            block[pattern.segments._matching(each.where), -1] = each.factor
            notes.add(f"A tail of {each.factor:g} was selected{scope(each.where)}: {each.reason.rstrip('.')}.")
            for text in warn_of_shrinking(each.factor):
                notes.add(text)
        return PatternResult(
            method=self, inputs={"pattern": pattern}, pattern=tailed.replace(block=block), **notes.fields()
        )


class EditedDevelopment(PatternMethod):
    """A given or blended pattern, with some factors replaced. ``Development`` holds such factors itself."""

    development: PatternMethod | Pattern
    selected: tuple[SelectedFactor, ...]

    def fit(self, triangle: Triangle) -> PatternResult:
        require(self, "input", triangle, Triangle)
        segments, notes = triangle.segments, Notes(triangle.segments, triangle.notes)
        if isinstance(self.development, PatternMethod):
            notes.include(beneath := self.development.fit(triangle))
            pattern = beneath.pattern
        else:
            pattern = self.development
        pattern = pattern._rows(pattern.segments._covering(segments, "The pattern"), segments)
        block, starts = np.array(pattern.block), pattern.ages[:-1]
        for each in self.selected:
            if each.age not in starts:
                raise DataError(f"selected: no step starts at age {each.age}; they start at {listing(starts)} months.")
            block[segments._matching(each.where), starts.index(each.age)] = each.factor
            place = f"age {each.age}{scope(each.where)}"
            notes.add(f"The factor {each.factor:g} was selected at {place}: {each.reason.rstrip('.')}.")
        return PatternResult(
            method=self, inputs={"triangle": triangle}, pattern=pattern.replace(block=block), **notes.fields()
        )
