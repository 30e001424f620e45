"""Generations: the groups above a dimension's members, such as state to region to country."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, field_validator, model_validator

from ..core.errors import DataError, listing
from ..core.record import Record
from ..core.segments import Member, Segments, as_member, member_text

if TYPE_CHECKING:
    import pandas as pd


class Hierarchy(Record):
    """A dimension and the generations above it, with one row for each of the dimension's members.

    >>> geography = Hierarchy(levels=["state", "region"], rows=[("CT", "East"), ("NY", "East"), ("CA", "West")])
    >>> geography.parents("state", "region")["NY"]
    'East'
    """

    #: The dimension, then each generation, narrowest first.
    levels: tuple[str, ...] = Field(min_length=2)
    rows: tuple[tuple[Any, ...], ...] = Field(min_length=1)

    @field_validator("rows")
    @classmethod
    def _plain_rows(cls, rows: tuple[tuple[Any, ...], ...]) -> tuple[tuple[Member, ...], ...]:
        return Segments._group((), rows)[0].rows

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("each level needs its own name")
        for row in self.rows:
            if len(row) != len(self.levels):
                raise ValueError(f"the row {row} needs one member for each of {listing(self.levels)}")
        for level, name in enumerate(self.levels[:-1]):
            seen: dict[str, Member] = {}
            for row in self.rows:
                parent = seen.setdefault(member_text(row[level]), row[level + 1])
                if parent != row[level + 1]:
                    raise ValueError(f"{name} {row[level]!r} is in both {parent!r} and {row[level + 1]!r}")
        return self

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, levels: Sequence[str]) -> Self:
        """From a frame with a column for each level."""
        from ..intake.columns import Columns

        segments, _ = Columns(frame).segments(levels)
        return cls(levels=tuple(levels), rows=segments.rows)

    def parents(self, level: str, generation: str) -> dict[str, Member]:
        """For the text of each member of ``level``, its member of a wider ``generation``."""
        low, high = self.levels.index(level), self.levels.index(generation)
        return {member_text(row[low]): row[high] for row in self.rows}

    def _links(self) -> Iterator[tuple[str, str, str, str]]:
        """Every (generation, member, narrower level, member within it), as text."""
        for level, generation in combinations(self.levels, 2):
            for member, parent in self.parents(level, generation).items():
                yield generation, member_text(parent), level, member

    def _extend(self, segments: Segments) -> Segments:
        """The same segments in the same order, with each generation that their dimensions imply."""
        level = next((name for name in self.levels if name in segments.dimensions), None)
        if level is None:
            return segments
        added = [name for name in self.levels[self.levels.index(level) :] if name not in segments.dimensions]
        members = [member_text(member) for member in segments.members(level)]
        parents: list[Mapping[str, Member]] = [self.parents(level, name) for name in added]
        if added and (missing := sorted(set(members).difference(parents[0]))):
            raise DataError(f"The hierarchy has no {added[0]} for {level} {listing(missing)}.")
        rows = (
            (*row, *(as_member(parent[member]) for parent in parents))
            for row, member in zip(segments.rows, members, strict=True)
        )
        return Segments((*segments.dimensions, *added), tuple(rows))
