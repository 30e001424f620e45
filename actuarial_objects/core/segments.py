"""Segments: the combinations of dimension members (line, state, company) that an object covers."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .arrays import Ints
from .errors import DataError, IncompatibleError, listing
from .storable import Storable

if TYPE_CHECKING:
    import pandas as pd

Member = str | int | float | bool | dt.date

#: The frames of matrices, and the summaries of reserves, put these beside the dimensions.
RESERVED = frozenset({"origin", "age", "valuation", "calendar", "value", "latest", "ultimate", "reserve", "std_error"})


def as_member(value: Any) -> Member:
    """A member in its one plain form: 86.0 and numpy's 86 are both 86."""
    if type(value) in (str, int):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dt.datetime):
        return value.date() if value.time() == dt.time() else value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        raise DataError("A dimension's member cannot be empty.")
    return value if type(value) in (str, int, float, bool, dt.date) else str(value)


def member_text(value: Any) -> str:
    """The text by which members are matched, so that 86 from a frame is "86" from a command line."""
    return str(value if type(value) in (str, int) else as_member(value))


def wanted_members(wanted: Any) -> list[str]:
    """The texts of one member, or of a collection of them."""
    many = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes)
    return list(dict.fromkeys(member_text(member) for member in (wanted if many else [wanted])))


def as_names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """Column or dimension names, of which a caller may give one bare."""
    return () if names is None else (names,) if isinstance(names, str) else tuple(names)


def member_order(member: Member) -> tuple[int, Any]:
    """A sort key: numbers, then dates, then text."""
    return (2 if isinstance(member, str) else 1 if isinstance(member, dt.date) else 0), member


@dataclass(frozen=True)
class Segments(Storable):
    """Distinct rows of members, one for each segment, in sorted order. With no dimensions there is one empty row."""

    dimensions: tuple[str, ...] = ()
    rows: tuple[tuple[Member, ...], ...] = ((),)

    def __post_init__(self) -> None:
        for position, name in enumerate(self.dimensions):
            if name in self.dimensions[:position]:
                raise DataError(f"The dimension {name!r} is named twice.")

    @classmethod
    def _group(cls, dimensions: Sequence[str], rows: Iterable[Sequence[Any]]) -> tuple[Segments, Ints]:
        """The distinct rows as segments, and each row's position among them."""
        plain = [tuple(map(as_member, row)) for row in rows]
        texts = [tuple(map(str, row)) for row in plain]
        distinct = dict(zip(texts, plain, strict=True))
        order = sorted(distinct, key=lambda text: tuple(map(member_order, distinct[text])))
        position = {text: index for index, text in enumerate(order)}
        segments = cls(tuple(dimensions), tuple(distinct[text] for text in order))
        return segments, np.array([position[text] for text in texts], dtype=np.intp)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        if not self.dimensions:
            return "Segments(none)"
        return f"Segments({len(self):,} by {', '.join(self.dimensions)})"

    def describe(self, position: int) -> str:
        """One segment, for a message."""
        return ", ".join(f"{name}={member}" for name, member in zip(self.dimensions, self.rows[position], strict=True))

    def members(self, dimension: str) -> tuple[Member, ...]:
        """Each segment's member of one dimension."""
        if dimension not in self.dimensions:
            known = f"the dimensions are {listing(self.dimensions)}" if self.dimensions else "the object has none"
            raise DataError(f"There is no dimension {dimension!r}; {known}.")
        column = self.dimensions.index(dimension)
        return tuple(map(itemgetter(column), self.rows))

    def _project(self, dimensions: Sequence[str]) -> list[tuple[Member, ...]]:
        """Each segment's members of some dimensions."""
        return list(zip(*map(self.members, dimensions), strict=True)) if dimensions else [()] * len(self)

    def _matching(self, where: Mapping[str, Any]) -> Ints:
        """The positions of the segments with these members. A member that no segment has is an error."""
        keep = np.ones(len(self), dtype=bool)
        for dimension, wanted in where.items():
            texts = [member_text(member) for member in self.members(dimension)]
            chosen = set(wanted_members(wanted))
            if missing := chosen.difference(texts):
                raise DataError(
                    f"No segment has {dimension}={min(missing)!r}; its members are {listing(dict.fromkeys(texts))}."
                )
            keep &= [text in chosen for text in texts]
        if not keep.any():
            raise DataError(f"No segment has {' and '.join(f'{key}={value!r}' for key, value in where.items())}.")
        return np.flatnonzero(keep)

    def _overlaps(self, where: Mapping[str, Any]) -> bool:
        """Whether any segment has these members. Unlike in ``_matching``, others may be named too."""
        wanted = {self.dimensions.index(name): set(wanted_members(members)) for name, members in where.items()}
        return any(all(member_text(row[place]) in texts for place, texts in wanted.items()) for row in self.rows)

    def _subset(self, positions: Iterable[int]) -> Segments:
        return Segments(self.dimensions, tuple(self.rows[position] for position in positions))

    def _locate(self, other: Segments) -> Ints:
        """For each of the other's segments, the position of ours that covers it, or -1.

        Our dimensions must be among the other's: a pattern by line covers every company that writes the line.
        """
        if self is other or (self.dimensions == other.dimensions and self.rows == other.rows):
            return np.arange(len(self))
        if extra := [name for name in self.dimensions if name not in other.dimensions]:
            raise IncompatibleError(f"One object is split by {listing(extra)} and the other is not; select or sum it.")
        position = {tuple(map(member_text, row)): index for index, row in enumerate(self.rows)}
        columns = (map(member_text, other.members(name)) for name in self.dimensions)
        found = [
            position.get(row, -1) for row in (zip(*columns, strict=True) if self.dimensions else [()] * len(other))
        ]
        return np.array(found, dtype=np.intp)

    def _covering(self, other: Segments, what: str) -> Ints:
        """As ``locate``, but every one of the other's segments must be covered."""
        positions = self._locate(other)
        if (positions < 0).any():
            raise IncompatibleError(f"{what} has nothing for {other.describe(int(positions.argmin()))}.")
        return positions

    def _columns(self, repeat: int = 1) -> dict[str, Any]:
        """The dimension columns of a frame with ``repeat`` rows for each segment."""
        return {
            name: column.repeat(repeat) if repeat != 1 else column.copy()
            for name, column in self._member_columns.items()
        }

    @cached_property
    def _member_columns(self) -> dict[str, Any]:
        import pandas as pd

        series = {name: pd.Series(self.members(name)) for name in self.dimensions}
        return {name: s.to_numpy() if isinstance(s.dtype, np.dtype) else s.array for name, s in series.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each segment, in the order of the leading axis of ``cells``."""
        import pandas as pd

        return pd.DataFrame(self._columns(), index=pd.RangeIndex(len(self)))

    def _repr_html_(self) -> str:
        from . import html

        return html.card(repr(self), html.frame_table(self.to_frame()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Segments, (self.dimensions, self.rows)

    def to_state(self) -> dict[str, Any]:
        return {"dimensions": self.dimensions, "rows": self.rows}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        return cls(tuple(state["dimensions"]), tuple(map(tuple, state["rows"])))


UNSEGMENTED = Segments()
