"""Rating classes, held as ``Segments`` so that the store can find experience by its members."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .errors import DataError
from .segments import RESERVED, Member, Segments

#: The columns of an experience's frame, beside its dimensions.
AMOUNTS = ("exposure", "loss", "count", "premium")

# "age" is a triangle's word, which Segments refuses, and also the commonest rating variable.
_MARK = " (rating)"


def held_names(names: Iterable[str]) -> tuple[str, ...]:
    """The names under which ``Segments`` holds these dimensions."""
    return tuple(name + _MARK if name in RESERVED else name for name in names)


def as_given(text: str) -> str:
    """A name or a message, with the dimensions as the user named them."""
    return text.replace(_MARK, "")


def given_names(segments: Segments) -> tuple[str, ...]:
    """The dimensions as the user named them."""
    return tuple(map(as_given, segments.dimensions))


def classes(names: Sequence[str], rows: Iterable[tuple[Member, ...]]) -> Segments:
    """Segments from rows that are already distinct and sorted."""
    if taken := [name for name in names if name in (*AMOUNTS, "period")]:
        raise DataError(f"A dimension cannot be called {taken[0]!r}, which experience uses as a column; rename it.")
    return Segments(held_names(names), tuple(rows))
