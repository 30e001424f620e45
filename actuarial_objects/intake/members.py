"""The names of members, such as lines and states: which are the same, and which only look alike."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..core.errors import listing
from ..core.warnings import Concern, warning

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
