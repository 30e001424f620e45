"""Collects what a method assumed, in one line for each kind of thing however many segments it touches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .arrays import Mask, seal
from .method import Result
from .segments import Segments
from .warnings import Concern, labelled, warning


class Notes:
    """Builds a result's ``notes`` and ``flags``."""

    def __init__(self, segments: Segments, inherited: Iterable[str] = ()) -> None:
        self._segments = segments
        self._lines = list(inherited)
        self._flags: dict[str, Mask] = {}

    def add(self, line: str) -> None:
        """Note something that holds for every segment."""
        self._lines.append(line)

    def include(self, result: Result, label: str = "") -> None:
        """Carry over the notes of a step that this result rests on, saying which step if a label is given."""
        self.extend(result.notes, result.flags, label)

    def extend(self, notes: Iterable[str], flags: Mapping[str, Mask], label: str = "") -> None:
        self._lines.extend((labelled(label, note) for note in notes) if label else notes)
        self._flags.update({labelled(label, text): mask for text, mask in flags.items()} if label else flags)

    def warn(
        self,
        text: str,
        mask: Mask | None = None,
        describe: Callable[[int, int], str] | None = None,
        concern: Concern = Concern.FIGURE,
    ) -> None:
        """As ``flag``, or with no mask as ``add``, for something that may mislead."""
        count = len(self._lines)
        self.add(text) if mask is None else self.flag(text, mask, describe)
        if len(self._lines) > count:
            self._lines[-1] = warning(self._lines[-1], concern)

    def flag(self, text: str, mask: Mask, describe: Callable[[int, int], str] | None = None) -> None:
        """Note ``text`` if ``mask`` holds anywhere, with the first few places.

        ``mask`` is (segments,) or (segments, places); ``describe(segment, place)`` names a place.
        """
        if not len(found := mask.ravel().nonzero()[0]):
            return
        mask = mask.reshape(len(self._segments), -1)
        rows, touched = found // mask.shape[1], np.zeros(len(mask), dtype=bool)
        touched[rows] = True
        count, first = np.count_nonzero(touched), int(rows[0])
        places = mask[first].nonzero()[0].tolist() if describe else []
        detail = "; ".join(describe(first, place) for place in places[:4]) if describe else ""
        if len(places) > 4:
            detail += f"; {len(places) - 4:,} more"
        if len(self._segments) > 1:
            example = self._segments.describe(first) + (f" ({detail})" if detail else "")
            detail = f"{count:,} of {len(self._segments):,} segments, {'such as' if count > 1 else 'namely'} {example}"
        self._lines.append(f"{text}: {detail}." if detail else f"{text}.")
        self._flags[text] = seal(touched)

    def fields(self) -> dict[str, Any]:
        """The ``notes`` and ``flags`` arguments of a result."""
        return {"notes": tuple(dict.fromkeys(self._lines)), "flags": self._flags}
