"""The errors that a user can cause."""

import re
from collections.abc import Hashable, Iterable
from os import PathLike
from types import UnionType

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


class ActuarialError(Exception):
    """The base of every error that a user can cause and mend."""


class DataError(ActuarialError, ValueError):
    """The data, or an argument that describes it, is wrong or ambiguous."""


class IncompatibleError(ActuarialError, ValueError):
    """Sound objects were combined in a way that means nothing, such as counts plus money."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items for a message, with a count of the rest."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def printable(text: str) -> str:
    """With each control character but the tab and the line feed spelled out, since a terminal would obey it."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def check_choice(argument: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an argument that is none of its choices."""
    allowed = list(choices)
    if not isinstance(value, Hashable) or value not in allowed:
        raise DataError(f"{argument}={value!r} is not one of {', '.join(map(repr, allowed))}.")


def check_type(argument: str, value: object, expected: type | UnionType, description: str) -> None:
    if not isinstance(value, expected):
        shown = repr(value) if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"
        raise DataError(f"{argument} must be {description}, not {shown}.")


def check_keywords(given: Iterable[str], keywords: type) -> None:
    """Refuse a keyword that is not among those of a ``TypedDict``."""
    if unknown := set(given).difference(known := keywords.__annotations__):
        raise DataError(f"There is no argument called {min(unknown)!r}; the arguments are {listing(known, 30)}.")


def check_path(value: object) -> None:
    check_type("path", value, str | PathLike, "a file's name")


def missing_extra(what: str, extra: str) -> str:
    """The message for something whose optional dependency is not installed."""
    return f"{what} needs the {extra} extra: in the library's folder, run pip install '.[{extra}]'."
