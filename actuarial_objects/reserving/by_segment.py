"""Assumptions that differ by segment or origin, written as plain mappings.

Wherever such a mapping is taken, its keys are read in the same way. A key is a member, as in
``{"WC": 1.05, "AL": 1.0}``, or an origin, as in ``{2022: 0.62, 2023: 0.64}``. Mappings nest, as in
``{"WC": {2023: 2.35}}``. ``"*"`` stands for all the others. Where a key could mean two things, the name of the
dimension, or ``"origin"``, goes above it: ``{"company": {2023: 0.6}}``.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.errors import ActuarialError, DataError, listing
from ..core.notes import Notes
from ..core.periods import Axis
from ..core.segments import Segments, member_text
from ..core.warnings import Concern

OTHERS = "*"
#: How the warning of a key that matches nothing ends.
UNMATCHED = 'which the data lack, and "*" was used.'


def _is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping)


def converted(assumption: Any, convert: Callable[[Any], Any], is_branch: Callable[[Any], bool] = _is_mapping) -> Any:
    """The same mapping, with each of its values checked or converted."""
    if not is_branch(assumption):
        return convert(assumption)
    if not assumption:
        raise ValueError('a mapping by segment or origin needs at least one entry, as in {"WC": 1.05}')
    return {key: converted(value, convert, is_branch) for key, value in assumption.items()}


def numbers_between(assumption: Any, low: float, high: float) -> Any:
    """A number, or a mapping of them, checked for a setting."""

    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ValueError(f"{value!r} is not a number")
        if not low <= float(value) <= high:
            wanted = f"{low:g} or more" if math.isinf(high) else f"a decimal from {low:g} to {high:g} (5% is 0.05)"
            raise ValueError(f"this must be {wanted}, not {value:g}")
        return float(value)

    return converted(assumption, check)


def values_in(assumption: Any) -> Iterator[Any]:
    """Every value of a nested mapping."""
    if isinstance(assumption, Mapping):
        for value in assumption.values():
            yield from values_in(value)
    else:
        yield assumption


class Places:
    """Says which segments and origins each value of an assumption is for. ``what`` names the assumption in errors."""

    def __init__(self, what: str, segments: Segments, origins: Axis | None = None, notes: Notes | None = None) -> None:
        self.what, self.segments, self.origins, self.notes = what, segments, origins, notes
        self.shape = len(segments), 1 if origins is None else len(origins)
        self._unmatched: list[Any] = []

    @cached_property
    def _members(self) -> dict[str, Any]:
        segments = self.segments
        return {name: np.array(list(map(member_text, segments.members(name)))) for name in segments.dimensions}

    def of(self, assumption: Any, is_branch: Callable[[Any], bool] = _is_mapping) -> list[tuple[Any, Mask]]:
        """Each value with its (segments, origins) mask. Every place must get one."""
        found = list(self._entries(assumption, np.ones(self.shape, dtype=bool), is_branch, None))
        covered = np.any([np.zeros(self.shape, dtype=bool), *(mask for _, mask in found)], axis=0)
        if not covered.all():
            segment, origin = np.argwhere(~covered)[0].tolist()
            some = self.origins is not None and (covered[segment].any() or not self.segments.dimensions)
            label = f"origin {self.origins.labels[origin]}" if some and self.origins is not None else ""
            place = ", ".join(filter(None, [self.segments.describe(segment), label])) or "data with no segments"
            keys = listing(map(repr, dict.fromkeys(self._unmatched)))
            stray = f" These keys match no member{' or origin' * (self.origins is not None)}: {keys}." if keys else ""
            raise DataError(f'{self.what} has nothing for {place}; add it, or "*" for all the others.{stray}')
        return found

    def numbers(self, assumption: Any, numbers_of: Callable[[Any, Ints], Any] = lambda value, _: value) -> Floats:
        """(segments, origins). ``numbers_of(value, segments)`` turns a value that is not a number into some."""
        numbers = np.empty(self.shape)
        for value, mask in self.of(assumption):
            rows = np.flatnonzero(mask.any(axis=1))
            numbers[rows] = np.where(mask[rows], numbers_of(value, rows), numbers[rows])
        return numbers

    def groups(self, assumption: Any) -> list[tuple[Any, Ints]]:
        """For an assumption that cannot differ by origin: each value with the positions of its segments."""
        return [(value, np.flatnonzero(mask[:, 0])) for value, mask in self.of(assumption)]

    def _entries(
        self, assumption: Any, within: Mask, is_branch: Callable[[Any], bool], along: str | None
    ) -> Iterator[tuple[Any, Mask]]:
        if not is_branch(assumption):
            yield assumption, within
            return
        taken, unmatched = np.zeros(self.shape, dtype=bool), []
        for key, value in assumption.items():
            if key == OTHERS:
                continue
            if along is None and is_branch(value) and key in (*self.segments.dimensions, "origin"):
                found = list(self._entries(value, within, is_branch, key))
            elif (mask := self._matching(key, along)).any():
                found = list(self._entries(value, within & mask, is_branch, None)) if (within & mask).any() else []
            else:
                found = []
                unmatched += [] if self._is_origin(key) else [key]
                self._unmatched.append(key)
            for entry, mask in found:
                if (taken & mask).any():
                    place = self.segments.describe(int((taken & mask).any(axis=1).argmax())) or "one origin"
                    raise DataError(f"{self.what} has two values for {place}, one of them under {key!r}; keep one.")
                taken |= mask
                yield entry, mask
        if OTHERS in assumption and (within & ~taken).any():
            if unmatched and self.notes is not None:  # a slip of spelling would otherwise get the default in silence
                text = f"{self.what} names {listing(map(repr, unmatched))}, {UNMATCHED}"
                self.notes.warn(text, concern=Concern.DATA)
            yield from self._entries(assumption[OTHERS], within & ~taken, is_branch, None)

    def _is_origin(self, key: Any) -> bool:
        """Whether a key reads as an origin, though perhaps one that the data have not reached."""
        try:
            return self.origins is not None and self.origins.key(key) is not None
        except ActuarialError:
            return False

    def _matching(self, key: Any, along: str | None) -> Mask:
        masks = {name: (members == member_text(key))[:, None] for name, members in self._members.items()}
        if self.origins is not None and self._is_origin(key):
            masks["origin"] = (self.origins.array == self.origins.key(key))[None]
        found = [name for name, mask in masks.items() if along in (None, name) and mask.any()]
        if len(found) > 1:
            example = f"{{{found[0]!r}: {{{key!r}: ...}}}}"
            raise DataError(f"{self.what}: {key!r} could be a {' or '.join(found)}; say which, as in {example}.")
        return np.broadcast_to(masks[found[0]] if found else False, self.shape)
