"""Warnings: the few notes which say that a figure may mislead.

A warning is a note like any other, and is kept in ``notes``. It is text that knows its concern, so it stays a warning
wherever notes are joined, carried into a result or stored. New wording loses that, so add to it by ``labelled``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import WrapValidator


class Concern(IntEnum):
    """What a warning is about, most important first."""

    #: The data may have been misread, or a total leaves something out or counts it twice.
    DATA = 0
    #: A figure is not to be believed as it stands.
    FIGURE = 1
    #: The data contradict one of the method's assumptions.
    ASSUMPTION = 2


class WarningNote(str):
    """The text of a warning."""

    concern = Concern.FIGURE


def warning(text: str, concern: Concern = Concern.FIGURE) -> str:
    """A note that is also a warning."""
    made = WarningNote(text)
    made.concern = Concern(concern)
    return made


def labelled(label: str, note: str) -> str:
    """A note that says where it comes from. A warning stays a warning."""
    text = f"{label}: {note}" if label else str(note)
    return warning(text, note.concern) if isinstance(note, WarningNote) else text


def warnings_in(notes: Iterable[str]) -> tuple[str, ...]:
    """The warnings among some notes, each once and most important first."""
    found = dict.fromkeys(note for note in notes if isinstance(note, WarningNote))
    return tuple(sorted(found, key=lambda note: note.concern))


def record_in(notes: Iterable[str]) -> tuple[str, ...]:
    """The notes that are not warnings, each once."""
    return tuple(dict.fromkeys(note for note in notes if not isinstance(note, WarningNote)))


def with_warnings(heading: str, figures: str, notes: Iterable[str]) -> str:
    """An object as text: its heading, its warnings, its figures, and a count of its other notes."""
    notes = tuple(notes)
    count = len(record_in(notes))
    lines = [heading, *(f"Warning: {text}" for text in warnings_in(notes)), figures]
    lines += [f"({count:,} note{'s' * (count > 1)} in .notes)"] * bool(count)
    return "\n".join(filter(None, lines))


def _keep_warnings(notes: Any, validate: Callable[[Any], tuple[str, ...]]) -> tuple[str, ...]:
    """Validation would turn each warning into plain text."""
    given = tuple(notes) if isinstance(notes, Iterable) and not isinstance(notes, str) else notes
    pairs = zip(given, validate(given), strict=True)
    return tuple(note if isinstance(note, WarningNote) else text for note, text in pairs)


#: The type of a record's ``notes`` field.
NoteTexts = Annotated[tuple[str, ...], WrapValidator(_keep_warnings)]


if TYPE_CHECKING:
    derived = property
else:

    class derived:
        """A property that gives way to a field of the same name, which a user's subclass may have had first."""

        def __init__(self, compute):
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance, owner=None):
            if instance is None:
                raise AttributeError(self._compute.__name__)
            return self._compute(instance)
