"""The names of members, such as lines and states: which are the same, which only look alike, and their segments."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import DataError, listing
from ..core.segments import Segments, as_names
from ..core.warnings import Concern, warning
from .table import BareTable, is_blank

#: Marks with no width, the space that does not break, and full-width letters.
_UNSEEN = {0x200B: None, 0xFEFF: None, 0xA0: " "} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
#: Signs and the marks between digits are not among these, since they tell members apart: A+ and A-, or 1.5 and 15.
_PUNCTUATION = re.compile(r"[\s_'\u2019]|(?<!\d)[.,/]|\.$|(?<=[^\W\d]|\s)[-\u2013\u2014](?=\s|[^\W\d])")


def as_it_looks(text: str) -> str:
    """One spelling for texts that nobody could tell apart on a screen."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_UNSEEN)


def look_alikes(members: Iterable[Any]) -> dict[str, str]:
    """The members that differ from an earlier one only in case, spacing or punctuation, each with that one."""
    first: dict[str, str] = {}
    names = (member for member in members if isinstance(member, str))
    pairs = ((name, first.setdefault(_PUNCTUATION.sub("", as_it_looks(name)).casefold(), name)) for name in names)
    return {name: earlier for name, earlier in pairs if name != earlier}


def warn_of_look_alikes(dimension: str, members: Iterable[Any], remedy: str = "") -> list[str]:
    """Codes such as "a" and "A" may really differ, so they are not merged."""
    pairs = [f"{earlier!r} and {name!r}" for name, earlier in look_alikes(members).items()]
    text = f"Members of {dimension} that look alike were kept apart: {listing(pairs, 3)}{remedy}."
    return [warning(text, Concern.DATA)] if pairs else []


class MemberColumns(BareTable):
    def filter(self, where: Mapping[str, Any]) -> None:
        """Keep the rows with these members."""
        segments, position = self.segments(list(where), blank="(blank)", as_dimensions=False)
        try:
            self.keep(
                np.isin(position, segments._matching(dict(zip(segments.dimensions, where.values(), strict=True))))
            )
        except DataError:
            held = "; ".join(
                f"{name} has {listing(dict.fromkeys(segments.members(own)))}"
                for name, own in zip(where, segments.dimensions, strict=True)
            )
            self.fail(f"where={dict(where)} names rows that are not there: {held}")

    def segments(
        self, by: str | Sequence[str] | None, blank: str | None = None, as_dimensions: bool = True
    ) -> tuple[Segments, Ints]:
        """The segments that the ``by`` columns make, and each row's. A blank member is an error, or else ``blank``."""
        names = as_names(by)
        key: Ints = np.zeros(len(self), dtype=np.intp)
        rows: list[tuple[Any, ...]] = [()]
        for column in map(self.find, names):
            members, codes = self._members(column, blank)
            key, combinations = (
                pd.factorize(key * len(members) + codes) if len(rows) > 1 else (codes, np.arange(len(members)))
            )
            rows = [(*rows[code // len(members)], members[code % len(members)]) for code in combinations.tolist()]
        dimensions = [str(name) if as_dimensions else f"{name} " for name in names]
        segments, position = Segments._group(dimensions, rows)
        if as_dimensions:
            self.note_like_names(names, segments.rows)
        return segments, position[key]

    def note_like_names(self, names: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> None:
        for position, name in enumerate(names):
            self.notes += warn_of_look_alikes(name, dict.fromkeys(row[position] for row in rows))

    def _members(self, column: Any, blank: str | None) -> tuple[list[Any], Ints]:
        values, codes = self.distinct(column)
        tidy = (lambda text: " ".join(as_it_looks(text).split())) if self.source else str.strip
        members = [tidy(value) if isinstance(value, str) else value for value in values]
        # Unlike in a column of amounts, NA is a name here: North America, or Namibia.
        for code, member in enumerate(members):
            if member == "" if isinstance(member, str) else is_blank(member):
                if blank is None:
                    self.fail("the member is missing; every row needs one", int(np.argmax(codes == code)), column)
                members[code] = blank
                self.notes.append(f"Rows with no {column} have the member {blank!r}.")
        if self.source and all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", m) for m in members if isinstance(m, str)):
            members = [int(member) if isinstance(member, str) else member for member in members]
        return members, codes
