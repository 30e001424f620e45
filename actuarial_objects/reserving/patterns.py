"""What every method that yields a development pattern has in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import field_validator, model_validator

from ..core.arrays import Floats, Ints
from ..core.errors import IncompatibleError, listing
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.segments import Segments
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from .by_segment import Places, converted

if TYPE_CHECKING:
    import pandas as pd


class PatternResult(Result):
    """A fitted pattern."""

    pattern: Pattern

    @property
    def factors(self) -> Floats:
        """The age-to-age factors: (steps,), or (segments, steps) where there are dimensions."""
        return self.pattern.factors

    def summary(self) -> pd.DataFrame:
        """A row for each segment and age."""
        return self.pattern.to_frame()

    def _as_pattern(self) -> Pattern:
        return self.pattern


def patterns_in(benchmark: Any) -> Any:
    """Lets a fitted pattern, such as the peers' paid one, stand for its ``Pattern`` in a ``benchmark`` setting."""
    if isinstance(benchmark, Mapping) and "block" not in benchmark:
        return {key: patterns_in(value) for key, value in benchmark.items()}
    return benchmark._as_pattern() if hasattr(benchmark, "_as_pattern") else benchmark


class PatternMethod(Method):
    """A method that estimates a pattern from a triangle, and so can serve as any reserving method's ``development``.

    There, a mapping such as ``{"WC": Development(last=5), "AL": benchmark}`` gives each segment its own.
    """

    @model_validator(mode="wrap")
    @classmethod
    def _a_mapping_is_by_segment(cls, value: Any, validate: Callable[[Any], Any]) -> Any:
        by_segment = cls is PatternMethod and isinstance(value, Mapping) and "block" not in value
        return DevelopmentBySegment(developments=value) if by_segment else validate(value)

    @abstractmethod
    def fit(self, triangle: Triangle) -> PatternResult: ...


class DevelopmentBySegment(PatternMethod):
    """What a mapping stands for as a ``development``: a pattern, or a method that finds one, for each segment."""

    developments: Mapping[Any, Any]

    @field_validator("developments")
    @classmethod
    def _are_patterns(cls, developments: Any) -> Any:
        def check(value: Any) -> Any:
            if not isinstance(value, Pattern | PatternMethod):
                raise ValueError(f"give a Pattern or a method such as Development(last=5), not {value!r}")
            return value

        return converted(developments, check)

    def fit(self, triangle: Triangle) -> PatternResult:
        require(self, "input", triangle, Triangle)
        segments, notes, parts = triangle.segments, Notes(triangle.segments, triangle.notes), []
        for development, rows in Places("The development", segments, notes=notes).groups(self.developments):
            own = triangle._like(triangle.block[rows], segments=segments._subset(rows), notes=())
            if isinstance(development, PatternMethod):
                development = development.fit(own)
                include_part(notes, development, rows, segments)
                development = development.pattern
            parts.append(
                (development._rows(development.segments._covering(own.segments, "The pattern"), own.segments), rows)
            )
        return PatternResult(
            method=self, inputs={"triangle": triangle}, pattern=joined(parts, segments), **notes.fields()
        )


def include_part(notes: Notes, result: Result, rows: Ints, segments: Segments) -> None:
    """Carry over the notes of a step that was taken for only some segments."""
    flags = {
        text: np.isin(range(len(segments)), rows[mask]) for text, mask in result.flags.items() if len(mask) == len(rows)
    }
    label = "" if len(rows) == len(segments) else listing(map(segments.describe, rows.tolist()), 2)
    notes.extend(result.notes, flags, label)


def joined(parts: Sequence[tuple[Pattern, Ints]], segments: Segments) -> Pattern:
    """One pattern from several, each with the positions of its segments. A shorter one keeps its own last age."""
    if len({pattern.origin_months for pattern, _ in parts}) > 1:
        raise IncompatibleError("The segments' patterns are for origin periods of different lengths.")
    ages = sorted({age for pattern, _ in parts for age in pattern.ages})
    months = sorted({month for pattern, _ in parts for month in pattern.tail_months})
    block, ends = np.ones((len(segments), len(ages))), np.zeros(len(segments), dtype=np.intp)
    left = np.ones((len(segments), len(months)))
    for pattern, rows in parts:
        own = [age for age in ages if age <= pattern.ages[-1]]
        block[rows, : len(own) - 1] = pattern.at_ages(own).block[:, :-1]
        block[rows, -1], ends[rows] = pattern.block[:, -1], pattern._ends()
        for row, timing in zip(rows, () if pattern.tail_left is None else pattern.tail_left, strict=False):
            left[row] = np.interp(months, (0, *pattern.tail_months), (1, *timing))
    return parts[0][0].replace(
        ages=tuple(ages),
        block=block,
        segments=segments,
        last_ages=None if (ends == ages[-1]).all() else tuple(ends.tolist()),
        tail_months=tuple(months),
        tail_left=left if months else None,
    )
